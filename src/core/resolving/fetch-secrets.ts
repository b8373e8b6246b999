// Replaces references to secrets, such as `op://vault/item/field`, with what the user's functions fetch for them.
import { isPromise, whenReady, type MaybePromise } from "../basics/task";
import { awaitsFetch, NOT_FETCHED, resolverFor, type Context } from "../draft/context";
import { Draft } from "../draft/draft";
import { Mark, type Piece } from "../draft/layer";
import { Value } from "../draft/value";
import { allowPromise } from "../issues/boundary";
import type { Issue } from "../issues/error";
import { maskCredentials } from "../masking/credentials";
import { isSecret } from "../secrets/is-secret";
import { describeThrown } from "../secrets/scrub";

const TIMEOUT_SECONDS = 30;

type Outcome = string | Issue | typeof NOT_FETCHED;

/** A string with its secrets, if all of them are there, and the references that it needs. */
interface Filled {
  readonly text?: string;
  readonly references: readonly string[];
}

export class SecretFetcher {
  /** The references that values have asked for, and that have not been fetched yet. */
  readonly #wanted = new Set<string>();

  constructor(private readonly context: Context) {}

  /** The value with its secrets. If some have yet to be fetched, it notes them and gives `undefined`. */
  withSecrets(value: Value): Value | undefined {
    const { draft, issues, fetched } = this.context;
    const { text, references } = this.#fillIn(value);
    const lacking = references.filter((reference) => !fetched.has(reference));
    for (const reference of lacking) this.#wanted.add(reference);
    if (lacking.length > 0) return undefined;
    const shown = references.map((reference) => printableReference(draft, value, reference));
    for (const [index, reference] of references.entries()) {
      const issue = fetched.get(reference);
      if (typeof issue === "object")
        issues.error({ ...issue, message: `${shown[index]} ${issue.message}`, ...value.where });
    }
    const made =
      text === undefined
        ? value.clone({ overrode: undefined, unknown: true })
        : draft.remake(value, text, markFor(value));
    // Like the result of a `${...}`, it takes the type of the value that it replaces.
    if (!value.layer.variable) made.variables ??= [];
    made.references = [...new Set([...(value.references ?? []), ...shown])];
    return made;
  }

  /** Fetches all that has been noted, side by side. */
  fetchWanted(): MaybePromise<unknown> {
    const { fetched, isAsync } = this.context;
    const outcomes = [...this.#wanted].map((reference) =>
      whenReady(fetchOne(this.context, reference), (outcome) => fetched.set(reference, outcome)),
    );
    this.#wanted.clear();
    if (!outcomes.some(isPromise)) return undefined;
    return allowPromise(isAsync, Promise.all(outcomes), "a function in resolve is asynchronous");
  }

  #fillIn({ data, mark }: Piece): Filled {
    const { settings, fetched } = this.context;
    const pieces = mark?.pieces ?? [{ data }];
    const parts = pieces.map((piece, index): Filled => {
      // In `${VAULT}/db/password`, the variable is only the start of a reference.
      const isStart = index === 0 && !!piece.mark?.variable && String(pieces[1]?.data).startsWith("/");
      const isReference = piece.mark && !isStart && awaitsFetch(settings, piece);
      return isReference ? this.#fillIn(piece) : { text: String(piece.data), references: [] };
    });
    const references = parts.flatMap((part) => part.references);
    if (parts.some(({ text }) => text === undefined)) return { references };
    const text = parts.map((part) => part.text).join("");
    // What was fetched is never taken for a reference itself.
    if (!resolverFor(settings, data) || mark?.isFetched || parts[0]!.references.length > 0) return { text, references };
    const secret = fetched.get(text);
    return { text: typeof secret === "string" ? secret : undefined, references: [...references, text] };
  }
}

function markFor({ mark: reference }: Value): Mark {
  const mark = new Mark();
  mark.secret = true;
  mark.isFetched = true;
  mark.madeFrom = reference ? [reference] : [];
  return mark;
}

function fetchOne(context: Context, reference: string): MaybePromise<Outcome> {
  function failed(error: unknown): Issue {
    const secrets = [...context.fetched.values()].filter((other) => typeof other === "string");
    return unavailable(describeThrown(context, error, secrets));
  }

  try {
    const pending = resolverFor(context.settings, reference)!(reference);
    if (!isPromise(pending)) return checked(pending);
    const outcome = Promise.resolve(pending).then(checked, failed);
    return context.isAsync ? withTimeout(outcome) : outcome;
  } catch (error) {
    return failed(error);
  }
}

function checked(secret: unknown): Outcome {
  if (typeof secret === "string" || secret === NOT_FETCHED) return secret;
  if (secret === undefined || secret === null) return { code: "missing", message: "names no secret that exists" };
  return { code: "bad-option", message: "was fetched, but its function in resolve must give a string" };
}

function withTimeout(outcome: Promise<Outcome>): Promise<Outcome> {
  return new Promise((resolve) => {
    const timer = setTimeout(
      () => resolve(unavailable(`no answer within ${TIMEOUT_SECONDS} s`)),
      TIMEOUT_SECONDS * 1000,
    );
    outcome.then(resolve).finally(() => clearTimeout(timer));
  });
}

function unavailable(cause: string): Issue {
  return { code: "unavailable", message: `cannot be fetched: ${cause}` };
}

/** A reference is no secret, unless one went into it. Then it is shown as it was written. */
function printableReference(draft: Draft, { written, data, mark }: Value, reference: string): string {
  const hasSecret = (piece: Piece): boolean =>
    piece.data !== reference &&
    reference.includes(String(piece.data)) &&
    isSecret(draft, { path: [], data: piece.data, mark: piece.mark });
  if (String(data).includes(reference) && !mark?.pieces?.some(hasSecret)) return maskCredentials(reference);
  return written === data ? "a reference that holds a secret" : maskCredentials(String(written));
}
