import { pathId, walk, type Path } from "../core/basics/tree";
import { originAt } from "../core/draft/layer";
import { explainPath, type Explanation } from "../core/explain";
import { arrayOf, BOOLEAN, checkArgument, checkOptions, STRING, type Rule } from "../core/issues/boundary";
import { fail } from "../core/issues/error";
import { looseName } from "../core/keys/key-index";
import type { Result } from "../core/result";

/**
 * Options of a reader's `find`.
 *
 * @example
 * read.find("port", { path: ["api"] });
 */
export interface FindOptions {
  /** Keys that must be above it. */
  readonly path?: readonly string[];
  /** Only from the files this far down a recursive `directory()`, from 0, even if a deeper file overrides it. */
  readonly level?: number;
  /** Only with this many keys above it. */
  readonly depth?: number;
  /** Take the first written of a tie, in place of an `ambiguous` error. */
  readonly first?: boolean;
}

const COUNT: Rule = ["a whole number from 0", (value) => Number.isInteger(value) && (value as number) >= 0];

/** Finds a bare key anywhere: in the deepest file, and there the least nested. */
export function findKey(loaded: Result, key: string, options: FindOptions = {}): Explanation | undefined {
  checkArgument("the key of find()", key, STRING);
  checkOptions("find()", options, { path: arrayOf("keys", STRING[1]), level: COUNT, depth: COUNT, first: BOOLEAN });
  const { draft } = loaded;
  const { level, depth, path: above = [] } = options;
  const trees =
    level === undefined
      ? [loaded.config]
      : draft.layers.filter((layer) => (layer.level ?? 0) === level).map((layer) => draft.contentOf(layer));
  const candidates = new Map<string, Path>();
  for (const tree of trees) {
    walk(tree, (_, path) => {
      if (!sameKey(path.at(-1)!, key) || (depth !== undefined && path.length - 1 !== depth)) return;
      if (above.every((name) => path.slice(0, -1).some((other) => sameKey(other, name))))
        candidates.set(pathId(path), path);
    });
  }
  const exact = [...candidates.values()].filter((path) => path.at(-1) === key);
  const levelOf = (path: Path): number =>
    level ?? Math.max(0, ...draft.history(path).map(({ layer }) => layer.level ?? 0));
  const ranked = (exact.length > 0 ? exact : [...candidates.values()])
    .map((path) => ({ path, level: levelOf(path) }))
    .sort((a, b) => b.level - a.level || a.path.length - b.path.length);
  const [best] = ranked;
  if (!best) return undefined;
  const tied = ranked.filter((other) => other.level === best.level && other.path.length === best.path.length);
  if (tied.length > 1 && !options.first) {
    const hint = "narrow the search with path, level or depth, or pass first: true";
    fail("ambiguous", `${key} could mean ${tied.map(({ path }) => path.join(".")).join(" or ")}`, { hint });
  }
  if (level === undefined) return explainPath(loaded, best.path, true);
  const entries = draft.history(best.path);
  const [own, ...overridden] = entries
    .slice(entries.findIndex(({ layer }) => (layer.level ?? 0) === level))
    .map(({ layer, written, writtenAt }) => ({ value: written, origin: originAt(layer, writtenAt) }));
  return own && { path: best.path.join("."), ...own, overridden };
}

function sameKey(a: string, b: string): boolean {
  return a === b || (looseName(a) !== "" && looseName(a) === looseName(b));
}
