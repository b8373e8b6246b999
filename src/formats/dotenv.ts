// Written here because `dotenv` drops lines that it cannot read, and cuts `ab#cd` at the `#`.
import type { Assignment, Parsed } from "../core/draft/layer";
import { errorAt } from "./positions";
import { TreeBuilder } from "./tree-builder";

const BLANK_OR_COMMENT = /[^\S\n]*(?:#[^\n]*)?(?:\n|$)/y;
const NAME = /([^\S\n]*(?:export[^\S\n]+)?)([\w\u00c0-\u1fff\u3040-\ud7ff][\w\u00c0-\u1fff\u3040-\ud7ff.-]*)[^\S\n]*=/y;
const OPENING_QUOTE = /[^\S\n]*(["'`])/y;
const UNQUOTED = /[^\n]*\n?/y;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", '"': '"', "\\": "\\" };

/** Gives each name's string. The source decides what the names mean. */
export function parseDotenv(text: string): Parsed {
  const builder = new TreeBuilder(text);
  const assignments: Assignment[] = [];
  let offset = 0;

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = offset;
    const match = pattern.exec(text);
    if (match) offset = pattern.lastIndex;
    return match;
  }

  function readQuoted(quote: string, hasEscapes: boolean, start: number): string {
    const from = offset;
    while (offset < text.length && text[offset] !== quote) offset += hasEscapes && text[offset] === "\\" ? 2 : 1;
    const content = text.slice(from, offset++);
    if (offset > text.length || !take(BLANK_OR_COMMENT)) {
      throw errorAt(text, start, "a quote is not closed, or text follows it", {
        hint: "put single quotes around a value that contains double quotes",
      });
    }
    return content;
  }

  while (offset < text.length) {
    if (take(BLANK_OR_COMMENT)) continue;
    const name = take(NAME);
    if (!name) throw errorAt(text, offset, "expected NAME=value or a comment");
    const start = name.index + name[1]!.length;
    const quote = take(OPENING_QUOTE)?.[1];
    const isWindowsPath = /^[^\S\n]*[A-Za-z]:\\/.test(text.slice(offset, offset + 20));
    const hasEscapes = quote === '"' && !isWindowsPath;
    const written = quote ? readQuoted(quote, hasEscapes, start) : take(UNQUOTED)![0].split(/\s#/, 1)[0]!.trim();
    const unescaped = (dollar: string): string =>
      written.replace(hasEscapes ? /\\([nr"\\$])/g : /\\(\$)/g, (_, sign: string) => ESCAPES[sign] ?? dollar);
    const value = unescaped("\\$");
    builder.assign(builder.root, name[2]!, value, start);
    const template = quote === "'" ? undefined : isWindowsPath ? value : unescaped("\0");
    assignments.push({ name: name[2]!, value, template });
  }
  return { ...builder.finish(true), assignments };
}
