// Reads the YAML that configuration is nearly always written in, without loading the `yaml` package, whose import
// costs more than all the rest of a start. It gives exactly what full.ts gives, or declines. It reports nothing
// itself: on any doubt it declines. A differential test holds it to that.
//
// This code runs once, cold. So one pattern takes each line apart, and one loop does the rest: a pattern is compiled
// at once, while many small functions spend the start being interpreted and then optimised. Only a value that
// the pattern leaves whole, such as an alias or a flow collection, is read character by character.
import { MAX_DEPTH, MAX_VALUES } from "../../core/basics/limits";
import type { Path, Tree } from "../../core/basics/tree";
import type { Location, Parsed } from "../../core/draft/layer";
import { locator, type Position } from "../positions";
import {
  decline,
  DECLINED,
  nextInFlow,
  readAnchorName,
  readBlockText,
  readPlain,
  readQuoted,
  skipLineEnd,
  skipSpaces,
  type Cursor,
} from "./scanner";
import { Alias, MERGE_KEY, plainScalar, WORD_AS_COMMENT, type WrittenYaml } from "./values";

/** Tabs, control characters, and every space and line end but the plain ones. */
// eslint-disable-next-line no-control-regex
const UNUSUAL = /[\0-\t\v-\x1f\x7f-\xa0\u1680\u2000-\u200f\u2028-\u202f\u205f\u3000\ufeff\ufffe\uffff]/;

const BLANK_LINES = "(?: *(?:#.*)?\n){0,500}";
/** The characters that mean something at the start of a key or value. */
const INDICATORS = "?:,[\\]{}#&*!|>'\"%@`-";
/** Not a document's marker, and well under the 1,024 characters that a key may have. */
const PLAIN_KEY = `(?!---|\\.\\.\\.)(?:[^ \n${INDICATORS}]|-(?![ \n]))(?:[^\n:#]{0,500}[^ \n:#])?`;
const KEY = `${PLAIN_KEY}|"[^\n"\\\\]{0,500}"|'[^\n']{0,500}'|!!merge <<`;
/** Words that can only be a value: none starts a comment or ends in a colon. */
const PLAIN = `(?:[^ \n${INDICATORS}]|-(?![ \n]))[^ \n]*(?<!:)(?: +[^ \n#][^ \n]*(?<!:))*`;
/** In double quotes, only the escapes that JSON has too. */
const QUOTED = `"[^\n"\\\\]*(?:\\\\["\\\\/bfnrt][^\n"\\\\]*)*"|'[^\n']*(?:''[^\n']*)*'`;
/** Indentation, a list's dash, a key; then a plain value, a quoted one, or whatever else is left. */
const LINE = `${BLANK_LINES}( *)(-(?: +|(?=\n)))?(?:(${KEY}) *:(?: +|(?=\n)))?(?:(?:(${PLAIN})|(${QUOTED}))(?: +#.*| *)|#.*|(.*))\n`;

const WORD_LIST = /^\[(?:[\w.]+(?:, [\w.]+)*)?\]$/;

/** An object or array that is being read. */
interface Block {
  readonly values: Tree;
  readonly isList: boolean;
  /** The column of its keys or dashes. A flow collection has that of the block around it. */
  readonly indent: number;
  readonly depth: number;
  readonly parent?: Block;
  /** Its key or index in `parent`. */
  readonly name?: Name;
  /** It is worked out when an anchor first needs it. */
  path?: Path;
  /** Only the second pass has it. */
  readonly position?: Position;
}

type Name = string | number;

interface Reader extends Cursor, Parsed {
  readonly withAliases: Set<Tree>;
  readonly anchors: Map<string, Alias>;
}

/** Gives `undefined` to decline. The text must end with a line end. */
export function readQuickYaml(text: string): WrittenYaml | undefined {
  try {
    if (UNUSUAL.test(text)) return undefined;
    const { values, withAliases, hasOddSpellings } = readLines(text);
    let find: Parsed["locate"];
    const locate = (path: Path): Location | undefined => (find ??= findPositions(text))(path);
    return { values, withAliases, hasAliases: withAliases.size > 0, hasOddSpellings, locate };
  } catch (error) {
    // A RangeError is a pattern that ran out of stack on a very long line.
    if (error === DECLINED || error instanceof RangeError) return undefined;
    throw error;
  }
}

/** Few loads ask for a position, so a second pass finds them. */
function findPositions(text: string): (path: Path) => Location | undefined {
  const top: Position = { offset: 0 };
  readLines(text, top);
  return locator(text, top);
}

// eslint-disable-next-line complexity -- a scanner is easier to follow in one piece, and this one runs at every start
function readLines(text: string, top?: Position): Reader {
  const lines = new RegExp(LINE, "y");
  const reader: Reader = {
    text,
    at: 0,
    values: {},
    anchors: new Map(),
    withAliases: new Set(),
    hasOddSpellings: false,
  };
  let block: Block | undefined;
  let hasMarker = false;
  /** The latest line with a key or a dash, and its key or index. */
  let previous: RegExpExecArray | undefined;
  let name: Name = "";
  /** That line had no value, so a block may follow. After an anchor, a value must. */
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
      block = { values: reader.values, isList: false, indent: isEntry ? indent : -1, depth: 1, position: top };
      if (!isEntry && /^\{ *\}(?: +#.*| *)$/.test(rest ?? "")) continue;
    }
    if (!isEntry || (indent > block.indent && !isAwaiting)) {
      readLongValue(reader, block, name, previous ?? decline());
      lines.lastIndex = reader.at < lines.lastIndex ? decline() : reader.at;
      isAwaiting = false;
      continue;
    }
    const start = top ? startOf(line) : 0;
    // The items of a key's array may be indented no further than the key.
    if (isAwaiting && (indent > block.indent || (indent === block.indent && isItem && !block.isList)))
      block = open(block, name, isItem, indent, start);
    else if (isAwaiting && previous![6]) decline();
    while (indent < block.indent || (block.isList && !isItem && indent === block.indent))
      block = block.parent ?? decline();
    if (indent !== block.indent || isItem !== block.isList) decline();
    if (isItem && key !== undefined)
      block = open(block, block.values.length as number, false, indent + dash.length, start + dash.length);

    const { values } = block;
    if (key === undefined) name = values.length as number;
    else if (key[0] === '"' || key[0] === "'") name = key.slice(1, -1);
    else name = key === "<<" || key[0] === "!" ? noted(reader, block, MERGE_KEY) : key;
    if (name === "__proto__" || Object.hasOwn(values, name)) decline();
    if (top) record(block, name, start + (dash?.length ?? 0), line[4]);
    previous = line;
    isAwaiting = false;
    if (line[4] !== undefined) values[name] = plainScalar(line[4], reader);
    else if (line[5] !== undefined) values[name] = unquote(line[5]);
    else if (!rest) {
      values[name] = null;
      isAwaiting = true;
      if (line[0].includes(" #") && WORD_AS_COMMENT.test(line[0])) reader.hasOddSpellings = true;
    } else if (top || block.depth >= MAX_DEPTH || !(values[name] = readWordList(rest, reader))) {
      isAwaiting = !readValue(reader, block, name, line);
      lines.lastIndex = reader.at;
    }
  }
  return isAwaiting && previous![6] ? decline() : reader;
}

/** Where a line's dash, key or value starts. The match may begin with blank lines. */
function startOf(line: RegExpExecArray): number {
  return line.index + line[0].lastIndexOf("\n", line[0].length - 2) + 1 + line[1]!.length;
}

/** A key is where its name starts, and an item is where its value starts. */
function record({ position, isList }: Block, name: Name, offset: number, written?: string): Position | undefined {
  if (!position) return undefined;
  const children = (position.children ??= new Map<string, Position>());
  const child = { offset: isList ? offset : (children.get(`${name}`)?.offset ?? offset), written };
  children.set(`${name}`, child);
  return child;
}

function open(parent: Block, name: Name, isList: boolean, indent: number, offset: number): Block {
  if (parent.depth >= MAX_DEPTH) decline();
  const values = (parent.values[name] = isList ? [] : {}) as Tree;
  const position = parent.position && record(parent, name, offset);
  return { values, isList, indent, depth: parent.depth + 1, parent, name, position };
}

function pathOf(block: Block, name: Name): Path {
  return (block.path ??= block.parent ? pathOf(block.parent, block.name!) : []).concat(`${name}`);
}

/** Notes that `block` has this alias, or the key `<<`. */
function noted<T>(reader: Reader, block: Block, found: T): T {
  for (let above: Block | undefined = block; above; above = above.parent) reader.withAliases.add(above.values);
  return found;
}

function unquote(quoted: string): string {
  if (quoted[0] === "'") return quoted.slice(1, -1).replaceAll("''", "'");
  return quoted.includes("\\") ? (JSON.parse(quoted) as string) : quoted.slice(1, -1);
}

/** The usual `[a, b]`, without reading it character by character. */
function readWordList(written: string, reader: Reader): unknown[] | undefined {
  if (!WORD_LIST.test(written)) return undefined;
  const words: unknown[] = written.length === 2 ? [] : written.slice(1, -1).split(", ");
  for (let index = 0; index < words.length; index++) words[index] = plainScalar(words[index] as string, reader);
  return words;
}

/** Reads a value that `LINE` left whole. Gives false if the line has only an anchor, so that a block may follow. */
function readValue(reader: Reader, block: Block, name: Name, line: RegExpExecArray): boolean {
  if (startValue(reader, block, name, line) && skipLineEnd(reader)) return false;
  if ("|>".includes(reader.text[reader.at]!)) {
    record(block, name, reader.at);
    block.values[name] = readBlockText(reader, block.indent);
    return true;
  }
  readNode(reader, block, name, false);
  return skipLineEnd(reader) || decline();
}

/** Reads the value of `line` again, because a later line turned out to belong to it. */
function readLongValue(reader: Reader, block: Block, name: Name, line: RegExpExecArray): void {
  const hasAnchor = startValue(reader, block, name, line);
  while (skipLineEnd(reader)) {
    const lineStart = reader.at;
    // This holds for comments too: the `yaml` package measures the value's lines by a comment that is further left.
    if (skipSpaces(reader) !== "\n" && reader.at - lineStart <= block.indent) decline();
  }
  if (hasAnchor && reader.text[reader.at] === "*") decline();
  readNode(reader, block, name, false);
  if (!skipLineEnd(reader)) decline();
}

/** Moves past a line's dash, key and anchor. Tells whether it has an anchor. */
function startValue(reader: Reader, block: Block, name: Name, line: RegExpExecArray): boolean {
  const content = startOf(line) + (line[2]?.length ?? 0);
  reader.at = line[3] === undefined ? content : reader.text.indexOf(":", content + line[3].length) + 1;
  return readAnchor(reader, block, name);
}

function readAnchor(reader: Reader, block: Block, name: Name): boolean {
  if (skipSpaces(reader) !== "&") return false;
  if (reader.anchors.size > MAX_VALUES) decline();
  reader.anchors.set(readAnchorName(reader), new Alias(pathOf(block, name)));
  return (" \n".includes(reader.text[reader.at]!) && !"*&".includes(skipSpaces(reader)!)) || decline();
}

/** Reads an alias, a flow collection, or a quoted or unquoted scalar. */
function readNode(reader: Reader, block: Block, name: Name, isInFlow: boolean): void {
  const start = reader.at;
  const first = reader.text[start];
  if (first === "[" || first === "{")
    return readFlow(reader, open(block, name, first === "[", block.indent, start), isInFlow);
  let plain: string | undefined;
  if (first === "*") block.values[name] = noted(reader, block, reader.anchors.get(readAnchorName(reader)) ?? decline());
  else if (first === '"' || first === "'") block.values[name] = readQuoted(reader, block.indent);
  else block.values[name] = plainScalar((plain = readPlain(reader, block.indent, isInFlow)), reader);
  record(block, name, start, plain);
}

function readFlow(reader: Reader, block: Block, isNested: boolean): void {
  const closing = block.isList ? "]" : "}";
  const lastBracket = isNested ? undefined : closing;
  reader.at++;
  while (nextInFlow(reader, block.indent, lastBracket) !== closing) {
    const name = block.isList ? (block.values.length as number) : readFlowKey(reader, block);
    readAnchor(reader, block, name);
    readNode(reader, block, name, true);
    const next = nextInFlow(reader, block.indent, lastBracket);
    if (next === ",") reader.at++;
    else if (next !== closing) decline();
  }
  reader.at++;
}

function readFlowKey(reader: Reader, block: Block): string {
  const { text, at: start } = reader;
  // No line is indented far enough to go on with a key.
  const key = "\"'".includes(text[start]!) ? readQuoted(reader, Infinity) : readPlain(reader, Infinity, true);
  const name = key === "<<" && text[start] === "<" ? noted(reader, block, MERGE_KEY) : key;
  if (name === "__proto__" || Object.hasOwn(block.values, name)) decline();
  if (skipSpaces(reader) !== ":" || !" \n".includes(text[++reader.at]!)) decline();
  nextInFlow(reader, block.indent);
  record(block, name, start);
  return name;
}
