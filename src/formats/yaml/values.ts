// What YAML means, whichever reader took it apart: the types of unquoted values, aliases and `<<`.
import { MAX_DEPTH, MAX_VALUES, TOO_DEEP } from "../../core/basics/limits";
import { copy, isContainer, isInstance, isObject, pathId, startsWith, valueAt } from "../../core/basics/tree";
import type { Path, Tree } from "../../core/basics/tree";
import { Mark, type Location, type Parsed } from "../../core/draft/layer";
import type { ErrorCode } from "../../core/issues/error";
import { DECIMAL, exactNumber, hasLeadingZero } from "../../core/text/numbers";
import { failAt } from "../positions";

/** Stands for the key `<<`, which differs from the string "<<". A second one in an object gets a suffix. */
export const MERGE_KEY = "\0<<";

/** `*name`, with the path at which `&name` is written. */
export class Alias {
  constructor(readonly anchor: Path) {}
}

/** What a reader gives: the document as it is written, with an `Alias` for each `*name`, and `<<` as a key. */
export interface WrittenYaml extends Parsed<unknown> {
  /** Whether it has either. */
  hasAliases: boolean;
  /** The objects and arrays that have either, at any depth. If the reader knows them, no others are searched. */
  readonly withAliases?: ReadonlySet<unknown>;
}

/** In `colour: #fff`, YAML takes the value for a comment. */
export const WORD_AS_COMMENT = /[:-] +#[\w-]/;

/** What an unquoted YAML value means: the types of YAML 1.2's core schema, but for what a number would damage. */
export function plainScalar(text: string, document?: Pick<Parsed, "hasOddSpellings">): unknown {
  if (text === "true" || text === "false") return text === "true";
  if (text === "" || text === "~" || text === "null" || text === "Null" || text === "NULL") return null;
  const isBoolean = text === "True" || text === "TRUE" || text === "False" || text === "FALSE";
  // No number starts with a letter.
  if (!isBoolean && text.charCodeAt(0) > 57) return text;
  // A short number that is written the way JavaScript writes it needs no closer look.
  const number = Number(text);
  if (text.length < 16 && Number.isFinite(number) && String(number) === text) return number;
  const value = isBoolean ? text[0] === "T" : unusualNumber(text, number);
  if (document && String(value) !== text) document.hasOddSpellings = true;
  return value;
}

function unusualNumber(text: string, number: number): number | string {
  // `10.0.0.1`, `/path` and `30s` need no pattern either. `.inf`, `-.inf` and `.nan` go on.
  if (Number.isNaN(number) && text[0] !== "." && text[1] !== ".") return text;
  if (/^[-+]?\.(?:inf|Inf|INF)$/.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  if (/^\.(?:nan|NaN|NAN)$/.test(text)) return NaN;
  const isNumber = DECIMAL.test(text) ? !hasLeadingZero(text) : /^0(?:x[\da-fA-F]+|o[0-7]+)$/.test(text);
  return isNumber ? (exactNumber(text) ?? text) : text;
}

/** A long string that an alias repeats counts as many values, since every later step has to read it. */
const TEXT_PER_VALUE = 256;

/** Replaces each alias with a copy, and merges each `<<`. A copy has the position and the mark of its original. */
export function resolveAliases(written: Omit<WrittenYaml, "hasAliases">, keepsMergeKeys = false): Parsed<unknown> {
  const { values: tree, withAliases, marks = new Mark() } = written;
  const resolved = new Map<unknown, Tree>();
  /** Where each key that `<<` brought in is written. */
  const mergedKeys = new Map<string, Path>();
  let copied = 0;

  const reject = (path: Path, code: ErrorCode, message: string): never => failAt(written.locate!(path), code, message);
  // `instanceof` would fail after jest.resetModules(), when the full reader has a newer copy of this module.
  const anchorOf = (node: unknown): Path | undefined => (isInstance(node) ? (node as Alias).anchor : undefined);
  const pathOfValue = (path: Path): Path => anchorOf(valueAt(tree, path)) ?? path;
  const pathOfKey = (object: Path, key: string): Path => mergedKeys.get(pathId([...object, key])) ?? [...object, key];

  function resolve(node: unknown, path: Path): unknown {
    if (!isContainer(node)) return anchorOf(node) ? resolveAlias(path, anchorOf(node)!) : node;
    if (withAliases && !withAliases.has(node)) return node;
    if (resolved.has(node)) return resolved.get(node);
    const result = (Array.isArray(node) ? [] : {}) as Tree;
    for (const key of Object.keys(node)) {
      const value = typeof node[key] === "object" ? resolve(node[key], path.concat(key)) : node[key];
      if (keepsMergeKeys || !key.startsWith(MERGE_KEY)) result[key] = value;
      else if (!Array.isArray(value)) mergeInto(result, path, value, path.concat(key));
      else value.forEach((base, index) => mergeInto(result, path, base, [...pathOfValue([...path, key]), `${index}`]));
    }
    resolved.set(node, result);
    return result;
  }

  function resolveAlias(path: Path, anchor: Path): unknown {
    if (startsWith(path, anchor)) reject(path, "cycle", "an alias contains itself");
    const value = resolve(valueAt(tree, anchor), anchor);
    marks.at(path.slice(0, -1)).share(path.at(-1)!, marks.at(anchor));
    countCopies(value, path, path.length + 1);
    return copy(value);
  }

  function countCopies(value: unknown, alias: Path, depth: number): void {
    copied += typeof value === "string" ? Math.ceil((value.length + 1) / TEXT_PER_VALUE) : 1;
    if (copied > MAX_VALUES) reject(alias, "limit", "aliases bring in more than 200,000 values");
    if (!isContainer(value)) return;
    if (depth > MAX_DEPTH) reject(alias, "limit", TOO_DEEP);
    for (const child of Object.values(value)) countCopies(child, alias, depth + 1);
  }

  /** A key that is written out wins over a merged one, and an earlier merge over a later. */
  function mergeInto(result: Tree, path: Path, base: unknown, basePath: Path): void {
    if (!isObject(base)) return reject(basePath, "syntax", "<< takes an object or an array of objects");
    const own = valueAt(tree, path) as Tree;
    const from = pathOfValue(basePath);
    for (const key of Object.keys(base)) {
      if (Object.hasOwn(result, key)) continue;
      result[key] = base[key];
      if (Object.hasOwn(own, key)) continue;
      marks.at(path).share(key, marks.at(from).child(key));
      mergedKeys.set(pathId([...path, key]), pathOfKey(from, key));
    }
  }

  function locate(path: Path): Location | undefined {
    const key = path.reduce<Path>((parent, name) => pathOfKey(pathOfValue(parent), name), []);
    const place = written.locate!(key);
    const value = written.locate!(pathOfValue(key));
    return place && { ...place, written: value?.written, note: value?.note };
  }

  return { ...written, values: resolve(tree, []), marks, locate };
}
