// How Compose fills in variables and reads an `env_file`. Its rules differ from those of confold's own files.
import { MAX_BYTES, MAX_DEPTH } from "../../core/basics/limits";
import { fail, readingFrom, type Origin } from "../../core/issues/error";
import { namesSecret } from "../../core/secret-text/names";
import { normalizeText } from "../../formats/formats";
import { lineFinder } from "../../formats/positions";
import { readText } from "../../io/disk";
import type { Value, Variable } from "./container";

/**
 * Fills in `$NAME` and `${NAME}` as Compose does. The shell is not asked: a name that is not `defined` gives its
 * default, and without one the value is only known at run time.
 */
export function interpolate(written: string, origin: Origin, defined?: (name: string) => Value | undefined): Value {
  let position = 0;
  let secret = false;

  function take(pattern: RegExp): string | undefined {
    const found = pattern.exec(written.slice(position))?.[0];
    position += found?.length ?? 0;
    return found;
  }

  function malformed(): never {
    return fail("syntax", "a ${...} is not well formed", { origin, hint: "write $$ for a plain $" });
  }

  /** Reads to the end of the text, or to the brace that closes the reference around it. */
  function readText(depth: number): string | undefined {
    if (depth > MAX_DEPTH) malformed();
    const pieces: (string | undefined)[] = [];
    let openBraces = 0;
    while (position < written.length && !(depth > 0 && openBraces === 0 && written[position] === "}")) {
      const piece = take(/^(?:\$[${]?|[{}]|[^${}]+)/)!;
      if (piece === "{" || piece === "}") openBraces += piece === "{" ? 1 : -1;
      const name = piece === "$" ? take(/^[A-Za-z_]\w*/) : undefined;
      if (name) pieces.push(lookUp(name)?.text);
      else if (piece === "${") pieces.push(readReference(depth));
      else pieces.push(piece === "$$" ? "$" : piece);
    }
    return pieces.includes(undefined) ? undefined : pieces.join("");
  }

  function readReference(depth: number): string | undefined {
    const value = lookUp(take(/^[A-Za-z_]\w*/) ?? malformed());
    const operator = take(/^:?[-+?]/);
    const rest = operator && readText(depth + 1);
    if (!take(/^\}/)) malformed();
    const isUnset = !value || (value.text === "" && !!operator?.startsWith(":"));
    if (operator?.endsWith("?") && value && isUnset) fail("missing", "a ${...:?} refers to an empty value", { origin });
    if (operator?.endsWith("-") && isUnset) return rest;
    if (operator?.endsWith("+") && value?.text !== undefined) return isUnset ? "" : rest;
    return value?.text;
  }

  function lookUp(name: string): Value | undefined {
    const value = defined?.(name);
    secret ||= !!value?.secret || namesSecret(name, value?.text ?? "");
    return value;
  }

  const text = readText(0);
  if (text && text.length > MAX_BYTES) fail("limit", "the value is larger than 4 MiB", { origin });
  return { text, secret };
}

const ESCAPES: Record<string, string> = { a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v", $: "$$" };

/**
 * Adds the variables of an `env_file`. A reference looks in the service's `environment` first, and then at the earlier
 * lines and files. In the raw format, quotes and `$` have no meaning.
 */
export function addEnvFile(
  variables: Map<string, Variable>,
  environment: ReadonlyMap<string, Value>,
  file: string,
  isRaw: boolean,
): void {
  const text = normalizeText(readingFrom({ kind: "file", name: file }, () => readText(file)));
  const lineOf = lineFinder(text);
  const defined = (name: string): Value | undefined => environment.get(name) ?? variables.get(name);
  let position = 0;

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = position;
    const match = pattern.exec(text);
    if (match) position = pattern.lastIndex;
    return match;
  }

  function readValue(origin: Origin): Value {
    if (isRaw) return { text: take(/.*/y)![0] };
    if (!/["']/.test(text.charAt(position)))
      return interpolate(take(/.*/y)![0].split(" #")[0]!.trimEnd(), origin, defined);
    const [, quote, inside] =
      take(/(["'])((?:\\[^]|(?!\1)[^\\])*)\1/y) ?? fail("syntax", "a quote is not closed", { origin });
    if (quote === "'") return { text: inside!.replaceAll("\\'", "'") };
    const unescaped = inside!.replace(/\\([abfnrtv$"\\])/g, (_, sign: string) => ESCAPES[sign] ?? sign);
    return interpolate(unescaped, origin, defined);
  }

  while (take(/(?:\s+|#.*)*/y) && position < text.length) {
    const origin: Origin = { kind: "file", name: file, ...lineOf(position) };
    const [, name, separator] =
      take(isRaw ? /([^\s=]+)(=|$)/my : /(?:export[ \t]+)?([\p{L}\p{N}_.[\]-]+)[ \t]*([=:][ \t]*|$)/muy) ??
      fail("syntax", "expected NAME=value", { origin });
    variables.set(name!, separator ? { ...readValue(origin), origin } : { origin });
  }
}
