// Writes values as YAML, JSON, TOML and JavaScript.
import { isContainer, isObject, type Path, type Tree } from "../core/basics/tree";
import { fail, printable } from "../core/issues/error";
import { dottedKey } from "../core/secret-text/credentials";
import { REDACTED } from "../core/secret-text/names";
import { plainScalar } from "../formats/yaml/values";
import { pad, paint, widthOf } from "./terminal";

/** A string literal of JSON, JavaScript, YAML and TOML alike, with nothing in it that a terminal would obey. */
export function quoted(text: string): string {
  return printable(JSON.stringify(text));
}

/** What a schema made, such as a URL or a Set, as data that can be printed. */
export function asData(value: unknown): unknown {
  if (Array.isArray(value) || value instanceof Set) return Array.from(value, asData);
  if (isObject(value) || value instanceof Map) {
    const entries: [unknown, unknown][] = isObject(value) ? Object.entries(value) : [...value];
    return Object.fromEntries(
      entries.filter(([, item]) => item !== undefined).map(([key, item]) => [key, asData(item)]),
    );
  }
  if (value === undefined || value === null || ["string", "number", "boolean"].includes(typeof value)) return value;
  const { toJSON } = value as { toJSON?: () => unknown };
  if (toJSON) return asData(toJSON.call(value));
  return typeof value === "function" ? "[function]" : `${value as string}`;
}

/** A copy of plain data in which each single value has gone through `change`. */
export function mapLeaves(value: unknown, change: (leaf: unknown, path: Path) => unknown, path: Path = []): unknown {
  if (!isContainer(value)) return change(value, path);
  const entries = Object.keys(value).map((key) => [key, mapLeaves(value[key], change, path.concat(key))] as const);
  return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}

export function toJson(value: unknown): string {
  return JSON.stringify(asData(value), null, 2).split("\n").map(printable).join("\n");
}

/** A string goes without quotes where no YAML reader, old or new, would take it for anything else. */
function yamlText(text: string): string {
  const isAddress = /^\d+(?:\.\d+){3}$/.test(text);
  const isPlain = isAddress || (/^[\p{L}_/][\p{L}\p{N}_ ./@+=?&%~:()-]*$/u.test(text) && !/[: ]$|: /.test(text));
  return isPlain && plainScalar(text) === text && !/^(?:y|n|yes|no|on|off)$/i.test(text) ? text : quoted(text);
}

/** Any value as YAML on one line. */
export function inline(value: unknown): string {
  if (typeof value === "string") return yamlText(value);
  if (Number.isNaN(value)) return ".nan";
  if (typeof value === "number" && !Number.isFinite(value)) return value > 0 ? ".inf" : "-.inf";
  if (!isContainer(value)) return numberOrWord(value);
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  const pairs = Object.entries(value).map(([key, item]) => `${yamlText(key)}: ${inline(item)}`);
  return pairs.length > 0 ? `{ ${pairs.join(", ")} }` : "{}";
}

/** A redacted value for a table, where `[redacted]` needs no quotes. */
export function inlineCell(value: unknown): string {
  return inline(value).replaceAll(quoted(REDACTED), REDACTED);
}

/** A huge number keeps its exponent, or it would be read back as a string. */
function numberOrWord(value: unknown): string {
  const isHuge = typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (isHuge) return value.toExponential();
  return Object.is(value, -0) ? "-0.0" : String(value);
}

export type OutputFormat = "yaml" | "json" | "toml";

/** A line of output, and the value whose origin may follow it. */
type Line = readonly [text: string, path?: Path];

/** Comments line up, but one long value does not push them all off the screen. */
const COMMENT_COLUMN = 44;

/** The lines of a document for an object or array. `comment` gives what to put beside each value. */
export function* documentLines(value: Tree, format: OutputFormat, comment?: (path: Path) => string): Generator<string> {
  const linesOf = { yaml: yamlLines, json: jsonLines, toml: tomlLines }[format];
  const sign = format === "json" ? "//" : "#";
  let column = 0;
  for (const [text] of comment ? linesOf(value, []) : []) {
    if (widthOf(text) <= COMMENT_COLUMN) column = Math.max(column, widthOf(text));
  }
  for (const [text, path] of linesOf(value, []))
    yield comment && path?.length
      ? `${pad(text, column)} ${paint("dim", `${sign} ${printable(comment(path))}`)}`
      : text;
}

function hasChildren(value: unknown): value is Tree {
  return isContainer(value) && Object.keys(value).length > 0;
}

/** `lead` is what comes before the value on its first line. */
function* yamlLines(value: unknown, path: Path, lead = ""): Generator<Line> {
  if (!hasChildren(value)) return yield [lead + inline(value), path];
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
  if (!hasChildren(value)) return yield [indent + lead + printable(JSON.stringify(value ?? null)) + end, path];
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
  if (path.length > 0 && plainKeys.length > 0) yield [`[${path.map(tomlKey).join(".")}]`];
  for (const key of plainKeys) {
    // TOML has no null.
    yield [`${table[key] === null ? "# " : ""}${tomlKey(key)} = ${tomlValue(table[key])}`, [...path, key]];
  }
  for (const [index, key] of keys.filter(isTable).entries()) {
    if (index > 0 || plainKeys.length > 0) yield [""];
    yield* tomlLines(table[key] as Tree, [...path, key]);
  }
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

/** JavaScript that is safe inside an HTML script element too. The first `levels` have a line for each entry. */
export function javaScript(value: unknown, levels = Infinity, path: Path = []): string {
  if (!isContainer(value)) return javaScriptLeaf(value, path);
  const inner = (item: unknown, key: string | number): string => javaScript(item, levels, path.concat(String(key)));
  const entries = Array.isArray(value)
    ? Array.from(value, inner)
    : Object.entries(value).flatMap(([key, item]) =>
        item === undefined ? [] : `${propertyName(key)}: ${inner(item, key)}`,
      );
  const indent = `\n${"  ".repeat(path.length)}`;
  const isBlock = path.length < levels && entries.length > 0;
  const content = isBlock ? entries.map((entry) => `${indent}  ${entry},`).join("") + indent : entries.join(", ");
  return Array.isArray(value) ? `[${content}]` : `{${content}}`;
}

/** A key of an object in JavaScript or TypeScript. */
export function propertyName(key: string): string {
  // Written in any other way, it would set the prototype.
  if (key === "__proto__") return '["__proto__"]';
  return /^[A-Za-z_$][\w$]*$/.test(key) ? key : javaScript(key);
}

function javaScriptLeaf(value: unknown, path: Path): string {
  if (typeof value === "string") {
    // Single quotes spare JSON its backslashes, and a string with no escapes loads faster.
    const literal = value.includes('"') ? `'${printable(value.replace(/[\\']/g, "\\$&"))}'` : quoted(value);
    return literal.replaceAll("<", "\\u003c");
  }
  if (typeof value === "bigint") return `${value}n`;
  if (value === null || ["number", "boolean", "undefined"].includes(typeof value))
    return Object.is(value, -0) ? "-0" : String(value);
  if (value instanceof Date) return `new Date(${javaScript(value.toJSON() ?? NaN)})`;
  if (value instanceof URL) return `new URL(${javaScript(value.href)})`;
  if (value instanceof RegExp) return `new RegExp(${javaScript(value.source)}, "${value.flags}")`;
  if (value instanceof Set) return `new Set(${javaScript([...value], 0, path)})`;
  if (value instanceof Map) return `new Map(${javaScript([...value], 0, path)})`;
  return fail("bad-value", "a function or an instance of this class cannot be written into a module", {
    path: dottedKey(path),
    hint: "make the schema return plain data for this key",
  });
}
