// Moves through a text for the quick reader, and reads the strings in it.

export interface Cursor {
  readonly text: string;
  at: number;
}

/** The characters that cannot start an unquoted string. */
const INDICATORS = "?:,[]{}#&*!|>'\"%@` \n";

export const DECLINED = "declined";

/** Leaves the whole text to the full reader. */
export function decline(): never {
  throw DECLINED;
}

/** Gives the character after the spaces. */
export function skipSpaces(cursor: Cursor): string | undefined {
  while (cursor.text[cursor.at] === " ") cursor.at++;
  return cursor.text[cursor.at];
}

/** Skips spaces and a comment. If the line ends there, moves to the next one and gives true. */
export function skipLineEnd(cursor: Cursor): boolean {
  const { text } = cursor;
  const next = skipSpaces(cursor);
  if (next !== "\n" && !(next === "#" && " \n".includes(text[cursor.at - 1]!))) return false;
  cursor.at = text.indexOf("\n", cursor.at) + 1;
  return true;
}

/** Gives the next character of a flow collection in a block at `indent`. Only the last bracket may be in that column. */
export function nextInFlow(cursor: Cursor, indent: number, lastBracket?: string): string {
  const { text, at: start } = cursor;
  let lineStart = -Infinity;
  while (skipLineEnd(cursor)) lineStart = cursor.at;
  // The `yaml` package rejects a comment in the first column if it follows a value.
  if (lineStart > 0 && !",[{".includes(text[start - 1]!) && text.slice(start, cursor.at).includes("\n#")) decline();
  const next = text[cursor.at] ?? decline();
  const column = cursor.at - lineStart;
  return column > indent || (column === indent && next === lastBracket) ? next : decline();
}

/** The name after `&` or `*`. */
export function readAnchorName(cursor: Cursor): string {
  const start = ++cursor.at;
  while (!" \n,:[]{}".includes(cursor.text[cursor.at]!)) cursor.at++;
  return cursor.at === start || cursor.text[cursor.at] === ":" ? decline() : cursor.text.slice(start, cursor.at);
}

/** An unquoted value. It goes on over the lines that are indented by more than `indent`. */
export function readPlain(cursor: Cursor, indent: number, isInFlow: boolean): string {
  const { text } = cursor;
  const separators = isInFlow ? " \n,[]{}" : " \n";
  const first = text[cursor.at] ?? decline();
  if (INDICATORS.includes(first) || (first === "-" && separators.includes(text[cursor.at + 1]!))) decline();
  const ends = isInFlow ? /[\n,[\]{}]| #|:[ \n,[\]{}]/g : /\n| #|:[ \n]/g;
  let result = "";
  for (;;) {
    ends.lastIndex = cursor.at;
    const end = ends.exec(text)!.index;
    result += text.slice(cursor.at, end).trimEnd() || decline();
    cursor.at = end;
    let lineEnds = 0;
    let lineStart = end;
    for (; skipSpaces(cursor) === "\n"; lineEnds++) lineStart = ++cursor.at;
    const next = text[cursor.at];
    if (lineEnds === 0 || cursor.at - lineStart <= indent || !next || next === "#" || separators.includes(next)) {
      cursor.at = end;
      return result;
    }
    result += "\n".repeat(lineEnds - 1) || " ";
  }
}

/** A string in single or double quotes. Its later lines must be indented by more than `indent`. */
export function readQuoted(cursor: Cursor, indent: number): string {
  const { text } = cursor;
  const quote = text[cursor.at];
  const start = cursor.at + 1;
  let end = start;
  for (; ; end++) {
    const character = text[end] ?? decline();
    if (quote === '"' ? character === "\\" : character === "'" && text[end + 1] === "'") end++;
    else if (character === quote) break;
  }
  cursor.at = end + 1;
  const special = quote === '"' ? /\\u[\da-fA-F]{4}|\\\n *|\\.|[ \n]+/g : /''|[ \n]+/g;
  const inside = text.slice(start, end);
  return inside.replace(special, (found: string, offset: number) => {
    const lastLineEnd = found.lastIndexOf("\n");
    const isBlankLine = inside[offset + found.length] === "\n";
    if (lastLineEnd !== -1 && (isBlankLine || found.length - lastLineEnd - 1 <= indent)) decline();
    if (found[0] === "'") return "'";
    if (found[0] !== "\\") return lastLineEnd === -1 ? found : found.replaceAll(" ", "").slice(1) || " ";
    if (found[1] === "\n") return "";
    if (found === "\\ ") return " ";
    return found.length === 6 || 'bfnrt"\\/'.includes(found[1]!) ? (JSON.parse(`"${found}"`) as string) : decline();
  });
}

/** `|` and `>`, with or without `-`, over lines that leave no question about their indentation. */
export function readBlockText(cursor: Cursor, parentIndent: number): string {
  const { text } = cursor;
  const style = text[cursor.at++];
  const strips = text[cursor.at] === "-";
  if (strips) cursor.at++;
  if (!skipLineEnd(cursor)) decline();
  const content: string[] = [];
  let margin = 0;
  while (cursor.at < text.length) {
    const line = text.slice(cursor.at, text.indexOf("\n", cursor.at));
    const spaces = line.search(/[^ ]/);
    if (content.length === 0) margin = spaces > parentIndent ? spaces : decline();
    if (spaces === -1 && line.length > margin) decline();
    if (spaces !== -1 && spaces < margin) break;
    if (style === ">" && spaces > margin) decline();
    content.push(line.slice(margin));
    cursor.at += line.length + 1;
  }
  while (content.at(-1) === "") content.pop();
  if (content.length === 0) decline();
  const literal = content.join("\n");
  const joined = style === "|" ? literal : literal.replace(/\n+/g, (ends) => ends.slice(1) || " ");
  return strips ? joined : `${joined}\n`;
}
