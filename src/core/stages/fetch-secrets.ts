import { isPromise, runTask, whenReady, type MaybePromise, type Task } from "../basics/task";
import { conversionError, convertString, replaceConverted } from "../convert/convert";
import { awaitsFetch, NOT_FETCHED, resolverFor, type Context } from "../draft/context";
import { Mark, type Piece } from "../draft/layer";
import type { Value } from "../draft/value";
import { allowPromise } from "../issues/boundary";
import type { Issue } from "../issues/error";
import { maskCredentials } from "../masking/credentials";
import { isSecret } from "../secrets/is-secret";
import { describeThrown } from "../secrets/scrub";

const TIMEOUT_SECONDS = 30;

/** Replaces each reference to a secret in the merged values with what the user's function fetches for it. */
export function fetchSecrets(context: Context): MaybePromise<void> {
  return runTask(fetching(context));
}

function* fetching(context: Context): Task<void> {
  const { draft, settings, fetched } = context;
  const waiting = draft.root.leaves().filter((value) => !value.unknown && awaitsFetch(settings, value));
  // A reference may be built from a fetched value, and then takes a further round.
  for (;;) {
    const wanted = new Set(
      waiting.flatMap((value) => fillIn(context, value).references).filter((one) => !fetched.has(one)),
    );
    if (wanted.size === 0) break;
    const outcomes = [...wanted].map((reference) =>
      whenReady(fetchOne(context, reference), (outcome) => fetched.set(reference, outcome)),
    );
    if (outcomes.some(isPromise))
      yield allowPromise(context.isAsync, Promise.all(outcomes), "a function in resolve is asynchronous");
  }
  for (const value of waiting) settle(context, value);
}

/** The string with its secrets, if all of them are there, and the references that it needs. */
function fillIn(context: Context, { data, mark }: Piece): { text?: string; references: string[] } {
  const { settings, fetched } = context;
  const pieces = mark?.pieces ?? [{ data }];
  const parts = pieces.map((piece, index) => {
    // In `${VAULT}/db/password`, the variable is only the start of a reference.
    const isStart = index === 0 && !!piece.mark?.variable && String(pieces[1]?.data).startsWith("/");
    return piece.mark && !isStart && awaitsFetch(settings, piece)
      ? fillIn(context, piece)
      : { text: String(piece.data), references: [] };
  });
  const references = parts.flatMap((part) => part.references);
  if (parts.some(({ text }) => text === undefined)) return { references };
  const text = parts.map((part) => part.text).join("");
  // What was fetched is never taken for a reference itself.
  if (!resolverFor(settings, data) || parts[0]!.references.length > 0) return { text, references };
  const secret = fetched.get(text);
  return { text: typeof secret === "string" ? secret : undefined, references: [...references, text] };
}

function fetchOne(context: Context, reference: string): MaybePromise<string | Issue | typeof NOT_FETCHED> {
  const unavailable = (cause: string): Issue => ({ code: "unavailable", message: `cannot be fetched: ${cause}` });

  function failed(error: unknown): Issue {
    const secrets = [...context.fetched.values()].filter((other) => typeof other === "string");
    return unavailable(describeThrown(context, error, secrets));
  }

  function checked(secret: unknown): string | Issue | typeof NOT_FETCHED {
    if (typeof secret === "string" || secret === NOT_FETCHED) return secret;
    if (secret === undefined || secret === null) return { code: "missing", message: "names no secret that exists" };
    return { code: "bad-option", message: "was fetched, but its function in resolve must give a string" };
  }

  try {
    const pending = resolverFor(context.settings, reference)!(reference);
    if (!isPromise(pending)) return checked(pending);
    const outcome = Promise.resolve(pending).then(checked, failed);
    if (!context.isAsync) return outcome;
    return new Promise((resolve) => {
      const timer = setTimeout(
        () => resolve(unavailable(`no answer within ${TIMEOUT_SECONDS} s`)),
        TIMEOUT_SECONDS * 1000,
      );
      void outcome.then((result) => (clearTimeout(timer), resolve(result)));
    });
  } catch (error) {
    return failed(error);
  }
}

function settle(context: Context, value: Value): void {
  const { draft, issues, fetched } = context;
  const { layer, mark } = value;
  const { text, references } = fillIn(context, value);
  const shown = references.map((reference) => printableReference(context, value, reference));
  for (const [index, reference] of references.entries()) {
    const issue = fetched.get(reference);
    if (typeof issue === "object")
      issues.error({ ...issue, message: `${shown[index]} ${issue.message}`, ...value.where });
  }
  // Like the result of a `${...}`, it takes the type of the value that it replaces.
  const variables = value.variables ?? (layer.variable ? undefined : []);
  if (text === undefined) return void Object.assign(value, { unknown: true, variables, references: shown });
  const secret = Object.assign(new Mark(), { secret: true, madeFrom: mark ? [mark] : [] });
  const made = draft.replace(value, Object.assign(draft.remake(value, text, secret), { variables, references: shown }));
  if (!layer.format) return;
  const conversion = { text, types: [layer.format] };
  const data = convertString(context, made, conversion);
  if (data === undefined) issues.error(conversionError(context, made, conversion));
  else replaceConverted(draft, made, data);
}

/** A reference is no secret, unless one went into it. Then it is shown as it was written. */
function printableReference(context: Context, { written, data, mark }: Value, reference: string): string {
  const hasSecret = (piece: Piece): boolean =>
    piece.data !== reference &&
    reference.includes(String(piece.data)) &&
    isSecret(context.draft, { path: [], data: piece.data, mark: piece.mark });
  const isPlain = String(data).includes(reference) && !mark?.pieces?.some(hasSecret);
  return maskCredentials(isPlain ? reference : written !== data ? String(written) : "a reference that holds a secret");
}
