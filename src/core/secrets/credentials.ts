import { maskFields, maskFlags, maskLines, maskParameters, maskTypos, type Hide } from "./named-parts";
import { REDACTED } from "./names";
import { SECRET_SHAPES } from "./shapes";

/** These come before a colon and an `@`, and are no user's name. */
const NOT_A_USER = /^(?:mailto|sips?|xmpp|acct|npm|jsr|pkg|workspace|serviceAccount):$/i;
/** A URL whose password has spaces, as those that Gmail gives for SMTP do. A port and a sentence are no password. */
const SPACED_PASSWORD = /^([a-z+]{2,20}:\/\/[^\s:/]*:)(?!\d+,? )([^\s@/]* [^\n@/]*)(?=@)/;

/** Hides the secrets inside a string: known shapes, a URL's password, and parameters and fields with secret names. */
export function maskCredentials(text: string, hide: Hide = () => REDACTED): string {
  if (text.length < 5) return text;
  const masked = maskShapes(text.includes("--") ? maskFlags(text, hide) : text, hide);
  return /[:=@]/.test(masked) ? maskTypos(maskParts(masked, hide), hide) : masked;
}

/**
 * Like `maskCredentials`, for a string with `__secret: false`. It shows a token, also in the query of a web URL. It
 * still hides a private key, and a password, since the mark may only be there to show the rest of a connection string.
 */
export function maskPublicString(text: string): string {
  const withoutKey = text.replace(SECRET_SHAPES.privateKey!, REDACTED).replace(SECRET_SHAPES.ageKey!, REDACTED);
  return maskParts(
    maskFlags(withoutKey, () => REDACTED),
    () => REDACTED,
    /^https?:\/\/\S+$/.test(text) ? /pass|pw|secret/i : undefined,
  );
}

/** Whether a string has a secret that `__secret: false` would show. Code that copies such a string marks the copy. */
export function hasToken(value: unknown): boolean {
  // The mark would keep a tag such as `@json:` from converting the string.
  if (typeof value !== "string" || value.startsWith("@")) return false;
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
