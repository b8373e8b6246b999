import { isContainer, isObject, type Path, type Tree } from "../core/basics/tree";
import { printable } from "../core/issues/error";
import { inline, numberOrWord, quoted, yamlText } from "./literals";
import { pad, paint, widthOf } from "./terminal";

export type OutputFormat = "yaml" | "json" | "toml";

/** A line of output, and the value whose origin may follow it. */
type Line = readonly [text: string, path?: Path];

/** Comments line up, but one long value does not push them all off the screen. */
const COMMENT_COLUMN = 44;

/** Writes an object or array as a document. */
export function render(value: Tree, format: OutputFormat): string {
  return [...renderLines(value, format)].join("\n");
}

/** The lines of that document, one at a time. `comment` gives what to put beside each value. */
export function* renderLines(value: Tree, format: OutputFormat, comment?: (path: Path) => string): Generator<string> {
  const linesOf = { yaml: yamlLines, json: jsonLines, toml: tomlLines }[format];
  const sign = format === "json" ? "//" : "#";
  let column = 0;
  for (const [text] of comment ? linesOf(value, []) : []) {
    if (widthOf(text) <= COMMENT_COLUMN) column = Math.max(column, widthOf(text));
  }
  let isFirst = true;
  for (const [text, path] of linesOf(value, [])) {
    if (comment && path) yield `${pad(text, column)} ${paint("dim", `${sign} ${printable(comment(path))}`)}`;
    // TOML has an empty line before each table, but not at the top.
    else if (text || !isFirst) yield text;
    isFirst = false;
  }
  if (isFirst) yield "";
}

function hasChildren(value: unknown): value is Tree {
  return isContainer(value) && Object.keys(value).length > 0;
}

/** `lead` is what comes before the value on its first line. */
function* yamlLines(value: unknown, path: Path, lead = ""): Generator<Line> {
  if (!hasChildren(value)) return yield [lead + inline(value), path.length > 0 ? path : undefined];
  const indent = "  ".repeat(path.length);
  for (const key of Object.keys(value)) {
    const label = lead + (Array.isArray(value) ? "-" : `${yamlText(key)}:`);
    const startsOnSameLine = Array.isArray(value) || !hasChildren(value[key]);
    if (!startsOnSameLine) yield [label];
    yield* yamlLines(value[key], [...path, key], startsOnSameLine ? `${label} ` : `${indent}  `);
    lead = indent;
  }
}

function* jsonLines(value: unknown, path: Path, lead = "", end = ""): Generator<Line> {
  const indent = "  ".repeat(path.length);
  if (!hasChildren(value))
    return yield [indent + lead + printable(JSON.stringify(value ?? null)) + end, path.length > 0 ? path : undefined];
  const [opening, closing] = Array.isArray(value) ? "[]" : "{}";
  const keys = Object.keys(value);
  yield [indent + lead + opening];
  for (const key of keys) {
    const label = Array.isArray(value) ? "" : `${quoted(key)}: `;
    yield* jsonLines(value[key], [...path, key], label, key === keys.at(-1) ? "" : ",");
  }
  yield [indent + closing + end];
}

function* tomlLines(table: Tree, path: Path): Generator<Line> {
  if (Array.isArray(table)) return yield [tomlValue(table)];
  const keys = Object.keys(table);
  const isTable = (key: string): boolean => isObject(table[key]) && hasChildren(table[key]);
  const plainKeys = keys.filter((key) => !isTable(key));
  if (path.length > 0 && plainKeys.length > 0) yield* [[""], [`[${path.map(tomlKey).join(".")}]`]] as Line[];
  for (const key of plainKeys) {
    // TOML has no null.
    yield [`${table[key] === null ? "# " : ""}${tomlKey(key)} = ${tomlValue(table[key])}`, [...path, key]];
  }
  for (const key of keys.filter(isTable)) yield* tomlLines(table[key] as Tree, [...path, key]);
}

function tomlKey(key: string): string {
  return /^[\w-]+$/.test(key) ? key : quoted(key);
}

function tomlValue(value: unknown): string {
  if (typeof value === "string") return quoted(value);
  if (typeof value === "number" && !Number.isFinite(value)) return inline(value).replace(".", "");
  if (Array.isArray(value)) return `[${value.map((item) => tomlValue(item ?? "")).join(", ")}]`;
  if (!isObject(value)) return numberOrWord(value);
  const pairs = Object.entries(value).flatMap(([key, item]) =>
    item === null ? [] : `${tomlKey(key)} = ${tomlValue(item)}`,
  );
  return pairs.length > 0 ? `{ ${pairs.join(", ")} }` : "{}";
}
