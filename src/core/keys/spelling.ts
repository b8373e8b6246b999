// When two keys in files are one key that is written in two ways.
import { isContainer, isObject, type Path } from "../basics/tree";
import type { Shape } from "../schema/shape";
import { hasKey, type KeyTree } from "./key-tree";

/** A longer key is not searched for the start of a nested one. */
const LONGEST_PARENT = 200;

/**
 * The known key that `key` is another way to write: `server.port` or `SERVER_PORT` for a nested key, and `pool_size`
 * for `poolSize`. `isWrittenToo` says whether the object that has `key` also has another key.
 */
export function meantKey(key: string, known: KeyTree, isWrittenToo?: (other: string) => boolean): Path | undefined {
  if (hasKey(known, key)) return [key];
  const other = known.respelled?.(key);
  if (other !== undefined && !isWrittenToo?.(other) && !mayBeTwoKeys(key, other, known.shape)) return [other];
  return nestedKey(key, known);
}

/** Hosts, routes and the entries of a record are data, where every character counts. */
function mayBeTwoKeys(key: string, other: string, shape: Shape | undefined): boolean {
  return (/[./]/.test(key) && /[./]/.test(other)) || !!shape?.takesAnyKey;
}

function nestedKey(key: string, known: KeyTree): Path | undefined {
  const isCapitals = key === key.toUpperCase();
  for (let end = 1; end < Math.min(key.length - 1, LONGEST_PARENT); end++) {
    if (key[end] !== "." && !(isCapitals && key[end] === "_")) continue;
    const start = key.slice(0, end);
    const first = hasKey(known, start) ? start : known.respelled?.(start);
    if (first === undefined) continue;
    const rest = keyInside(key.slice(end + 1), known.child(first));
    if (rest) return [first, ...rest];
  }
  return undefined;
}

function keyInside(key: string, parent: KeyTree): Path | undefined {
  if (!parent.shape && !isContainer(parent.data)) return undefined;
  if (Array.isArray(parent.data) && key === String(parent.data.length)) return [key];
  const meant = meantKey(key, parent);
  // The key may be one that a reference brings in, which is checked when that has been filled in.
  return meant ?? (parent.isIncomplete && isObject(parent.data) ? key.split(".") : undefined);
}

/** Equal for two spellings of one key. Only case and a separator between words do not count: `_id` is not `id`. */
export function lettersOf(key: string): string {
  return key.toLowerCase().replace(/(?<=[a-z])[-_. ](?=[a-z\d])|(?<=\d)[-_. ](?=[a-z])/g, "");
}

/** The keys seen so far in one object, by their lower case. */
interface Spellings {
  readonly seen: Map<string, { readonly key: string; children?: Spellings }>;
  readonly shape?: Shape;
}

/** Makes keys that differ only in case one key. Each gets the spelling of the schema, or else the one seen first. */
export function createSpeller(shape?: Shape): (path: Path) => Path {
  const root = spellingsOf(shape);
  return (path) => {
    let parent = root;
    return path.map((key, depth) => {
      const first = parent.seen.get(key.toLowerCase()) ?? { key };
      parent.seen.set(key.toLowerCase(), first);
      if (depth < path.length - 1) {
        first.children ??= spellingsOf(parent.shape?.child(first.key));
        parent = first.children;
      }
      return first.key;
    });
  };
}

function spellingsOf(shape: Shape | undefined): Spellings {
  return { seen: new Map(shape?.keys.map((key) => [key.toLowerCase(), { key }])), shape };
}
