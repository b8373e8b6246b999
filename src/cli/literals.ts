import { isContainer, isObject } from "../core/basics/tree";
import { printable } from "../core/issues/error";
import { plainScalar } from "../formats/yaml/scalar";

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
  return toJSON ? asData(toJSON.call(value)) : typeof value === "function" ? "[function]" : `${value as string}`;
}

export function toJson(value: unknown): string {
  return JSON.stringify(asData(value), null, 2).split("\n").map(printable).join("\n");
}

/** A string goes without quotes where no YAML reader, old or new, would take it for anything else. */
export function yamlText(text: string): string {
  const isAddress = /^\d+(?:\.\d+){3}$/.test(text);
  const isPlain = isAddress || (/^[\p{L}_/][\p{L}\p{N}_ ./@+=?&%~:()-]*$/u.test(text) && !/[: ]$|: /.test(text));
  return isPlain && plainScalar(text) === text && !/^(?:y|n|yes|no|on|off)$/i.test(text) ? text : quoted(text);
}

/** Any value as YAML on one line. */
export function inline(value: unknown): string {
  if (typeof value === "string") return yamlText(value);
  if (typeof value === "number" && !Number.isFinite(value))
    return Number.isNaN(value) ? ".nan" : value > 0 ? ".inf" : "-.inf";
  if (!isContainer(value)) return numberOrWord(value);
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  const pairs = Object.entries(value).map(([key, item]) => `${yamlText(key)}: ${inline(item)}`);
  return pairs.length > 0 ? `{ ${pairs.join(", ")} }` : "{}";
}

/** A value in a table of differences, where the keys of an object have rows of their own. */
export function valueCell(value: unknown): string {
  if (value === undefined) return "-";
  return isObject(value) && Object.keys(value).length > 0
    ? "{...}"
    : inline(value).replaceAll('"[redacted]"', "[redacted]");
}

/** A huge number keeps its exponent, or it would be read back as a string. */
export function numberOrWord(value: unknown): string {
  const isHuge = typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return isHuge ? value.toExponential() : Object.is(value, -0) ? "-0.0" : String(value);
}
