// Changes one field in the text of a JSON file, so that its layout and its comments stay.
import { startsWith, type Path } from "../core/basics/tree";

const TOKEN = /"(?:[^"\\]|\\.)*"|\/\/.*|\/\*[^]*?\*\/|[{}[\],:]|[^\s"{}[\],:/]+/g;

interface Token {
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

/** The tokens of one value, counted in the file's tokens. */
interface Span {
  readonly first: number;
  readonly last: number;
}

/** Adds a field at the end of its object, or replaces its value. */
export function withField(json: string, path: Path, value: unknown): string {
  const tokens = tokensOf(json);
  const parent = spanOf(tokens, path.slice(0, -1));
  if (!parent) return withField(json, path.slice(0, -1), { [path.at(-1)!]: value });

  const closing = tokens[parent.last]!;
  const previous = tokens[parent.last - 1]!;
  const contentEnd = json.slice(0, closing.start).trimEnd().length;
  const [, lineEnd = "", indent = ""] = /(\r?\n)([ \t]*)"/.exec(json) ?? [];
  const newLine = json.slice(contentEnd, closing.start).includes("\n")
    ? (lineEnd || "\n") + indent.repeat(path.length)
    : "";
  const text = JSON.stringify(value, null, newLine && indent).replaceAll("\n", newLine);
  const old = spanOf(tokens, path);
  if (old) return json.slice(0, tokens[old.first]!.start) + text + json.slice(tokens[old.last]!.end);
  // The comma goes before a comment that follows the last field, and the new field after it.
  const comma = previous.text === "{" || previous.text === "," ? "" : ",";
  const field = `${newLine || " "}${JSON.stringify(path.at(-1))}: ${text}`;
  return json.slice(0, previous.end) + comma + json.slice(previous.end, contentEnd) + field + json.slice(contentEnd);
}

/** Takes a field out, and also its object if that had no other. */
export function withoutField(json: string, path: Path): string {
  const tokens = tokensOf(json);
  const span = spanOf(tokens, path);
  if (!span) return json;
  // The value comes after its key and a colon.
  const key = tokens[span.first - 2]!;
  const before = tokens[span.first - 3]!;
  const after = tokens[span.last + 1]!;
  const isOnlyField = before.text === "{" && (after.text === "}" || tokens[span.last + 2]!.text === "}");
  if (isOnlyField && path.length > 1) return withoutField(json, path.slice(0, -1));
  const rest = json.slice(after.text === "," ? after.end : tokens[span.last]!.end);
  if (after.text === "," || before.text === "{") return json.slice(0, key.start).trimEnd() + rest;
  return json.slice(0, before.start) + json.slice(before.end, key.start).trimEnd() + rest;
}

function tokensOf(json: string): Token[] {
  return Array.from(json.matchAll(TOKEN))
    .filter(([text]) => !text.startsWith("/"))
    .map(({ 0: text, index }) => ({ text, start: index, end: index + text.length }));
}

function spanOf(tokens: readonly Token[], path: Path): Span | undefined {
  /** The objects and arrays that are open, each with the key that it is under. */
  const open: { key: string; first: number }[] = [];
  const isAtPath = (keys: Path): boolean => keys.length === path.length && startsWith(keys, path);
  for (const [index, { text }] of tokens.entries()) {
    const key = tokens[index - 1]?.text === ":" ? tokens[index - 2]!.text.slice(1, -1) : undefined;
    const above = open.slice(1).map((one) => one.key);
    if (text === "{" || text === "[") open.push({ key: key ?? "", first: index });
    else if (text === "}" || text === "]") {
      const { first } = open.pop()!;
      if (isAtPath(above)) return { first, last: index };
    } else if (key !== undefined && isAtPath([...above, key])) return { first: index, last: index };
  }
  return undefined;
}
