import type { Location, Parsed } from "../core/layers/layer";
import { readStrictJson } from "../core/values/json";
import { readJson5, type Json5Options } from "../core/values/json5";
import { TOO_DEEP, UNSAFE_KEY } from "../core/values/limits";
import { errorAt, lineFinder } from "./positions";

/** Reads JSON5, of which JSON is a part. The engine's own parser is tried first. */
export function parseJson(text: string): Parsed<unknown> {
  const fail: Json5Options["fail"] = (offset, code) => {
    if (code !== "syntax") throw errorAt(text, offset, code === "limit" ? TOO_DEEP : UNSAFE_KEY, { code });
    const end = text.trimEnd().length;
    const message =
      offset >= end
        ? "the JSON ends too soon: a bracket or quote is not closed"
        : "this is not valid JSON: look for a missing comma, colon or quote";
    throw errorAt(text, Math.min(offset, Math.max(0, end - 1)), message);
  };
  const values = readStrictJson(text) ?? readJson5(text, { fail });
  return { values: values === undefined ? {} : values, locate: jsonLocator(text, fail) };
}

/** Finds positions by reading again only the objects and arrays that a path leads through. */
function jsonLocator(text: string, fail: Json5Options["fail"]): Parsed["locate"] {
  const containers = new Map<number, Record<"keys" | "values", Record<string, number>>>();
  let locationOf: ((offset: number) => Location) | undefined;
  return (path) => {
    let [keyOffset, start]: (number | undefined)[] = [0, 0];
    for (const key of path) {
      if (!containers.has(start!)) {
        const [keys, values] = [Object.create(null), Object.create(null)] as Record<string, number>[];
        readJson5(text, { fail, start, onKey: (name, at, valueAt) => ((keys![name] = at), (values![name] = valueAt)) });
        containers.set(start!, { keys: keys!, values: values! });
      }
      const { keys, values } = containers.get(start!)!;
      [keyOffset, start] = [keys[key], values[key]];
      if (start === undefined) return undefined;
    }
    return (locationOf ??= lineFinder(text))(keyOffset!);
  };
}
