// Reads the YAML that configuration is nearly always written in, without loading the `yaml` package, whose import
// costs more than all the rest of a start. It gives exactly what yaml-full.ts gives, or declines. It reports nothing
// itself: on any doubt it declines. A differential test holds it to that.
//
// This code runs once, cold. So one pattern takes each line apart, and one loop does the rest: a pattern is compiled
// at once, while many small functions spend the start being interpreted and then optimised.
import { MAX_DEPTH } from "../../core/values/limits";
import type { Tree } from "../../core/values/tree";
import { plainScalar } from "./scalar";

/** Tabs, control characters, and every space and line end but the plain ones. */
// eslint-disable-next-line no-control-regex
const UNUSUAL = /[\0-\t\v-\x1f\x7f-\xa0\u1680\u2000-\u200f\u2028-\u202f\u205f\u3000\ufeff\ufffe\uffff]/;

const BLANK_LINES = "(?: *(?:#.*)?\n){0,500}";
/** The characters that mean something at the start of a key or value. */
const INDICATORS = "?:,[\\]{}#&*!|>'\"%@`-";
/** Not `<<` nor a document's marker, and well under the 1,024 characters that a key may have. */
const PLAIN_KEY = `(?!<<|---|\\.\\.\\.)(?:[^ \n${INDICATORS}]|-(?![ \n]))(?:[^\n:#]{0,500}[^ \n:#])?`;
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
const WORD_LIST = /^\[[\w.]+(?:, [\w.]+)*\]$/;
const BLOCK_HEADER = /^([|>])(-?)(?: +#.*| *)$/;

/** A map or list that is still open, and the column of its keys or dashes. */
interface Block {
  readonly values: Tree;
  readonly isList: boolean;
  readonly indent: number;
  readonly depth: number;
  readonly parent?: Block;
}

class Declined extends Error {}

function decline(): never {
  throw new Declined();
}

/**
 * Gives the document's map, or `undefined` to decline. The text must end with a line end.
 * `hasBareKey` tells whether some key has nothing after it.
 */
export function readQuickYaml(text: string): { values: Tree; hasBareKey: boolean } | undefined {
  try {
    return UNUSUAL.test(text) ? undefined : readLines(text);
  } catch (error) {
    // A RangeError is a pattern that ran out of stack on a very long line.
    if (error instanceof Declined || error instanceof RangeError) return undefined;
    throw error;
  }
}

function readLines(text: string): { values: Tree; hasBareKey: boolean } {
  const lines = new RegExp(LINE, "y");
  const root: Tree = {};
  let block: Block | undefined;
  let mayHaveMarker = true;
  let hasBareKey = false;
  /** The last line's key or index, if it had no value: a block may follow. */
  let awaiting: string | number | undefined;

  while (lines.lastIndex < text.length) {
    const line = lines.exec(text) ?? decline();
    const dash = line[2];
    const key = line[3];
    const rest = line[6];
    if (key === undefined && dash === undefined) {
      // Such a line is blank, or the `---` at the top. Else it may be the second line of a long text.
      const content = line[4] ?? line[5] ?? rest;
      if (!content) continue;
      if (content !== "---" || line[1] !== "" || !mayHaveMarker) decline();
      mayHaveMarker = false;
      continue;
    }
    mayHaveMarker = false;

    const indent = line[1]!.length;
    const isItem = dash !== undefined;
    block ??= { values: root, isList: false, indent, depth: 1 };
    if (awaiting !== undefined) {
      // A key's list may stand in the key's own column.
      if (indent > block.indent || (indent === block.indent && isItem && !block.isList))
        block = open(block, awaiting, isItem, indent);
      else hasBareKey = true;
      awaiting = undefined;
    }
    while (indent < block.indent || (block.isList && !isItem && indent === block.indent))
      block = block.parent ?? decline();
    if (indent !== block.indent || isItem !== block.isList) decline();
    if (isItem && key !== undefined) block = open(block, block.values.length as number, false, indent + dash.length);

    const { values } = block;
    const name =
      key === undefined ? (values.length as number) : key[0] === '"' || key[0] === "'" ? key.slice(1, -1) : key;
    if (name === "__proto__" || Object.hasOwn(values, name)) decline();
    if (line[4] !== undefined) values[name] = plainScalar(line[4]);
    else if (line[5] !== undefined) values[name] = unquote(line[5]);
    else if (!rest) values[(awaiting = name)] = null;
    else if (rest[0] === "[" || rest[0] === "{") values[name] = readFlow(rest, block.depth);
    else values[name] = readBlockText(rest, text, lines, block.indent);
  }
  return { values: root, hasBareKey: hasBareKey || awaiting !== undefined };
}

function open(parent: Block, name: string | number, isList: boolean, indent: number): Block {
  if (parent.depth >= MAX_DEPTH) decline();
  const values = (parent.values[name] = isList ? [] : {}) as Tree;
  return { values, isList, indent, depth: parent.depth + 1, parent };
}

function unquote(quoted: string): string {
  if (quoted[0] === "'") return quoted.slice(1, -1).replaceAll("''", "'");
  return quoted.includes("\\") ? (JSON.parse(quoted) as string) : quoted.slice(1, -1);
}

/** A `[...]` or `{...}` that ends on the line where it starts. */
function readFlow(written: string, depth: number): unknown {
  if (depth >= MAX_DEPTH) decline();
  if (WORD_LIST.test(written)) return written.slice(1, -1).split(", ").map(plainScalar);
  const tokens = new RegExp(FLOW_TOKEN, "y");
  let sign: string | undefined, quoted: string | undefined, plain: string | undefined;

  /** Gives the sign that it moves on from. */
  function advance(): string | undefined {
    const passed = sign;
    [, sign, quoted, plain] = tokens.exec(written) ?? decline();
    return passed;
  }

  function scalar(read: (plain: string) => unknown): unknown {
    const result = quoted !== undefined ? unquote(quoted) : read((plain ?? decline()).trimEnd());
    advance();
    return result;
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

  advance();
  const result = value(depth + 1);
  return (sign ?? quoted ?? plain) === undefined ? result : decline();
}

/** `|` and `>`, with or without `-`, over lines that leave no question about their indentation. */
function readBlockText(header: string, text: string, cursor: { lastIndex: number }, parentIndent: number): string {
  const [, style, strips] = BLOCK_HEADER.exec(header) ?? decline();
  const content: string[] = [];
  let margin = 0;
  while (cursor.lastIndex < text.length) {
    const line = text.slice(cursor.lastIndex, text.indexOf("\n", cursor.lastIndex));
    const spaces = line.search(/[^ ]/);
    if (content.length === 0) margin = spaces > parentIndent ? spaces : decline();
    if (spaces === -1 && line.length > margin) decline();
    if (spaces !== -1 && spaces < margin) break;
    if (style === ">" && spaces > margin) decline();
    content.push(line.slice(margin));
    cursor.lastIndex += line.length + 1;
  }
  while (content.at(-1) === "") content.pop();
  if (content.length === 0) decline();
  const literal = content.join("\n");
  const joined = style === "|" ? literal : literal.replace(/\n+/g, (ends) => ends.slice(1) || " ");
  return strips ? joined : `${joined}\n`;
}
