import { printable } from "../core/issues/error";
import { isContainer, isObject, type Path, type Tree } from "../core/values/tree";
import { inline, numberOrWord, quoted, yamlText } from "./literals";
import { pad, paint, widthOf } from "./terminal";

export type OutputFormat = "yaml" | "json" | "toml";

/** A line of output, and the value whose origin may follow it. */
type Line = readonly [text: string, path?: Path];

/** Comments line up, but one long value does not push them all off the screen. */
const COMMENT_COLUMN = 44;

/** Writes an object or array as a document. `comment` gives what to put beside each value. */
export function render(value: Tree, format: OutputFormat, comment?: (path: Path) => string): string {
  const lines = { yaml: yamlLines, json: jsonLines, toml: tomlLines }[format](value, []);
  const column = lines.reduce(
    (widest, [text]) => (widthOf(text) > COMMENT_COLUMN ? widest : Math.max(widest, widthOf(text))),
    0,
  );
  const sign = format === "json" ? "//" : "#";
  return lines
    .map(([text, path]) =>
      comment && path ? `${pad(text, column)} ${paint("dim", `${sign} ${printable(comment(path))}`)}` : text,
    )
    .join("\n")
    .trimStart();
}

function hasChildren(value: unknown): value is Tree {
  return isContainer(value) && Object.keys(value).length > 0;
}

function yamlLines(value: unknown, path: Path): Line[] {
  if (!hasChildren(value)) return [[inline(value), path.length > 0 ? path : undefined]];
  return Object.keys(value).flatMap((key): Line[] => {
    const lines = yamlLines(value[key], [...path, key]);
    const lead = Array.isArray(value) ? "-" : `${yamlText(key)}:`;
    const indented = lines.map(([text, at]): Line => [`  ${text}`, at]);
    const startsOnSameLine = Array.isArray(value) || !hasChildren(value[key]);
    return startsOnSameLine ? [[`${lead} ${lines[0]![0]}`, lines[0]![1]], ...indented.slice(1)] : [[lead], ...indented];
  });
}

function jsonLines(value: unknown, path: Path, lead = "", end = ""): Line[] {
  if (!hasChildren(value))
    return [[lead + printable(JSON.stringify(value ?? null)) + end, path.length > 0 ? path : undefined]];
  const [opening, closing] = Array.isArray(value) ? "[]" : "{}";
  const inner = Object.keys(value).flatMap((key, index, keys) =>
    jsonLines(
      value[key],
      [...path, key],
      Array.isArray(value) ? "" : `${quoted(key)}: `,
      index < keys.length - 1 ? "," : "",
    ),
  );
  return [[lead + opening], ...inner.map(([text, at]): Line => [`  ${text}`, at]), [closing + end]];
}

function tomlLines(table: Tree, path: Path): Line[] {
  if (Array.isArray(table)) return [[tomlValue(table)]];
  const keys = Object.keys(table);
  const isTable = (key: string): boolean => isObject(table[key]) && hasChildren(table[key]);
  const pairs = keys
    .filter((key) => !isTable(key))
    // TOML has no null.
    .map((key): Line => [
      `${table[key] === null ? "# " : ""}${tomlKey(key)} = ${tomlValue(table[key])}`,
      [...path, key],
    ]);
  const header: Line[] = path.length > 0 && pairs.length > 0 ? [[""], [`[${path.map(tomlKey).join(".")}]`]] : [];
  return [...header, ...pairs, ...keys.filter(isTable).flatMap((key) => tomlLines(table[key] as Tree, [...path, key]))];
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
