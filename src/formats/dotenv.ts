// Written here because `dotenv` drops lines that it cannot read, and cuts `ab#cd` at the `#`.
import type { Assignment, Parsed } from "../core/draft/layer";
import { errorAt, TreeBuilder } from "./positions";

const BLANK_OR_COMMENT = /[^\S\n]*(?:#[^\n]*)?(?:\n|$)/y;
const NAME = /([^\S\n]*(?:export[^\S\n]+)?)([\w\u00c0-\u1fff\u3040-\ud7ff][\w\u00c0-\u1fff\u3040-\ud7ff.-]*)[^\S\n]*=/y;
const OPENING_QUOTE = /[^\S\n]*(?=(["'`]))/y;
const REST_OF_LINE = /[^\n]*/y;
// A closing quote is the last thing on its line, but for a comment.
const WITH_ESCAPES = /"[^"\\]*(?:\\[^][^"\\]*)*"(?=[^\S\n]*(?:[#\n]|$))/y;
const WITHOUT_ESCAPES = /(?:"[^"]*"|'[^']*(?:(?<=\\)'[^']*)*?'|`[^`]*`)(?=[^\S\n]*(?:[#\n]|$))/y;
/** `"{"a":1}"`. It stays on one line, so that a forgotten quote cannot swallow the next variable. */
const WITH_INNER_QUOTES = /(["'`])[^\n]*?\1(?=[^\S\n]+#|[^\S\n]*(?:\n|$))/y;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", '"': '"', "\\": "\\" };

/** A value that starts like `C:\`, `\\server\share` or `.\dir`. Its backslashes are no escapes. */
export function isWindowsPath(value: string): boolean {
  return /^\s*["'`]?\s*(?:[A-Za-z]:\\|(?:\\\\[\w.?-]+|\.\.?)\\(?![\\"$]|[nr]\b))/.test(value.slice(0, 300));
}

/** An assignment as the file has it. */
export interface WrittenLine extends Assignment {
  /** Its offsets in the text. It ends before the line break. */
  readonly start: number;
  readonly end: number;
  readonly quote?: string;
  /** The value without its quotes, and with its escapes. */
  readonly written: string;
  /** The comment after the value, without its `#`. */
  readonly comment: string;
}

/** Gives each name's string. The source decides what the names mean. */
export function parseDotenv(text: string): Parsed {
  return readDotenv(text);
}

/** The assignments with their places and comments. */
export function dotenvLines(text: string): WrittenLine[] {
  const lines: WrittenLine[] = [];
  readDotenv(text, (line) => lines.push(line));
  return lines;
}

function readDotenv(text: string, onLine?: (line: WrittenLine) => void): Parsed {
  const builder = new TreeBuilder(text);
  const assignments: Assignment[] = [];
  let offset = 0;

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = offset;
    const match = pattern.exec(text);
    if (match) offset = pattern.lastIndex;
    return match;
  }

  while (offset < text.length) {
    if (take(BLANK_OR_COMMENT)) continue;
    const name = take(NAME);
    if (!name) throw errorAt(text, offset, "expected NAME=value or a comment");
    const start = name.index + name[1]!.length;
    const quote = take(OPENING_QUOTE)?.[1];
    const valueStart = offset;
    const hasEscapes = quote === '"' && !isWindowsPath(text.slice(offset)) && take(WITH_ESCAPES);
    if (quote && !hasEscapes && !take(WITHOUT_ESCAPES) && !take(WITH_INNER_QUOTES)) {
      const hint = "put quotes around the whole value";
      throw errorAt(text, start, "a quote is not closed, or text follows it", { hint });
    }
    const written = quote ? text.slice(valueStart + 1, offset - 1) : withoutComment(take(REST_OF_LINE)![0]);
    const unescaped = (dollar: string): string =>
      written.replace(hasEscapes ? /\\([nr"\\$])/g : /\\(\$)/g, (_, sign: string) => ESCAPES[sign] ?? dollar);
    const value = unescaped("\\$");
    builder.assign(builder.root, name[2]!, value, start);
    const withNulForDollar = isWindowsPath(written) ? value : unescaped("\0");
    const template = quote === "'" ? undefined : withNulForDollar;
    const assignment = { name: name[2]!, value, template };
    assignments.push(assignment);
    take(REST_OF_LINE);
    if (!onLine) continue;
    const valueEnd = text.indexOf(written, valueStart + (quote ? 1 : 0)) + written.length;
    const comment = /#+(.*)/.exec(text.slice(valueEnd, offset))?.[1]?.trim() ?? "";
    onLine({ ...assignment, start: name.index, end: offset, quote, written, comment });
  }
  return { ...builder.finish(true), assignments };
}

/** A comment starts at a `#` after a space. `KEY=#several words` is one too, but `KEY=#fff` is a value. */
function withoutComment(unquoted: string): string {
  const value = unquoted.split(/\s#/, 1)[0]!.trim();
  return value.startsWith("#") && /\s/.test(value) ? "" : value;
}
