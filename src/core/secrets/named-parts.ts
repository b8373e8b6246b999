// The parts of a string that follow a secret's name, such as `password=x` or `"token": "x"`.
import { looksRandom, namesSecret } from "./names";

/** Gives what is printed in the place of a secret. */
export type Hide = (secret: string) => string;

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
export function maskParameters(text: string, hide: Hide, only?: RegExp): string {
  const parameter = new RegExp(PARAMETER);
  let [masked, done] = ["", 0];
  for (let match; (match = parameter.exec(text));) {
    const [separator, name, from] = [match[1]!, match[2]!, parameter.lastIndex];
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
export function maskFields(text: string, hide: Hide): string {
  const field =
    /((?:["']|[{,] ?)([\w.-]{1,100})["']? ?: ?)(?:"((?:[^"\\]|\\.)*)|'([^']*)|(\d+))|(\$\{(\w{1,100}):-)([^}]*)/g;
  return text.replace(field, (all: string, ...groups: (string | undefined)[]) => {
    const [name, value] = [groups[1] ?? groups[6]!, groups[2] ?? groups[3] ?? groups[4] ?? groups[7]!];
    return value && namesSecret(name, value) ? all.slice(0, -value.length) + hide(value) : all;
  });
}

/** `password: x` as a line of YAML, and `X-Api-Key: x` as a header. */
export function maskLines(text: string, hide: Hide): string {
  if (!text.includes(": ")) return text;
  const line = new RegExp(`${LINE_START.source}(${LINE_VALUE.source})`, "gm");
  return text.replace(line, (all, name: string, value: string) =>
    namesSecret(name, value) && !NOT_A_VALUE.test(value) ? all.slice(0, -value.length) + hide(value) : all,
  );
}

/** `--password x` in a command. `--auth ldap` names a method. */
export function maskFlags(text: string, hide: Hide): string {
  const flag = /(?<![^\s"'])(--(?!no-)[\w.-]{1,100})[ \t]+("[^"]*"|'[^']*'|[^\s"'|&;<>-][^\s"']*)/g;
  return text.replace(flag, (all, name: string, value: string) =>
    namesSecret(name, {}) && namesSecret(name, value) ? all.slice(0, -value.length) + hide(value) : all,
  );
}

/** `password:abc` with no space is one string, or one key, in YAML. */
export function maskTypos(text: string, hide: Hide): string {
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
