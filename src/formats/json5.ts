// What a JSON file needs beyond JSON.parse: JSON5, errors with a position, and the positions of keys.
import { TOO_DEEP, UNSAFE_KEY } from "../core/basics/limits";
import type { Path } from "../core/basics/tree";
import type { Location } from "../core/draft/layer";
import { readJson5, type Json5Options } from "../core/text/json";
import { errorAt, lineFinder } from "./positions";

export function readJson5File(text: string, dropsBackslashes?: boolean): unknown {
  const values = readJson5(text, { fail: failIn(text), dropsBackslashes });
  return values === undefined ? {} : values;
}

export function repeatedJsonKeys(text: string): Path[] {
  const paths: Path[] = [];
  readJson5(text, { fail: failIn(text), dropsBackslashes: true, onRepeat: (path) => paths.push(path) });
  return paths;
}

/** Finds positions by reading again only the objects and arrays that a path leads through. */
export function jsonLocator(text: string): (path: Path) => Location | undefined {
  type Offsets = Record<string, number | undefined>;
  const containers = new Map<number, { keys: Offsets; values: Offsets }>();
  const locationOf = lineFinder(text);

  function offsetsIn(start: number): { keys: Offsets; values: Offsets } {
    if (!containers.has(start)) {
      const [keys, values] = [Object.create(null) as Offsets, Object.create(null) as Offsets];
      readJson5(text, {
        fail: failIn(text),
        start,
        dropsBackslashes: true,
        onKey: (key, at, valueAt) => ((keys[key] = at), (values[key] = valueAt)),
      });
      containers.set(start, { keys, values });
    }
    return containers.get(start)!;
  }

  return (path) => {
    let [keyOffset, start]: (number | undefined)[] = [0, 0];
    for (const key of path) {
      const { keys, values } = offsetsIn(start!);
      [keyOffset, start] = [keys[key], values[key]];
      if (start === undefined) return undefined;
    }
    return { ...locationOf(keyOffset!), written: /^[-+.\d][-+.\w]*/.exec(text.slice(start, start! + 400))?.[0] };
  };
}

function failIn(text: string): Json5Options["fail"] {
  return (offset, code) => {
    if (code === "backslash")
      throw errorAt(text, offset, "a backslash in this string starts no escape", {
        hint: "write \\\\ for a backslash",
      });
    if (code !== "syntax") throw errorAt(text, offset, code === "limit" ? TOO_DEEP : UNSAFE_KEY, { code });
    const end = text.trimEnd().length;
    const message =
      offset >= end
        ? "the JSON ends too soon: a bracket or quote is not closed"
        : "this is not valid JSON: look for a missing comma, colon or quote";
    throw errorAt(text, Math.min(offset, Math.max(0, end - 1)), message);
  };
}
