import { childOf, isContainer, type Path } from "../../../core/basics/tree";
import { fail } from "../../../core/issues/error";
import { quoted } from "../../literals";

/** JavaScript for the parts of `value` that `paths` lead to. An item of an array keeps its index. */
export function pickedLiteral(value: unknown, paths: readonly Path[], at: Path = []): string {
  if (!isContainer(value)) return leafLiteral(value, at);
  const isWhole = paths.some(({ length }) => length <= at.length);
  const chosen = Object.keys(value).filter((key) => isWhole || paths.some((path) => path[at.length] === key));
  const inner = (key: string): string =>
    pickedLiteral(childOf(value, key), isWhole ? [[]] : paths.filter((path) => path[at.length] === key), [...at, key]);
  const indent = "  ".repeat(at.length);
  const block = (lines: string[]): string =>
    lines.length === 0 ? "" : `\n${lines.map((line) => `${indent}  ${line},\n`).join("")}${indent}`;
  if (!Array.isArray(value)) return `{${block(chosen.map((key) => `${keyLiteral(key)}: ${inner(key)}`))}}`;
  const indexes = new Set(chosen);
  const items = Array.from({ length: Number(chosen.at(-1) ?? -1) + 1 }, (_, index) =>
    indexes.has(String(index)) ? inner(String(index)) : "undefined",
  );
  return `[${block(items)}]`;
}

function keyLiteral(key: string): string {
  // Written in any other way, it would set the prototype.
  if (key === "__proto__") return '["__proto__"]';
  return /^[A-Za-z_$][\w$]*$/.test(key) ? key : stringLiteral(key);
}

/** It is safe inside an HTML script element too. */
function stringLiteral(text: string): string {
  return quoted(text).replaceAll("<", "\\u003c");
}

function leafLiteral(value: unknown, at: Path): string {
  if (typeof value === "string") return stringLiteral(value);
  if (typeof value === "bigint") return `${value}n`;
  if (value === null || ["number", "boolean", "undefined"].includes(typeof value))
    return Object.is(value, -0) ? "-0" : String(value);
  if (value instanceof Date) return `new Date(${value.toJSON() ? stringLiteral(value.toJSON()) : NaN})`;
  if (value instanceof URL) return `new URL(${stringLiteral(value.href)})`;
  if (value instanceof RegExp) return `new RegExp(${stringLiteral(value.source)}, "${value.flags}")`;
  if (value instanceof Set) return `new Set(${pickedLiteral([...value], [[]], at)})`;
  if (value instanceof Map) return `new Map(${pickedLiteral([...value], [[]], at)})`;
  return fail("bad-value", "a function or an instance of this class cannot be written into a module", {
    path: at.join("."),
    hint: "make the schema return plain data for this key",
  });
}
