import { namesSecret, REDACTED } from "./names";

/** A quick test that is true of every string that `maskCredentials` would change. */
const MAY_HOLD_CREDENTIALS = /@|(?:pass|pwd|token|credential|authorization|key|dsn|secret)[^=:]{0,12}[=:]/i;

/** Hides the password, and the parameters with secret names, in a URL or connection string; and such fields in JSON text. */
export function maskCredentials(text: string, hide: (secret: string) => string = () => REDACTED): string {
  if (!MAY_HOLD_CREDENTIALS.test(text)) return text;
  const withoutPasswords = text.replace(/\S+/g, (word) => maskPasswords(word, hide));
  return maskFields(maskParameters(withoutPasswords, hide), hide);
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
  return [bare ? bare[1] + hide(bare[2]!) + bare[3] : head, ...masked].join("://");
}

function maskParameters(text: string, hide: (secret: string) => string): string {
  const parameter = /(^|[?&;#,\s])([\w.-]{1,100}) ?= ?/g;
  let [masked, done] = ["", 0];
  for (let match; (match = parameter.exec(text));) {
    if (!namesSecret(match[2]!)) continue;
    // In a query a value ends at `&`; elsewhere it may be quoted, or run to `;` or to the next `name=`.
    const valuePattern = /[?&#]/.test(match[1]!)
      ? /[^&\s]*/y
      : /"(?:[^"]|"")*"?|'(?:[^'\\]|\\.|'')*'?|\{(?:[^}]|\}\})*\}?|[^;\n]*?(?=[;\n]|$| [\w.-]{1,100}=)/y;
    valuePattern.lastIndex = parameter.lastIndex;
    const value = valuePattern.exec(text)?.[0];
    if (!value || !namesSecret(match[2]!, value)) continue;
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
