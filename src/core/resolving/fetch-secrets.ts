// Replaces references to secrets, such as `op://vault/item/field`, with what the user's functions fetch for them.
import { isPromise, type MaybePromise } from "../basics/task";
import { NOT_FETCHED, type Context } from "../job/context";
import { awaitsFetch, resolverFor, secretReferenceIn } from "../job/resolvers";
import { Draft } from "../draft/draft";
import { Mark, type Piece } from "../draft/layer";
import { Value } from "../draft/value";
import { allowPromise } from "../issues/boundary";
import type { Issue } from "../issues/error";
import { maskCredentials } from "../secret-text/credentials";
import { isSecret } from "../secret-values/is-secret";
import { thrownDescriber } from "../secret-values/scrub";

const TIMEOUT_SECONDS = 30;

type Outcome = string | Issue | typeof NOT_FETCHED;

/** What a function in `resolve` gave, or threw. */
type Attempt = { readonly secret: unknown } | { readonly thrown: unknown };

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
  fetchWanted(): MaybePromise<void> {
    const references = [...this.#wanted];
    this.#wanted.clear();
    const attempts = references.map((reference) => fetchOne(this.context, reference));
    if (!attempts.some(isPromise)) return this.#record(references, attempts as Attempt[]);
    allowPromise(this.context.isAsync, attempts.find(isPromise), "a function in resolve is asynchronous");
    return withDeadline(attempts, this.context.observer?.signal).then((all) => this.#record(references, all));
  }

  #record(references: readonly string[], attempts: readonly Attempt[]): void {
    const { fetched } = this.context;
    const given = attempts.map((attempt) => ("secret" in attempt ? attempt.secret : undefined));
    const secrets = [...fetched.values(), ...given].filter((secret) => typeof secret === "string");
    const describe = thrownDescriber(this.context, secrets);
    for (const [index, attempt] of attempts.entries()) {
      const outcome = "secret" in attempt ? checked(attempt.secret) : unavailable(describe(attempt.thrown));
      fetched.set(references[index]!, outcome);
    }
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
    const reference = secretReferenceIn(settings, text) ?? text;
    const secret = fetched.get(reference);
    return { text: typeof secret === "string" ? secret : undefined, references: [...references, reference] };
  }
}

function markFor({ mark: reference }: Value): Mark {
  const mark = new Mark();
  mark.secret = true;
  mark.isFetched = true;
  mark.madeFrom = reference ? [reference] : [];
  return mark;
}

function fetchOne({ settings }: Context, reference: string): MaybePromise<Attempt> {
  try {
    const secret = resolverFor(settings, reference)!(reference);
    if (!isPromise(secret)) return { secret };
    return Promise.resolve(secret).then(
      (given) => ({ secret: given }),
      (thrown: unknown) => ({ thrown }),
    );
  } catch (thrown) {
    return { thrown };
  }
}

function checked(secret: unknown): Outcome {
  if (typeof secret === "string" || secret === NOT_FETCHED) return secret;
  if (secret === undefined || secret === null) return { code: "missing", message: "names no secret that exists" };
  return { code: "bad-option", message: "was fetched, but its function in resolve must give a string" };
}

/** Waits for the attempts, but not for long, and no longer once the watcher is closed. */
async function withDeadline(attempts: readonly MaybePromise<Attempt>[], closed?: AbortSignal): Promise<Attempt[]> {
  let giveUp!: () => void;
  const deadline = new Promise<Attempt>((resolve) => {
    giveUp = () => resolve({ thrown: new Error(`no answer within ${TIMEOUT_SECONDS} s`) });
  });
  const timer = setTimeout(giveUp, TIMEOUT_SECONDS * 1000);
  closed?.addEventListener("abort", giveUp);
  if (closed?.aborted) giveUp();
  try {
    return await Promise.all(attempts.map((attempt) => Promise.race([attempt, deadline])));
  } finally {
    clearTimeout(timer);
    closed?.removeEventListener("abort", giveUp);
  }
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
