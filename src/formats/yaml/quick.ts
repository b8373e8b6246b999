// Reads the YAML that configuration is nearly always written in, without loading the `yaml` package, whose import
// costs more than all the rest of a start. It gives exactly what full.ts gives, or declines. It reports nothing
// itself: on any doubt it declines. A differential test holds it to that.
//
// This code runs once, cold. So one pattern takes each line apart, and one loop does the rest: a pattern is compiled
// at once, while many small functions spend the start being interpreted and then optimised. Syntax that
// few files use is left to more-syntax.ts, which is loaded when a line needs it.
import { MAX_DEPTH } from "../../core/basics/limits";
import type { Tree } from "../../core/basics/tree";
import { moreSyntax, type MoreSyntax } from "./more-syntax";
import { plainScalar, type Spellings } from "./scalar";
import { decline, DECLINED, type Block, type Line, type Name, type Recorder } from "./syntax";

/** Tabs, control characters, and every space and line end but the plain ones. */
// eslint-disable-next-line no-control-regex
const UNUSUAL = /[\0-\t\v-\x1f\x7f-\xa0\u1680\u2000-\u200f\u2028-\u202f\u205f\u3000\ufeff\ufffe\uffff]/;

const BLANK_LINES = "(?: *(?:#.*)?\n){0,500}";
/** The characters that mean something at the start of a key or value. */
const INDICATORS = "?:,[\\]{}#&*!|>'\"%@`-";
/** Not a document's marker, and well under the 1,024 characters that a key may have. */
const PLAIN_KEY = `(?!---|\\.\\.\\.)(?:[^ \n${INDICATORS}]|-(?![ \n]))(?:[^\n:#]{0,500}[^ \n:#])?`;
const KEY = `${PLAIN_KEY}|"[^\n"\\\\]{0,500}"|'[^\n']{0,500}'`;
/** Words that can only be a value: none starts a comment or ends in a colon. */
const PLAIN = `(?:[^ \n${INDICATORS}]|-(?![ \n]))[^ \n]*(?<!:)(?: +[^ \n#][^ \n]*(?<!:))*`;
/** In double quotes, only the escapes that JSON has too. */
const QUOTED = `"[^\n"\\\\]*(?:\\\\["\\\\/bfnrt][^\n"\\\\]*)*"|'[^\n']*(?:''[^\n']*)*'`;
/** Indentation, a list's dash, a key; then a plain value, a quoted one, or whatever else is left. */
const LINE = `${BLANK_LINES}( *)(-(?: +|(?=\n)))?(?:(${KEY}) *:(?: +|(?=\n)))?(?:(?:(${PLAIN})|(${QUOTED}))(?: +#.*| *)|#.*|(.*))\n`;

const FLOW_PLAIN = `(?:[^ <${INDICATORS}]|-(?=[^ ,:[\\]{}#]))(?:[^:,[\\]{}#]|:(?=[^ :,[\\]{}#])){0,500}`;
/** One piece of a flow collection: a sign, a quoted text, a plain one, or the end of the line. */
const FLOW_TOKEN = ` *([[\\]{},]|: )| *(${QUOTED})| *(${FLOW_PLAIN})|(?: +#.*| *)$`;

const WORD_CHARACTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.";
/** A longer flow collection goes to the reader in more-syntax.ts, which needs less memory and stack. */
const LONG_LINE = 10_000;

export interface QuickResult extends Spellings {
  readonly values: Tree;
  /** Whether some key has nothing after it. */
  hasBareKey: boolean;
  /** Set if the text needed it. */
  more?: MoreSyntax;
}

/** Gives the document's map, or `undefined` to decline. The text must end with a line end. */
export function readQuickYaml(text: string, recorder?: Recorder): QuickResult | undefined {
  try {
    return UNUSUAL.test(text) ? undefined : readLines(text, recorder);
  } catch (error) {
    // A RangeError is a pattern that ran out of stack on a very long line.
    if (error === DECLINED || error instanceof RangeError) return undefined;
    throw error;
  }
}

function readLines(text: string, recorder?: Recorder): QuickResult {
  const lines = new RegExp(LINE, "y");
  const result: QuickResult = { values: {}, hasBareKey: false, hasRespelledNumbers: false };
  const more = (): MoreSyntax => (result.more ??= moreSyntax(text, lines, result, recorder));
  let block: Block | undefined;
  let hasMarker = false;
  /** The latest line with a key or a dash, and its key or index. */
  let previous: Line | undefined;
  let name: Name = "";
  /** That line had no value, so a block may follow. */
  let isAwaiting = false;

  while (lines.lastIndex < text.length) {
    const line = lines.exec(text) ?? decline();
    const indent = line[1]!.length;
    const dash = line[2];
    const key = line[3];
    const rest = line[6];
    const isItem = dash !== undefined;
    const isEntry = isItem || key !== undefined;
    if (!isEntry && !(line[4] ?? line[5] ?? rest)) continue;

    if (block === undefined) {
      if (line[4] === "---" && !isEntry && indent === 0 && !hasMarker) {
        hasMarker = true;
        continue;
      }
      // No line can belong to the block of a file that holds `{}`.
      block = { values: result.values, isList: false, indent: isEntry ? indent : -1, depth: 1 };
      if (!isEntry && /^\{ *\}(?: +#.*| *)$/.test(rest ?? "")) continue;
    }
    if (!isEntry || (indent > block.indent && !isAwaiting)) {
      more().readLongValue(block, name, previous ?? decline());
      isAwaiting = false;
      continue;
    }
    if (isAwaiting) {
      // A key's list may stand in the key's own column.
      if (indent > block.indent || (indent === block.indent && isItem && !block.isList))
        block = open(block, name, isItem, indent);
      else result.hasBareKey = true;
      isAwaiting = false;
    }
    while (indent < block.indent || (block.isList && !isItem && indent === block.indent))
      block = block.parent ?? decline();
    if (indent !== block.indent || isItem !== block.isList) decline();
    if (isItem && key !== undefined) block = open(block, block.values.length as number, false, indent + dash.length);

    const { values } = block;
    name = key === undefined ? (values.length as number) : key[0] === '"' || key[0] === "'" ? key.slice(1, -1) : key;
    previous = line;
    recorder?.line(block, name, line);
    if (key === "<<") more().readMerge(block, line);
    else if (name === "__proto__" || (Object.hasOwn(values, name) && !result.more?.overrides(values, name))) decline();
    else if (line[4] !== undefined) values[name] = plainScalar(line[4], result);
    else if (line[5] !== undefined) values[name] = unquote(line[5]);
    else if (!rest) {
      values[name] = null;
      isAwaiting = true;
    } else if (recorder || !(values[name] = readShortFlow(rest, block.depth, result)))
      isAwaiting = !more().readValue(block, name, line);
  }
  result.hasBareKey ||= isAwaiting;
  result.more?.finish();
  return result;
}

function open(parent: Block, name: Name, isList: boolean, indent: number): Block {
  if (parent.depth >= MAX_DEPTH) decline();
  const values = (parent.values[name] = isList ? [] : {}) as Tree;
  return { values, isList, indent, depth: parent.depth + 1, parent, name };
}

function unquote(quoted: string): string {
  if (quoted[0] === "'") return quoted.slice(1, -1).replaceAll("''", "'");
  return quoted.includes("\\") ? (JSON.parse(quoted) as string) : quoted.slice(1, -1);
}

/** A `[...]` or `{...}` that ends on the line where it starts and has no anchor or alias. Else `undefined`. */
function readShortFlow(written: string, depth: number, spellings: Spellings): unknown {
  if ((written[0] !== "[" && written[0] !== "{") || written.length > LONG_LINE || depth >= MAX_DEPTH) return undefined;
  return readWordList(written, spellings) ?? readFlowLine(written, depth, spellings);
}

/** The usual `[a, b]`. A pattern for it would take longer to compile than the loop takes to run. */
function readWordList(written: string, spellings: Spellings): unknown[] | undefined {
  if (written[0] !== "[" || !written.endsWith("]")) return undefined;
  const words: unknown[] = written.length === 2 ? [] : written.slice(1, -1).split(", ");
  for (const word of words as string[]) {
    for (let index = 0; index < (word.length || 1); index++)
      if (!WORD_CHARACTERS.includes(word[index] ?? " ")) return undefined;
  }
  for (let index = 0; index < words.length; index++) words[index] = plainScalar(words[index] as string, spellings);
  return words;
}

function readFlowLine(written: string, depth: number, spellings: Spellings): unknown {
  const tokens = new RegExp(FLOW_TOKEN, "y");
  let sign: string | undefined, quoted: string | undefined, plain: string | undefined;

  /** Gives the sign that it moves on from. */
  function advance(): string | undefined {
    const passed = sign;
    [, sign, quoted, plain] = tokens.exec(written) ?? decline();
    return passed;
  }

  function scalar(read: (plain: string, spellings: Spellings) => unknown): unknown {
    const inQuotes = quoted;
    const word = plain;
    advance();
    // With no sign after it, the scalar may go on in the next line.
    if (!sign) decline();
    return inQuotes ? unquote(inQuotes) : read((word ?? decline()).trimEnd(), spellings);
  }

  function value(level: number): unknown {
    if (sign !== "[" && sign !== "{") return scalar(plainScalar);
    if (level > MAX_DEPTH) decline();
    const closing: string = advance() === "[" ? "]" : "}";
    const values = (closing === "]" ? [] : {}) as Tree;
    while (sign !== closing) {
      const name = closing === "]" ? String(values.length) : (scalar(String) as string);
      if ((closing === "}" && advance() !== ": ") || name === "__proto__" || Object.hasOwn(values, name)) decline();
      values[name] = value(level + 1);
      if (sign !== closing && advance() !== ",") decline();
    }
    advance();
    return values;
  }

  try {
    advance();
    const result = value(depth + 1);
    return (sign ?? quoted ?? plain) ? undefined : result;
  } catch (error) {
    if (error !== DECLINED) throw error;
    return undefined;
  }
}
