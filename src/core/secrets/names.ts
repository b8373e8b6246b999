import { childOf, isIndex, type Path } from "../values/tree";

export const REDACTED = "[redacted]";

/** A quick test that is true of every name that can be secret. */
const MAY_NAME_SECRET = /pass|pw|token|cred|auth|key|dsn|secret|salt|pepper|cookie|jwt|bearer|mnemonic/i;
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
  /(?:expir[a-z]{1,30}|length|ttl|timeout|lifetime|duration|rounds|algorithms?|issuer|audience|interval|maxage|^m(?:in|ax))$/i;

/** Abbreviations, and words that end in a secret's name: `DB_PW`, `bindpw`, `csrftoken`. */
const SHORT_SECRET = /(?:^creds|pwd?|passwd|.(?<!^max|^min|^num)token)$/;
/** `DBPASS` and `requirepass`, but not `bypass`, `compass` or `overpass`. */
const JOINED_PASS = /\B(?<!by|com|sur|over|under|tres|low|high|band|multi|proxy)pass$/;
const JOINED_KEY = /(?:api|app|auth|encryption|hmac|jwt|licen[cs]e|master|session|signing)key$/;
/** Usually the name of a column, a queue or a stored secret. In Azure, PagerDuty and Vault, it is the secret itself. */
const AMBIGUOUS = /^(?:primary key|routing key|secret id)$/;
/** A word after a secret's name that says whose it is, or where it is used. */
const ROLE = /^(?:r[ow]|readonly|admin|root|replica|qa|uat|sandbox|refresh|fallbacks|us|eu)$/;
/** Words after a secret's name that say where it is, or what kind it is: `passwordFile`, `tokenType`. */
const PLACE =
  /^(?:file|path|dir|ur[il]|host|address|contract|region|project|arn|ref|env|var|header|field|store|mount)s?$/;
const KIND =
  /^(?:name|id|type|version|prefix|pattern|regexp?|fingerprint|method|scheme|format|policy|provider|engine)s?$/;
/** Words that make it a part of a user interface: `passwordResetRoute`, `passwordHint`. */
const DISPLAY = /^(?:route|page|link|template|subject|title|label|hint|placeholder|message|text)s?$/;
/** The names that are a secret's even in the middle of a longer name. `token` and `key` have other meanings. */
const STRONG_NAME = /(?:pass(?:word|wd)?|pwd?|secret|secretkey|apikey)$/;

const PATH_OR_URL = /^[.~]{0,2}\/[a-z\d_./-]*$|:\/\//;
/** `true`, `30` or `15m`. */
const FLAG_OR_AMOUNT = /^(?:true|false|\d{1,3}(?:ms|[smhdwy]|(?:sec|min|hour|day)[a-z]*)?)$/;
const UUID_OR_LONG_WORD = /[a-f\d-]{36}|[a-z\d]{16,}/gi;
const BASE64 = /[\w+/-]{20,}/g;
/** `X7q` or `q7XK`, which names such as `ordersV2Created` do not have. */
const DIGITS_BETWEEN_CASES = /[A-Z][a-z]?\d+[a-z]|[a-z]\d+[A-Z]{2}/;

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
    if (SECRET_STRING.test(words.at(-1)!)) return value === undefined || typeof value === "string";
    // Whether an empty variable counts as unset depends on this test, so the wider rules leave out an empty string.
    return endsInSecretName(words, value) || (value !== "" && suggestsSecret(words, value));
  });
}

function endsInSecretName(words: readonly string[], value: unknown): boolean {
  const [last = "", before = ""] = [words.at(-1), words.at(-2)];
  if (/^keys?$/.test(last) && IDENTIFIER_KEY.test(before)) return false;
  return !(last === "pass" && /^(?:proxy|by)$/.test(before)) && endsInSecret(words, value);
}

function isShortOrJoined(word = ""): boolean {
  return SHORT_SECRET.test(word) || JOINED_PASS.test(word) || JOINED_KEY.test(word);
}

/** Names that may also be harmless. The weaker the name is, the more the value must look like a secret. */
function suggestsSecret(words: readonly string[], value: unknown): boolean {
  const [last = "", ending] = [words.at(-1), words.slice(-2).join(" ")];
  const text = typeof value === "object" ? "" : String(value ?? "");
  if (isShortOrJoined(last)) return !(text.startsWith("/") && PATH_OR_URL.test(text));
  if (typeof value === "object" || PATH_OR_URL.test(text) || FLAG_OR_AMOUNT.test(text)) return false;
  if (AMBIGUOUS.test(ending)) return looksRandom(text);
  // A value with only letters and dashes is the header's name.
  if (/^auth(?:orization)? header$/.test(ending)) return /[^a-z-]/i.test(text);
  if ([PLACE, KIND, DISPLAY, SETTING].some((pattern) => pattern.test(last))) return false;
  // One or two words may follow the secret's name: `DB_PASSWORD_RO`, `API_KEY_OPENAI`.
  return [words.slice(0, -1), words.slice(0, -2)].some((start) => {
    if (!endsInSecretName(start, value) && !isShortOrJoined(start.at(-1))) return false;
    if (ROLE.test(last) && ending !== "token refresh") return true;
    return looksRandom(text) || (STRONG_NAME.test(start.join("")) && looksLikePassword(text));
  });
}

/** Whether the string has a UUID, a long run of letters and digits, or base64. */
export function looksRandom(text: string): boolean {
  const hasRun = (run: RegExp, mix: RegExp): boolean => !!text.match(run)?.some((found) => mix.test(found));
  return hasRun(UUID_OR_LONG_WORD, /\d[a-z]/i) || hasRun(BASE64, DIGITS_BETWEEN_CASES);
}

/** One word that has a letter, and a digit or a symbol. `sha256` and `argon2id` are algorithms. */
function looksLikePassword(text: string): boolean {
  return /^(?!(?:sha|aes|argon|pbkdf|base)-?\d)\S{6,}$/i.test(text) && /[a-z]/i.test(text) && /[\d!#$%&*]/.test(text);
}

/** Whether the keys that lead to a value say that it must not be printed. `parent` is the object that holds it. */
export function pathNamesSecret(path: Path, value: unknown, parent: unknown): boolean {
  // An item of an array goes by the array's name.
  const names = path.filter((key) => !isIndex(key));
  const [last = "", before] = [names.at(-1), names.at(-2)];
  if (namesSecret(last, value)) return true;
  if (names.slice(0, -1).some((name) => namesSecret(name, {}) && namesSecret(name, value)))
    return !SETTING.test(last.replace(/[_-]/g, ""));
  if (value !== "" && (followsSecretFlag(path, value, parent) || isUsersPassword(path))) return true;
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

function endsInSecret(words: readonly string[], value: unknown): boolean {
  const [last = "", before] = [words.at(-1), words.at(-2)];
  if (last === "key" || last === "keys") return before !== undefined && !OPEN_KEY.test(before);
  // A count, as in maxTokens.
  if (last === "tokens" && (typeof value === "number" || (typeof value === "string" && /^\d+$/.test(value))))
    return false;
  return SECRET_WORD.test(last) || SECRET_ENDING.test(words.join(""));
}
