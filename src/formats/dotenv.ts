// Written here because `dotenv` drops lines that it cannot read, and cuts `ab#cd` at the `#`.
import type { Parsed } from "../core/layers/layer";
import { errorAt } from "./positions";
import { TreeBuilder } from "./tree-builder";

const BLANK_OR_COMMENT = /[^\S\n]*(?:#[^\n]*)?(?:\n|$)/y;
const NAME = /([^\S\n]*(?:export[^\S\n]+)?)([\p{L}\w][\p{L}\w.-]*)[^\S\n]*=/uy;
const OPENING_QUOTE = /[^\S\n]*(["'`])/y;
const UNQUOTED = /[^\n]*\n?/y;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", '"': '"', "\\": "\\" };

/** Gives each name's text. What the names mean is for the source to say. */
export function parseDotenv(text: string): Parsed {
  const builder = new TreeBuilder(text);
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
      throw errorAt(text, start, "a quote is not closed, or text follows it");
    }
    return quote === '"' ? content.replace(/\\([nr"\\])/g, (_, sign: string) => ESCAPES[sign]!) : content;
  }

  while (offset < text.length) {
    if (take(BLANK_OR_COMMENT)) continue;
    const name = take(NAME);
    if (!name) throw errorAt(text, offset, "expected NAME=value or a comment");
    const start = name.index + name[1]!.length;
    const quote = take(OPENING_QUOTE)?.[1];
    const value = quote ? readQuoted(quote, start) : take(UNQUOTED)![0].split(/\s#/, 1)[0]!.trim();
    builder.put(builder.root, name[2]!, value, start);
  }
  return builder.finish(true);
}
