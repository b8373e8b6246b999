// Secrets inside a string: known shapes, the password of a URL, and the parts that follow a secret's name.
import type { Path } from "../basics/tree";
import { looksRandom, namesSecret, REDACTED } from "./names";

/**
 * What a secret looks like under any name. The first group of each pattern is kept, and the rest is hidden.
 * Each can start only at the start of a word, and has no nested repetition, so it runs in linear time.
 */
const SECRET_SHAPES: Readonly<Record<string, RegExp>> = {
  privateKey: /()(?:-----BEGIN [A-Z\d ]{0,30}PRIVATE KEY|PuTTY-User-Key-File)[^]*/g,
  ageKey: /()AGE-SECRET-KEY-[\w.-]{16,}/g,
  prefixedToken:
    /(?<![\w.-])()(?:[sr]k_(?:live|test)_|whsec_|gh[pousr]_|github_pat_|gl(?:pat|rt|dt)-|xox[abeprs]-|xapp-|sk-(?:proj|ant|svcacct|admin)-|pypi-AgE|hv[sb]\.|SG\.|ya29\.|AIza|GOCSPX-|dop_v1_|dckr_pat_|shp(?:at|ss|ca)_)[\w.-]{16,}/g,
  shortPrefixedToken: /(?<![\w.-])()(?:(?:sk-|npm_|hf_)[A-Za-z\d]{24,}|(?:AKIA|ASIA)[A-Z\d]{16}\b)/g,
  // A vendor's label between `sk-` and the random part, as in `sk-or-v1-`.
  labelledKey: /(?<![\w.-])()sk-[\w-]{1,20}-[A-Za-z\d]{24}[\w-]*/g,
  jwt: /(?<![\w-])()eyJ[\w-]{7,}\.[\w-]{2,}\.[\w.-]*/g,
  // "Basic authentication" is prose, so the value must be all that follows, or have a digit or a late capital.
  authorization: /(^[Bb]earer +)\S+$|(?<![\w-])((?:[Bb]earer|[Bb]asic) )(?=[\w.~+/-]{1,200}[A-Z\d=])[\w.~+/=-]{6,}/g,
  chatWebhook:
    /(hooks\.slack\.com\/\w{1,20}\/|discord(?:app)?\.com\/api\/webhooks\/|\.office\.com\/webhook\w{0,9}\/|api\.telegram\.org\/bot|\/hooks\/(?=[a-z\d]{26}\b))[^\s"']+/g,
  tokenAsUser: /(:\/\/)(?=[\w~%-]{0,200}\d)[\w~%-]{20,}(?=(?::|:x-oauth-basic)?@)/g,
};

/** These come before a colon and an `@`, and are no user's name. */
const NOT_A_USER = /^(?:mailto|sips?|xmpp|acct|npm|jsr|pkg|workspace|serviceAccount):$/i;
/** A URL whose password has spaces, as those that Gmail gives for SMTP do. A port and a sentence are no password. */
const SPACED_PASSWORD = /^([a-z+]{2,20}:\/\/[^\s:/]*:)(?!\d+,? )([^\s@/]* [^\n@/]*)(?=@)/;

/** Hides the secrets inside a string: known shapes, a URL's password, and parameters and fields with secret names. */
export function maskCredentials(text: string, hide: Hide = () => REDACTED): string {
  // Most keys and many values are one short word, which has none of the shapes.
  if (text.length < 5 || /^\w{5,19}$/.test(text)) return text;
  const masked = maskShapes(text.includes("--") ? maskFlags(text, hide) : text, hide);
  return /[:=@]/.test(masked) ? maskTypos(maskParts(masked, hide), hide) : masked;
}

/** The parts of a string that `maskCredentials` hides. */
export function credentialsIn(text: string): string[] {
  const parts: string[] = [];
  maskCredentials(text, (part) => {
    parts.push(part);
    return REDACTED;
  });
  return parts;
}

/**
 * Like `maskCredentials`, for a string with `__secret: false`. It shows a token, also in the query of a web URL. It
 * still hides a private key, and a password, since that field may only be there to show the rest of a connection string.
 */
export function maskPublicString(text: string): string {
  const withoutKey = text.replace(SECRET_SHAPES.privateKey!, REDACTED).replace(SECRET_SHAPES.ageKey!, REDACTED);
  return maskParts(
    maskFlags(withoutKey, () => REDACTED),
    () => REDACTED,
    /^https?:\/\/\S+$/.test(text) ? /pass|pw|secret/i : undefined,
  );
}

/** Whether a string has a secret that `__secret: false` would show. What is made from such a string is secret. */
export function hasToken(value: unknown): boolean {
  if (typeof value !== "string") return false;
  const masked = maskCredentials(value);
  return masked !== value && masked !== maskPublicString(value);
}

function maskShapes(text: string, hide: Hide): string {
  let masked = text;
  for (const shape of Object.values(SECRET_SHAPES)) {
    masked = masked.replace(shape, (all: string, ...groups: unknown[]) => {
      const kept = groups.find((group) => typeof group === "string") as string;
      return kept + hide(all.slice(kept.length));
    });
  }
  return masked;
}

function maskParts(text: string, hide: Hide, onlyParameters?: RegExp): string {
  const masked = text
    .replace(SPACED_PASSWORD, (_, start: string, password: string) => start + hide(password))
    .replace(/\S+/g, (word) => maskPasswords(word, hide));
  return maskLines(maskFields(maskParameters(masked, hide, onlyParameters), hide), hide);
}

/** `user:password@host`, with no scheme before it or a mistyped one. An image's digest or a version is no host. */
function maskBarePassword(word: string, hide: Hide): string {
  const at = word.lastIndexOf("@");
  if (at === -1 || !/^[\w[]/.test(word.slice(at + 1)) || /^(?:sha\d+:|v?\d+(?:\.\d+){0,2}$)/.test(word.slice(at + 1)))
    return word;
  const [start, user] =
    /^(?:[\w-]{1,100}=)?["'(]?(?:[a-z+]{2,20}(?::\/|;?\/\/))?([\w.%+@-]*:)/i.exec(word.slice(0, at)) ?? [];
  return !start || start.length === at || NOT_A_USER.test(user!)
    ? word
    : start + hide(word.slice(start.length, at)) + word.slice(at);
}

function maskPasswords(word: string, hide: Hide): string {
  if (!word.includes("@")) return word;
  const [head = "", ...addresses] = word.split("://");
  // Without a scheme: Oracle's `thin:user/password@host` and Go's `user:password@tcp(host)`.
  const bare = /^(jdbc:oracle:\w+:[^/@]+\/|[\w.-]+:(?=.*@(?:tcp|unix)\())(.+)(@[^@]*)$/.exec(head);
  const masked = addresses.map((address, index) => {
    // On the web, where a path may well have an `@`, a colon that is followed by digits and a path is a port's.
    const isWeb = /(?:http|ws)s?$/i.test((addresses[index - 1] ?? head).slice(-5));
    const user = (isWeb ? /^[^:/?#[]*:(?!\d+[/?#])/ : /^[^:/?#[]*:(?!\d+(?:\/[\w-]*)?\?\w+=)/).exec(address)?.[0];
    if (user === undefined) return address;
    // A password often has a stray `@` or `/`, so it ends at the last `@` before the path that follows a host.
    const path = address.slice(address.indexOf("@") + 1).search(/\/[^@]*\?|\?/);
    const end = address.lastIndexOf("@", path === -1 ? Infinity : address.indexOf("@") + path);
    return end > user.length ? user + hide(address.slice(user.length, end)) + address.slice(end) : address;
  });
  return [bare ? bare[1] + hide(bare[2]!) + bare[3] : maskBarePassword(head, hide), ...masked].join("://");
}

/** Gives what is printed in the place of a secret. */
type Hide = (secret: string) => string;

/** A separator, a name and `=`. In an .npmrc, the separator is `/:`. */
const PARAMETER = /(^|[?&;#,\s]|\/:)([\w.-]{1,100}) ?= ?/g;
const VALUE_IN_QUERY = /[^&\s]*/y;
/** A value in quotes or braces, or one that runs to `;` or to the next `name=`. */
const VALUE_IN_LIST = /"(?:[^"]|"")*"?|'(?:[^'\\]|\\.|'')*'?|\{(?:[^}]|\}\})*\}?|[^;\n]*?(?=[;\n]|$| [\w.-]{1,100}=)/y;
/** Names that are secret only in a URL's query. */
const SIGNATURE = /^(?:sig|key|hmac)$|signature$/i;

/** `name: ` at the start of a line, of an array's item or of a quoted string. */
const LINE_START = /(?:^[ \t]*(?:- )?|["'])([\w.-]{1,100}): +/;
/** A quoted value, or one word before the end, a closing quote or a comment. More words are taken for a sentence. */
const LINE_VALUE = /"[^"\n]*"|'[^'\n]*'|(?:[Tt]oken |ApiKey )?[^\s"'|>{[]\S*?(?=["']? *$|["'] | +#)/;
/** What a message may say about a key, as in `password: required`. */
const NOT_A_VALUE = /^(?:true|false|null|none|undefined|required|missing|invalid)$|^.\[redacted/i;

/** A name and a colon that has no space after it. */
const TYPO = /(?<![^\s"'])([\w.-]{1,100}):(?![\s/"'-]|\[redacted\]|$)/g;
/** Secret names that hosts, images and permissions also have: `auth:50051`, `auth:1.2-alpine`, `secrets:list`. */
const SERVICE_NAME = /^(?:[a-z-]*auth|jwt|cookies?|salt|tokens|secrets|credentials|creds|[a-z_-]*keys)$/;
const PORT_TAG_OR_WORD =
  /^(?:v?\d{1,5}(?:\.\d+){0,2}(?:-[a-z]+)?(?:\/[a-z/]*)?|latest|stable|main|dev|https?|grpc|log(?:in|out))$/;
/** After any name, these make a permission or an event: `secret:read`, `password:reset`, `auth:user:write`. */
const ACTION = /^(?:[a-z]+:)?(?:read|write|list|create|update|delete|manage|reset|refresh|rotate|revoke|changed?|\*)$/;

/** `?token=x` in a URL, and `Password=x;` in a connection string. With `only`, the name must also match that. */
function maskParameters(text: string, hide: Hide, only?: RegExp): string {
  const parameter = new RegExp(PARAMETER);
  let masked = "";
  let done = 0;
  for (let match; (match = parameter.exec(text));) {
    const separator = match[1]!;
    const name = match[2]!;
    const from = parameter.lastIndex;
    if (only && !only.test(name)) continue;
    const pattern = /[?&#]/.test(separator) ? VALUE_IN_QUERY : VALUE_IN_LIST;
    // The start of the value decides. To read all of each value would take quadratic time.
    const start = text.slice(from, from + 100).split(pattern === VALUE_IN_QUERY ? /[\s&]/ : /[\s;]/, 1)[0]!;
    const isSigned = SIGNATURE.test(name) ? start.length >= 8 : name === "code" && looksRandom(start);
    if (!(isSigned && /[?&]/.test(separator)) && !namesSecret(name, start)) continue;
    pattern.lastIndex = from;
    const value = pattern.exec(text)?.[0];
    if (!value) continue;
    masked += text.slice(done, from) + hide(value);
    done = parameter.lastIndex += value.length;
  }
  return masked + text.slice(done);
}

/** `"password": "x"` in JSON that was not parsed, and the fallback in `${DB_PASSWORD:-x}`. */
function maskFields(text: string, hide: Hide): string {
  const field =
    /((?:["']|[{,] ?)([\w.-]{1,100})["']? ?: ?)(?:"((?:[^"\\]|\\.)*)|'([^']*)|(\d+))|(\$\{(\w{1,100}):-)([^}]*)/g;
  return text.replace(field, (all: string, ...groups: (string | undefined)[]) => {
    const name = groups[1] ?? groups[6]!;
    const value = groups[2] ?? groups[3] ?? groups[4] ?? groups[7]!;
    return value && namesSecret(name, value) ? all.slice(0, -value.length) + hide(value) : all;
  });
}

/** `password: x` as a line of YAML, and `X-Api-Key: x` as a header. */
function maskLines(text: string, hide: Hide): string {
  if (!text.includes(": ")) return text;
  const line = new RegExp(`${LINE_START.source}(${LINE_VALUE.source})`, "gm");
  return text.replace(line, (all, name: string, value: string) =>
    namesSecret(name, value) && !NOT_A_VALUE.test(value) ? all.slice(0, -value.length) + hide(value) : all,
  );
}

/** `--password x` in a command. `--auth ldap` names a method. */
function maskFlags(text: string, hide: Hide): string {
  const flag = /(?<![^\s"'])(--(?!no-)[\w.-]{1,100})[ \t]+("[^"]*"|'[^']*'|[^\s"'|&;<>-][^\s"']*)/g;
  return text.replace(flag, (all, name: string, value: string) =>
    namesSecret(name, {}) && namesSecret(name, value) ? all.slice(0, -value.length) + hide(value) : all,
  );
}

/** `password:abc` with no space is one string, or one key, in YAML. */
function maskTypos(text: string, hide: Hide): string {
  for (const { 0: start, 1: name, index } of text.matchAll(TYPO)) {
    if (!namesSecret(name!)) continue;
    const [word] = /^[^\s,"']*/.exec(text.slice(index + start.length, index + start.length + 100))!;
    if (ACTION.test(word) || (SERVICE_NAME.test(name!) && PORT_TAG_OR_WORD.test(word))) continue;
    const end = text.indexOf("\n", index);
    const rest = text.slice(index + start.length, end === -1 ? undefined : end);
    return text.slice(0, index + start.length) + hide(rest) + (end === -1 ? "" : "...");
  }
  return text;
}

/** A key as it may be printed. A typo can put a secret into one: `{ password:abc }` has a key and no value. */
export function redactKey(key: string): string {
  return maskCredentials(key);
}

/** A path as it may be printed. */
export function dottedKey(path: Path): string {
  return path.map(redactKey).join(".");
}
