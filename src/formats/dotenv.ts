// Written here because `dotenv` drops lines that it cannot read, and cuts `ab#cd` at the `#`.
import type { Doubt, Parsed } from "../core/layers/layer";
import { errorAt } from "./positions";
import { TreeBuilder } from "./tree-builder";

const BLANK_OR_COMMENT = /[^\S\n]*(?:#[^\n]*)?(?:\n|$)/y;
const NAME = /([^\S\n]*(?:export[^\S\n]+)?)([\p{L}\w][\p{L}\w.-]*)[^\S\n]*=/uy;
const OPENING_QUOTE = /[^\S\n]*(["'`])/y;
const UNQUOTED = /[^\n]*\n?/y;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", '"': '"', "\\": "\\" };

const WINDOWS_PATH: Doubt = {
  message: "the value looks like a Windows path, and in double quotes \\n, \\r and \\\\ are escapes",
  hint: "put it in single quotes",
};

/** Gives each name's string. The source decides what the names mean. */
export function parseDotenv(text: string): Parsed {
  const builder = new TreeBuilder(text);
  const inSingleQuotes = new Map<string, boolean>();
  let offset = 0;

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = offset;
    const match = pattern.exec(text);
    if (match) offset = pattern.lastIndex;
    return match;
  }

  function readQuoted(quote: string, start: number): string {
    const from = offset;
    while (offset < text.length && text[offset] !== quote) offset += quote === '"' && text[offset] === "\\" ? 2 : 1;
    const content = text.slice(from, offset++);
    if (offset > text.length || !take(BLANK_OR_COMMENT)) {
      throw errorAt(text, start, "a quote is not closed, or text follows it", {
        hint: "put single quotes around a value that contains double quotes",
      });
    }
    return quote === '"' ? content.replace(/\\([nr"\\])/g, (_, sign: string) => ESCAPES[sign]!) : content;
  }

  while (offset < text.length) {
    if (take(BLANK_OR_COMMENT)) continue;
    const name = take(NAME);
    if (!name) throw errorAt(text, offset, "expected NAME=value or a comment");
    const start = name.index + name[1]!.length;
    const quote = take(OPENING_QUOTE)?.[1];
    const from = offset;
    const value = quote ? readQuoted(quote, start) : take(UNQUOTED)![0].split(/\s#/, 1)[0]!.trim();
    builder.assign(
      builder.root,
      name[2]!,
      value,
      start,
      quote === '"' && isDamagedPath(text.slice(from, offset)) && WINDOWS_PATH,
    );
    inSingleQuotes.set(name[2]!, quote === "'");
  }
  return { ...builder.finish(true), isLiteral: (name) => !!inSingleQuotes.get(name) };
}

/** `D:\apps\node` gets a line break, and `\\server\share` loses a backslash. Doubled backslashes are safe. */
function isDamagedPath(written: string): boolean {
  const single = written.replaceAll("\\\\", "");
  return /^(?:[A-Za-z]:|\.{1,2}|%\w+%)\\/.test(written) ? /\\[nr]/.test(single) : /^\\\\[\w.-]+\\[^\\]/.test(written);
}
