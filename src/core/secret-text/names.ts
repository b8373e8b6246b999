// The one list of words that name a secret. Loading looks at a name's last word, and printing errs toward hiding.
import { childOf, isIndex, type Path } from "../basics/tree";

export const REDACTED = "[redacted]";

/** A quick test that is true of every name that has a secret word. */
const MAY_NAME_SECRET = /pass|pw|token|cred|auth|key|dsn|secret|salt|pepper|cookie|jwt|bearer|mnemonic|seed|pat$|hmac/i;
/** `APIKeys` is `API` and `Keys`; but `APIkey` divides after its capitals. */
const WORDS = [/[A-Z]+s?(?![a-z])|[A-Z]?[a-z]+/g, /[A-Z]{2,}|[A-Z]?[a-z]+/g];

/** Also as the end of a word, as in `DBPASS`; but not `bypass` or `compass`. */
const PASSWORD =
  /(?:(?:pass(?:word|wd|phrase)|pwd?|secret)s?|^passes|(?<!by|com|sur|over|under|tres|low|high|band|multi|proxy)pass)$/;
const OTHER_SECRET =
  /^(?:creds|(?:credential|authorization|dsn|token)s?)$|(?<!^max|^min|^num)token$|(?:access|auth|api|refresh)tokens$|(?:access|api|app|auth|encryption|hmac|jwt|licen[cs]e|master|private|secret|session|signing)keys?$/;
/** Secret as a string, but not as the name of an object: `auth: { provider: ldap }`. */
const SECRET_STRING = /^(?:salts?|pepper|cookies?|auth|jwt|bearer|mnemonic)$/;
/** `key` is a secret after any other word. */
const OPEN_KEY =
  /^(?:pub(?:lic|lishable)?|topology|object|cache|partition|sort|primary|routing|foreign|index|group(?:ing)?|order|shard|idempotency|dedupe?|lock|lookup|unique|composite|row|hot|short(?:cut)?|max|min)$/;

/** Last words that only say which secret it is, or how it is encoded: `secret_key_base`. */
const SUFFIX =
  /^(?:base|b|pem|der|hex|json|raw|data|value|string|contents?|encoded|hash(?:ed)?|old|new|current|previous|prod(?:uction)?|live|test|staging|dev|v)$/;
/** The last word of a setting about a secret: `token.expiresIn`, `password.minLength`. */
const SETTING =
  /(?:expir[a-z]{1,30}|length|ttl|timeout|lifetime|duration|rounds|algorithms?|issuer|audience|interval|maxage|^m(?:in|ax))$/i;
/** The last word of a number that measures something: `passwordResetWindow`, `passwordLockoutMs`. */
const QUANTITY =
  /^(?:window|delay|period|age|time|wait|limit|size|count|cost|iteration|attempt|ms|milli|(?:milli)?sec(?:ond)?|minute|hour|day|byte)s?$/;
/** Last words that say where a secret is, what kind it is, or how it is asked for: `passwordFile`, `tokenType`. */
const DESCRIPTION =
  /^(?:file|filename|path|dir|ur[il]|endpoint|host|port|domain|address|contract|region|project|arn|ref|env|var|field|store|mount|name|id|type|version|prefix|pattern|regexp?|fingerprint|method|mode|scheme|strategy|format|policy|provider|engine|scope|enabled|required|secure|site|source|realm|route|page|link|template|subject|title|label|hint|placeholder|message|text)s?$/;
/** Usually the name of a column, a queue or a stored secret. In Azure, PagerDuty and Vault, it is the secret itself. */
const AMBIGUOUS = /^(?:primary key|routing key|secret id)$/;

/** A quick test that is true of every name that has a secret word, or ends in a word that may follow one. */
export function mayNameSecret(name: string): boolean {
  return MAY_NAME_SECRET.test(name) || SUFFIX.test(name.toLowerCase());
}

/** Whether a name ends in a word for password, or in `secret`. */
export function namesPassword(name: string): boolean {
  return wordsOf(name).some((words) => isPassword(words, words.length - 1));
}

/** Whether a name ends in a word for one secret key or token, such as `apiKey`. `maxTokens` is a count. */
export function namesOne(thing: "key" | "token", name: string): boolean {
  return wordsOf(name).some((words) => words.at(-1)!.endsWith(thing) && isLastWordSecret(words, 0));
}

/** Whether the last word of a name says that `value` is secret. Loading goes by this. */
export function endsInSecretWord(name: string, value?: unknown): boolean {
  return wordsOf(name).some((words) => isLastWordSecret(words, value));
}

/** Whether a key's or variable's name says that `value` must not be printed. */
export function namesSecret(name: string, value?: unknown): boolean {
  return wordsOf(name).some((words) => {
    if (isLastWordSecret(words, value)) return true;
    if (typeof value !== "string" && typeof value !== "number") return false;
    const last = words.at(-1)!;
    const ending = words.slice(-2);
    if (typeof value === "string" && (last === "pat" || last === "hmac" || isSeedPhrase(words, value))) return true;
    if (AMBIGUOUS.test(ending.join(" "))) return looksRandom(String(value));
    if (DESCRIPTION.test(last) || SETTING.test(last) || SETTING.test(ending.join(""))) return false;
    // A number such as `tokenLimit` is a setting, but `DB_PASSWORD_RO` may be 123456.
    if (typeof value === "number")
      return value > 9999 && !QUANTITY.test(last) && words.some((_, index) => isPassword(words, index));
    return words.some((_, index) => isSecretWord(words, index, value));
  });
}

/** A wallet's recovery phrase. Any other `seed` is for random numbers or for a database. */
function isSeedPhrase(words: readonly string[], value: string): boolean {
  return words.includes("seed") && /^\s*(?:[^\s\d,;=()]+[\s,]+){11}\S/.test(value);
}

/** The same for a variable. A shell's `PWD` is a directory, although `pwd` is a password anywhere else. */
export function variableNamesSecret(name: string, value?: unknown): boolean {
  return name !== "PWD" && name !== "OLDPWD" && namesSecret(name, value);
}

function isLastWordSecret(words: readonly string[], value: unknown): boolean {
  const index = words.findLastIndex((word) => !SUFFIX.test(word));
  return index >= 0 && isSecretWord(words, index, value);
}

function isSecretWord(words: readonly string[], index: number, value: unknown): boolean {
  const word = words[index]!;
  const before = words[index - 1];
  if (word === "key" || word === "keys") return before !== undefined && !OPEN_KEY.test(before);
  // A count, as in maxTokens.
  if (word === "tokens" && typeof value !== "object" && /^\d+$/.test(String(value))) return false;
  if (SECRET_STRING.test(word)) return value === undefined || typeof value === "string";
  return isPassword(words, index) || OTHER_SECRET.test(word);
}

function isPassword(words: readonly string[], index: number): boolean {
  const word = words[index] ?? "";
  const before = words[index - 1] ?? "";
  return PASSWORD.test(/^(?:pass|word|phrase)$/.test(word) ? before + word : word);
}

/** Whether the string has a UUID, a long run of letters and digits, or base64. */
export function looksRandom(text: string): boolean {
  const hasRun = (run: RegExp, mix: RegExp): boolean => !!text.match(run)?.some((found) => mix.test(found));
  // Names such as `ordersV2Created` do not have digits between cases as in `X7q` or `q7XK`.
  return (
    hasRun(/[a-f\d-]{36}|[a-z\d]{16,}/gi, /\d[a-z]/i) || hasRun(/[\w+/-]{20,}/g, /[A-Z][a-z]?\d+[a-z]|[a-z]\d+[A-Z]{2}/)
  );
}

/** Whether the keys that lead to a value say that it must not be printed. `parent` is the object that holds it. */
export function pathNamesSecret(path: Path, value: unknown, parent: unknown): boolean {
  // An item of an array goes by the array's name.
  const names = path.filter((key) => !isIndex(key));
  const last = names.at(-1) ?? "";
  const before = names.at(-2);
  if (namesSecret(last, value)) return true;
  if (names.slice(0, -1).some((name) => namesSecret(name, {}) && namesSecret(name, value)))
    return !SETTING.test(last.replace(/[_-]/g, ""));
  if (followsSecretFlag(path, value, parent) || isUsersPassword(path)) return true;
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

/** The second item of `["--token", "x"]`. */
function followsSecretFlag(path: Path, value: unknown, parent: unknown): boolean {
  const flag: unknown = Array.isArray(parent) && parent[Number(path.at(-1)) - 1];
  const takesValue = typeof flag === "string" && /^--(?!no-)[\w.-]+$/.test(flag);
  const isNextFlag = typeof value === "string" && value.startsWith("-");
  // `--auth ldap` names a method, as `auth: { provider }` does.
  return takesValue && !isNextFlag && namesSecret(flag, {}) && namesSecret(flag, value);
}

/** `basicAuth: { users: { ann: x } }`, where each key is a user. */
function isUsersPassword(path: Path): boolean {
  return (
    path.at(-2) === "users" && !isIndex(path.at(-1)!) && /basic.?auth$|auth\.basic$/i.test(path.slice(-4, -2).join("."))
  );
}

/** The name's words in lower case, for each way of dividing it. None if no word can be secret. */
function wordsOf(name: string): string[][] {
  return MAY_NAME_SECRET.test(name)
    ? WORDS.map((pattern) => (name.match(pattern) ?? []).map((word) => word.toLowerCase()))
    : [];
}
