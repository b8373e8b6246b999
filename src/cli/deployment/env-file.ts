import { fail, readingFrom } from "../../core/issues/error";
import { normalizeText } from "../../formats/normalize";
import { readText } from "../../io/disk";
import type { Variable } from "./container";
import { interpolate } from "./interpolation";
import { originInText } from "./manifests";

const ESCAPES: Record<string, string> = { a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v", $: "$$" };

/**
 * Adds the variables of a Compose `env_file`, whose rules differ from those of confold's own `.env` files.
 * In the raw format, quotes and `$` have no meaning.
 */
export function addEnvFile(variables: Map<string, Variable>, file: string, isRaw: boolean): void {
  const text = normalizeText(readingFrom({ kind: "file", name: file }, () => readText(file)));
  let position = 0;

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = position;
    const match = pattern.exec(text);
    if (match) position = pattern.lastIndex;
    return match;
  }

  while (take(/(?:\s+|#.*)*/y) && position < text.length) {
    const origin = originInText(file, text, position);
    const [, name, separator] =
      take(isRaw ? /([^\s=]+)(=|$)/my : /(?:export[ \t]+)?([\p{L}\p{N}_.[\]-]+)[ \t]*([=:][ \t]*|$)/muy) ??
      fail("syntax", "expected NAME=value", { origin });
    const quote = isRaw ? undefined : /["']/.exec(text.charAt(position))?.[0];
    if (!separator) variables.set(name!, { origin });
    else if (isRaw) variables.set(name!, { text: take(/.*/y)![0], origin });
    else if (!quote)
      variables.set(name!, { ...interpolate(take(/.*/y)![0].split(" #")[0]!.trimEnd(), origin, variables), origin });
    else {
      const [, , inside] =
        take(/(["'])((?:\\[^]|(?!\1)[^\\])*)\1/y) ?? fail("syntax", "a quote is not closed", { origin });
      const value =
        quote === "'" ? { text: inside!.replaceAll("\\'", "'") } : interpolate(unescaped(inside!), origin, variables);
      variables.set(name!, { ...value, origin });
    }
  }
}

function unescaped(text: string): string {
  return text.replace(/\\([abfnrtv$"\\])/g, (_, sign: string) => ESCAPES[sign] ?? sign);
}
