import { namesSecret, REDACTED } from "./names";
import { SECRET_SHAPES } from "./shapes";

type Hide = (secret: string) => string;

/** Names that are secret only in a URL's query. */
const SIGNATURE = /^(?:sig|key|hmac)$|signature$/i;
/** These come before a colon and an `@`, and are no user's name. */
const NOT_A_USER = /^(?:mailto|sips?|xmpp|acct|npm|jsr|pkg|workspace):$/i;

/** Hides the secrets inside a string: known shapes, a URL's password, and parameters and fields with secret names. */
export function maskCredentials(text: string, hide: Hide = () => REDACTED): string {
  if (text.length < 5) return text;
  let masked = text;
  for (const shape of Object.values(SECRET_SHAPES)) {
    masked = masked.replace(shape, (all: string, ...groups: unknown[]) => {
      const kept = groups.find((group) => typeof group === "string") as string;
      return kept + hide(all.slice(kept.length));
    });
  }
  if (!/[:=@]/.test(masked)) return masked;
  masked = masked.replace(/\S+/g, (word) => maskPasswords(word, hide));
  return maskTypos(maskFields(maskParameters(masked, hide), hide), hide);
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

/** `password:abc` with no space is one string, or one key, in YAML. */
function maskTypos(text: string, hide: Hide): string {
  for (const { 0: start, 1: name, index } of text.matchAll(
    /(?<![^\s"'])([\w.-]{1,100}):(?![\s/"'-]|\[redacted\]|$)/g,
  )) {
    if (!namesSecret(name!)) continue;
    const end = text.indexOf("\n", index);
    const rest = text.slice(index + start.length, end === -1 ? undefined : end);
    return text.slice(0, index + start.length) + hide(rest) + (end === -1 ? "" : "...");
  }
  return text;
}

function maskPasswords(word: string, hide: (secret: string) => string): string {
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

function maskParameters(text: string, hide: (secret: string) => string): string {
  const parameter = /(^|[?&;#,\s])([\w.-]{1,100}) ?= ?/g;
  let [masked, done] = ["", 0];
  for (let match; (match = parameter.exec(text));) {
    const isSignature = /[?&]/.test(match[1]!) && SIGNATURE.test(match[2]!);
    if (!isSignature && !namesSecret(match[2]!)) continue;
    // In a query a value ends at `&`; elsewhere it may be quoted, or run to `;` or to the next `name=`.
    const valuePattern = /[?&#]/.test(match[1]!)
      ? /[^&\s]*/y
      : /"(?:[^"]|"")*"?|'(?:[^'\\]|\\.|'')*'?|\{(?:[^}]|\}\})*\}?|[^;\n]*?(?=[;\n]|$| [\w.-]{1,100}=)/y;
    valuePattern.lastIndex = parameter.lastIndex;
    const value = valuePattern.exec(text)?.[0];
    if (!value || !(isSignature ? value.length >= 8 : namesSecret(match[2]!, value))) continue;
    masked += text.slice(done, parameter.lastIndex) + hide(value);
    done = parameter.lastIndex += value.length;
  }
  return masked + text.slice(done);
}

/** `"password": "x"` in JSON that was not parsed, and the fallback in `${DB_PASSWORD:-x}`. */
function maskFields(text: string, hide: (secret: string) => string): string {
  const field =
    /((?:["']|[{,] ?)([\w.-]{1,100})["']? ?: ?)(?:"((?:[^"\\]|\\.)*)|'([^']*)|(\d+))|(\$\{(\w{1,100}):-)([^}]*)/g;
  return text.replace(field, (all: string, ...groups: (string | undefined)[]) => {
    const [name, value] = [groups[1] ?? groups[6]!, groups[2] ?? groups[3] ?? groups[4] ?? groups[7]!];
    return value && namesSecret(name, value) ? all.slice(0, -value.length) + hide(value) : all;
  });
}
