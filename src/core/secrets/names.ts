import { childOf, isIndex, type Path } from "../values/tree";

export const REDACTED = "[redacted]";

/** A quick test that is true of every name that can be secret. */
const MAY_NAME_SECRET = /pass|pwd|token|credential|auth|key|dsn|secret|salt|pepper|cookie|jwt|bearer|mnemonic/i;
/** `APIKeys` is `API` and `Keys`; but `APIkey` divides after its capitals. */
const WORDS = [/[A-Z]+s?(?![a-z])|[A-Z]?[a-z]+/g, /[A-Z]{2,}|[A-Z]?[a-z]+/g];
const SECRET_WORD = /^(?:pass(?:es)?|(?:passwd|pwd|token|credential|authorization|apikey|dsn)s?)$/;
const SECRET_ENDING = /(?:password|passphrase|secret|(?:secret|private|access)key|(?:access|auth|api|refresh)token)s?$/;
const OPEN_KEY = /^(?:public|cache|partition|sort|primary|routing)$/;

/** Secret as a string, but not as the name of an object: `auth: { provider: ldap }`. */
const SECRET_STRING = /^(?:salts?|pepper|cookies?|auth|jwt|bearer|mnemonic)$/;
/** Words after a secret's name that only say which one it is, or how it is encoded. */
const SUFFIX =
  /^(?:base|b|pem|der|hex|json|raw|data|value|string|contents?|encoded|hash(?:ed)?|old|new|current|previous|prod(?:uction)?|live|test|staging|dev|v)$/;
/** More words before `key` that make it an identifier. */
const IDENTIFIER_KEY =
  /^(?:foreign|index|group(?:ing)?|order|shard|idempotency|dedupe?|lock|lookup|unique|composite|row|hot|short(?:cut)?|max|min)$/;
/** The last word of a setting about a secret: `token.expiresIn`, `password.minLength`. */
const SETTING =
  /(?:expir[a-z]+|length|ttl|timeout|lifetime|duration|rounds|algorithms?|issuer|audience|interval|maxage|^m(?:in|ax))$/i;

/**
 * Whether the last word of a name says that `value` is secret. Such a key takes `NAME_FILE`, and no `@int:` tag.
 * Loaded values depend on this rule, so it must never change.
 */
export function namesSecretKey(name: string, value?: unknown): boolean {
  return wordsOf(name).some((words) => endsInSecret(words, value));
}

/** Whether a key's or variable's name says that `value` must not be printed. */
export function namesSecret(name: string, value?: unknown): boolean {
  return wordsOf(name).some((words) => {
    while (words.length > 1 && SUFFIX.test(words.at(-1)!)) words.pop();
    const [last = "", before = ""] = [words.at(-1), words.at(-2)];
    if (SECRET_STRING.test(last)) return value === undefined || typeof value === "string";
    if (/^keys?$/.test(last) && IDENTIFIER_KEY.test(before)) return false;
    return !(last === "pass" && /^(?:proxy|by)$/.test(before)) && endsInSecret(words, value);
  });
}

/** Whether the keys that lead to a value say that it must not be printed. `parent` is the object that holds it. */
export function pathNamesSecret(path: Path, value: unknown, parent: unknown): boolean {
  // An item of an array goes by the array's name.
  const names = path.filter((key) => !isIndex(key));
  const [last = "", before] = [names.at(-1), names.at(-2)];
  if (namesSecret(last, value)) return true;
  if (names.slice(0, -1).some((name) => namesSecret(name, {}) && namesSecret(name, value)))
    return !SETTING.test(last.replace(/[_-]/g, ""));
  const label = childOf(parent, "name") ?? childOf(parent, "key");
  if (last === "value") return typeof label === "string" && namesSecret(label, value);
  const isPair = childOf(parent, "value") !== undefined;
  return (
    /^keys?$/i.test(last) &&
    before !== undefined &&
    !isPair &&
    namesSecret(`${before} key`.replace(/^[^a-z]* /i, "x "), value)
  );
}

/** The name's words in lower case, for each way of dividing it. None if no word can be secret. */
function wordsOf(name: string): string[][] {
  return MAY_NAME_SECRET.test(name)
    ? WORDS.map((pattern) => (name.match(pattern) ?? []).map((word) => word.toLowerCase()))
    : [];
}

function endsInSecret(words: readonly string[], value: unknown): boolean {
  const [last = "", before] = [words.at(-1), words.at(-2)];
  if (last === "key" || last === "keys") return before !== undefined && !OPEN_KEY.test(before);
  // A count, as in maxTokens.
  if (last === "tokens" && (typeof value === "number" || (typeof value === "string" && /^\d+$/.test(value))))
    return false;
  return SECRET_WORD.test(last) || SECRET_ENDING.test(words.join(""));
}
