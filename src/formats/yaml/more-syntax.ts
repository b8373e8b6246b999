// The part of the quick reader that few files need: anchors, aliases, `<<`, and values over several lines. quick.ts
// hands it a line, and it reads that line's value to the end. Like quick.ts, it declines on any doubt.
import { MAX_DEPTH } from "../../core/basics/limits";
import type { Tree } from "../../core/basics/tree";
import { trackAnchors, type Anchors } from "./anchors";
import { plainScalar, type Spellings } from "./scalar";
import {
  offsetsOf,
  readAnchorName,
  readBlockText,
  readPlain,
  readQuoted,
  skipBlank,
  skipLineEnd,
  skipSpaces,
  type Cursor,
} from "./scanner";
import { decline, type Block, type Line, type Name, type Recorder, type Slot } from "./syntax";

export interface MoreSyntax extends Pick<Anchors, "overrides" | "baseOf" | "marks"> {
  /** Reads the value that starts on `line`. Gives false if the line has only an anchor, so that a block may follow. */
  readValue(block: Block, name: Name, line: Line): boolean;
  /** Reads the value of `line` again, because a later line turned out to belong to it. */
  readLongValue(block: Block, name: Name, line: Line): void;
  /** Reads the value of `<<`. */
  readMerge(block: Block, line: Line): void;
  /** Makes the checks that have to wait for the end of the text. */
  finish(): void;
}

/** Each reading method moves `lines` to the line after the value. */
export function moreSyntax(text: string, lines: RegExp, spellings: Spellings, recorder?: Recorder): MoreSyntax {
  const cursor: Cursor = { text, at: 0 };
  const anchors = trackAnchors(recorder !== undefined);
  /** Anchors at the end of a line. Each must get a value from the lines below. */
  const awaiting: Slot[] = [];

  function moveToValue(line: Line): void {
    const { content } = offsetsOf(line);
    cursor.at = line[3] === undefined ? content : text.indexOf(":", content + line[3].length) + 1;
  }

  function endLine(): void {
    if (!skipLineEnd(cursor)) decline();
    lines.lastIndex = cursor.at;
  }

  /** Gives the next character of a flow collection in `block`. Only the last bracket may be in the block's column. */
  function nextInFlow(block: Block, lastBracket?: string): string {
    const start = cursor.at;
    const column = skipBlank(cursor);
    // The `yaml` package rejects a comment in the first column if it follows a value.
    if (column !== Infinity && !",[{".includes(text[start - 1]!) && text.slice(start, cursor.at).includes("\n#"))
      decline();
    const next = text[cursor.at] ?? decline();
    return column > block.indent || (column === block.indent && next === lastBracket) ? next : decline();
  }

  function readAnchor(slot: Slot): boolean {
    if (skipSpaces(cursor) !== "&") return false;
    anchors.byName.set(readAnchorName(cursor), slot);
    if (!" \n".includes(text[cursor.at]!) || "*&".includes(skipSpaces(cursor)!)) decline();
    return true;
  }

  function readAlias(): Slot {
    return (text[cursor.at] === "*" && anchors.byName.get(readAnchorName(cursor))) || decline();
  }

  /** Reads an alias, a flow collection, or a quoted or unquoted scalar into `slot`. */
  function readNode(slot: Slot, isInFlow: boolean): void {
    const { parent, name } = slot;
    const start = cursor.at;
    const first = text[start];
    if (first === "*") {
      const anchor = readAlias();
      recorder?.value(parent, start, anchor);
      parent.values[name] = anchors.repeat(anchor, slot);
    } else if (first === "[" || first === "{") {
      recorder?.value(parent, start);
      parent.values[name] = readFlow(slot, isInFlow);
    } else if (first === '"' || first === "'") {
      recorder?.value(parent, start);
      parent.values[name] = readQuoted(cursor, parent.indent);
    } else {
      const plain = readPlain(cursor, parent.indent, isInFlow);
      recorder?.value(parent, start, plain);
      parent.values[name] = plainScalar(plain, spellings);
    }
  }

  /** Calls `readEntry` at each item or key between the brackets. */
  function readEntries(block: Block, isNested: boolean, readEntry: () => void): void {
    const closing = text[cursor.at++] === "[" ? "]" : "}";
    const lastBracket = isNested ? undefined : closing;
    while (nextInFlow(block, lastBracket) !== closing) {
      readEntry();
      const next = nextInFlow(block, lastBracket);
      if (next === ",") cursor.at++;
      else if (next !== closing) decline();
    }
    cursor.at++;
  }

  function readFlow({ parent, name }: Slot, isNested: boolean): Tree {
    if (parent.depth >= MAX_DEPTH) decline();
    const isList = text[cursor.at] === "[";
    // An array that grows from nothing reserves room for 17 items, which is too much for a million short lists.
    const values = (isList ? new Array<unknown>(1) : {}) as Tree;
    const block: Block = { values, isList, indent: parent.indent, depth: parent.depth + 1, parent, name };
    let count = 0;
    readEntries(block, isNested, () => {
      const start = cursor.at;
      const key = isList ? count++ : readFlowKey(block);
      if (key === "<<" && text[start] === "<") return readBases(block, true);
      if (!isList && (key === "__proto__" || (Object.hasOwn(values, key) && !anchors.overrides(values, key))))
        decline();
      recorder?.entry(block, key, start);
      const slot: Slot = { parent: block, name: key };
      readAnchor(slot);
      readNode(slot, true);
    });
    if (isList) values.length = count;
    return values;
  }

  function readFlowKey(block: Block): string {
    const start = cursor.at;
    // No line is indented far enough to go on with a key.
    const key = "\"'".includes(text[start]!) ? readQuoted(cursor, Infinity) : readPlain(cursor, Infinity, true);
    if (skipSpaces(cursor) !== ":" || !" \n".includes(text[++cursor.at]!)) decline();
    nextInFlow(block);
    return key;
  }

  /** Merges one alias, or a flow list of aliases, into `block`. */
  function readBases(block: Block, isInFlow: boolean): void {
    if (text[cursor.at] !== "[") return anchors.merge(block, [readAlias()], block.depth);
    const sources: Slot[] = [];
    readEntries(block, isInFlow, () => sources.push(readAlias()));
    anchors.merge(block, sources, block.depth + 1);
  }

  function readMerge(block: Block, line: Line): void {
    moveToValue(line);
    const column = skipBlank(cursor);
    if (column < block.indent) decline();
    if (column === Infinity || text[cursor.at] !== "-") {
      if (column === block.indent) decline();
      readBases(block, false);
      return endLine();
    }
    const sources: Slot[] = [];
    do {
      cursor.at += 2;
      if (text[cursor.at - 1] !== " ") decline();
      skipSpaces(cursor);
      sources.push(readAlias());
      endLine();
      cursor.at--;
    } while (skipBlank(cursor) === column && text.startsWith("- ", cursor.at));
    anchors.merge(block, sources, block.depth + 1);
  }

  function readValue(block: Block, name: Name, line: Line): boolean {
    const slot: Slot = { parent: block, name };
    moveToValue(line);
    if (readAnchor(slot) && skipLineEnd(cursor)) {
      block.values[name] = null;
      awaiting.push(slot);
      return false;
    }
    if ("|>".includes(text[cursor.at]!)) {
      recorder?.value(block, cursor.at);
      block.values[name] = readBlockText(cursor, block.indent);
      lines.lastIndex = cursor.at;
    } else {
      readNode(slot, false);
      endLine();
    }
    return true;
  }

  function readLongValue(block: Block, name: Name, line: Line): void {
    const slot: Slot = { parent: block, name };
    const laterLineEnd = lines.lastIndex;
    const firstPart = block.values[name];
    // A first line such as `0.40` has already been counted in `spellings`.
    if (line[3] === "<<" || (line[4] !== undefined && String(firstPart) !== line[4])) decline();
    moveToValue(line);
    readAnchor(slot);
    while (skipLineEnd(cursor)) {
      const lineStart = cursor.at;
      // This holds for comments too: the `yaml` package measures the value's lines by a comment that is further left.
      if (skipSpaces(cursor) !== "\n" && cursor.at - lineStart <= block.indent) decline();
    }
    if (text[cursor.at] === "*") decline();
    readNode(slot, false);
    endLine();
    if (lines.lastIndex < laterLineEnd) decline();
  }

  function finish(): void {
    if (awaiting.some(({ parent, name }) => parent.values[name] === null)) decline();
  }

  const { overrides, baseOf, marks } = anchors;
  return { readValue, readLongValue, readMerge, finish, overrides, baseOf, marks };
}
