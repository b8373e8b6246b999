export const REDACTED = "[redacted]";

/** A quick test that is true of every name that `namesSecret` is true of. */
const MAY_NAME_SECRET = /pass|pwd|token|credential|authorization|key|dsn|secret/i;
/** `APIKeys` is `API` and `Keys`; but `APIkey` divides after its capitals. */
const WORDS = [/[A-Z]+s?(?![a-z])|[A-Z]?[a-z]+/g, /[A-Z]{2,}|[A-Z]?[a-z]+/g];
const SECRET_WORD = /^(?:pass(?:es)?|(?:passwd|pwd|token|credential|authorization|apikey|dsn)s?)$/;
const SECRET_ENDING = /(?:password|passphrase|secret|(?:secret|private|access)key|(?:access|auth|api|refresh)token)s?$/;
const OPEN_KEY = /^(?:public|cache|partition|sort|primary|routing)$/;

/** Whether the last word of a key's or variable's name says that `value` is secret. */
export function namesSecret(name: string, value?: unknown): boolean {
  if (!MAY_NAME_SECRET.test(name)) return false;
  return WORDS.some((pattern) =>
    endsInSecret(
      (name.match(pattern) ?? []).map((word) => word.toLowerCase()),
      value,
    ),
  );
}

function endsInSecret(words: readonly string[], value: unknown): boolean {
  const [last = "", before] = [words.at(-1), words.at(-2)];
  if (last === "key" || last === "keys") return before !== undefined && !OPEN_KEY.test(before);
  // A count, as in maxTokens.
  if (last === "tokens" && (typeof value === "number" || (typeof value === "string" && /^\d+$/.test(value))))
    return false;
  return SECRET_WORD.test(last) || SECRET_ENDING.test(words.join(""));
}
