import { TOO_DEEP, UNSAFE_KEY } from "../core/basics/limits";
import type { Path } from "../core/basics/tree";
import type { Location, Parsed } from "../core/draft/layer";
import { readJson5, readStrictJson, type Json5Options } from "../core/text/json";
import { errorAt, lineFinder } from "./positions";

/** True of every text with a number that JavaScript would write in another way, and of a few more. */
const MAY_RESPELL_NUMBERS = /[:,[]\s*-?(?:[+.]\d|0x|\d+\.\d*0\b|[\d.]+[eE])/;

/** Reads JSON5, of which JSON is a part. The engine's own parser is tried first. */
export function parseJson5(
  text: string,
  { readsStringsLoosely }: { readonly readsStringsLoosely?: boolean },
): Parsed<unknown> {
  const values = readStrictJson(text) ?? readJsonText(text, { dropsBackslashes: readsStringsLoosely });
  const hasOddSpellings = MAY_RESPELL_NUMBERS.test(text);
  return { values: values === undefined ? {} : values, locate: jsonLocator(text), hasOddSpellings };
}

export function repeatedJsonKeys(text: string): Path[] {
  const paths: Path[] = [];
  readJsonText(text, { dropsBackslashes: true, onRepeat: (path) => paths.push(path) });
  return paths;
}

/** Finds positions by reading again only the objects and arrays that a path leads through. */
function jsonLocator(text: string): (path: Path) => Location | undefined {
  type Offsets = readonly [key: number, value: number];
  const containers = new Map<number, Map<string, Offsets>>();
  const locationOf = lineFinder(text);

  function entriesAt(start: number): Map<string, Offsets> {
    if (containers.has(start)) return containers.get(start)!;
    const entries = new Map<string, Offsets>();
    readJsonText(text, { start, dropsBackslashes: true, onKey: (key, ...offsets) => entries.set(key, offsets) });
    containers.set(start, entries);
    return entries;
  }

  return (path) => {
    const at = path.reduce<Offsets | undefined>((parent, key) => parent && entriesAt(parent[1]).get(key), [0, 0]);
    return at && { ...locationOf(at[0]), written: /^[-+.\d][-+.\w]*/.exec(text.slice(at[1], at[1] + 400))?.[0] };
  };
}

function readJsonText(text: string, options: Omit<Json5Options, "fail">): unknown {
  const reject: Json5Options["fail"] = (offset, code) => {
    const hint = "write \\\\ for a backslash";
    if (code === "backslash") throw errorAt(text, offset, "a backslash in this string starts no escape", { hint });
    if (code !== "syntax") throw errorAt(text, offset, code === "limit" ? TOO_DEEP : UNSAFE_KEY, { code });
    const end = text.trimEnd().length;
    if (offset < end) throw errorAt(text, offset, "this is not valid JSON: look for a missing comma, colon or quote");
    throw errorAt(text, Math.max(0, end - 1), "the JSON ends too soon: a bracket or quote is not closed");
  };
  return readJson5(text, { ...options, fail: reject });
}
