// What a JSON file needs beyond JSON.parse: JSON5, errors with a position, and the positions of keys.
import type { Doubt, Location, Parsed } from "../core/layers/layer";
import { readJson5, type Json5Options } from "../core/values/json5";
import { TOO_DEEP, UNSAFE_KEY } from "../core/values/limits";
import { pathId, type Path } from "../core/values/tree";
import { errorAt, lineFinder } from "./positions";

const LOST_BACKSLASH: Doubt = {
  message: "a backslash in this string is not part of an escape, so it is dropped",
  hint: "write \\\\ for each backslash",
};

export function readJson5File(text: string): Parsed<unknown> {
  const damaged = new Set<string>();
  const onString = (path: Path, written: string): void => void (losesBackslash(written) && damaged.add(pathId(path)));
  const values = readJson5(text, { fail: failIn(text), onString: losesBackslash(text) ? onString : undefined });
  const doubtAt = (path: Path): Doubt | undefined => (damaged.has(pathId(path)) ? LOST_BACKSLASH : undefined);
  return { values: values === undefined ? {} : values, ...(damaged.size > 0 && { doubtAt }) };
}

/** In JSON5, the `\d` of a pattern or of `C:\data` is just `d`. */
function losesBackslash(written: string): boolean {
  return /\\[^bfnrtvux0"'/\s]/.test(written.replaceAll("\\\\", ""));
}

export function repeatedJsonKeys(text: string): Path[] {
  const paths: Path[] = [];
  readJson5(text, { fail: failIn(text), onRepeat: (path) => paths.push(path) });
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
    if (code !== "syntax") throw errorAt(text, offset, code === "limit" ? TOO_DEEP : UNSAFE_KEY, { code });
    const end = text.trimEnd().length;
    const message =
      offset >= end
        ? "the JSON ends too soon: a bracket or quote is not closed"
        : "this is not valid JSON: look for a missing comma, colon or quote";
    throw errorAt(text, Math.min(offset, Math.max(0, end - 1)), message);
  };
}
