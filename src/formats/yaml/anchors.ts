// The quick reader's anchors, aliases and merges.
import { copy, isObject, type Tree } from "../../core/basics/tree";
import type { Mark } from "../../core/draft/layer";
import { trackAliases } from "./aliases";
import { decline, type Block, type Name, type Slot } from "./syntax";

/** A key is looked up in each base in turn, so a longer list after `<<` is left to the full reader. */
const MAX_BASES = 100;

export interface Anchors {
  readonly byName: Map<string, Slot>;
  /** Gives the value for an alias in `slot`. */
  repeat(anchor: Slot, slot: Slot): unknown;
  /** Merges the maps at `sources` into `block`. `depth` is the depth at which the aliases count. */
  merge(block: Block, sources: readonly Slot[], depth: number): void;
  /** Whether a key that `map` has already came from `<<`. If so, it is the map's own from now on. */
  overrides(map: Tree, name: Name): boolean;
  /** The map from which `<<` brought this key. */
  baseOf(map: Tree, name: string): Tree | undefined;
  /** Gives `undefined` if there was no alias. */
  marks(): Mark | undefined;
}

/** With `shares`, an alias gives its anchor's own object. The pass for positions knows objects by their identity. */
export function trackAnchors(shares: boolean): Anchors {
  const aliases = trackAliases();
  const merges = new Map<Tree, { bases: Tree[]; ownKeys: Set<string> }>();
  let hasAlias = false;

  function valueOf({ parent, name }: Slot, within: Block, depth: number): unknown {
    // An alias may not stand inside its own anchor.
    for (let block: Block | undefined = within; block; block = block.parent)
      if (block.parent === parent && block.name === name) decline();
    const value = parent.values[name];
    hasAlias = true;
    return value === undefined || aliases.count(value, depth) ? decline() : value;
  }

  function baseOf(map: Tree, name: string): Tree | undefined {
    const merge = merges.get(map);
    return merge?.ownKeys.has(name) ? undefined : merge?.bases.find((base) => Object.hasOwn(base, name));
  }

  return {
    byName: new Map(),
    repeat(anchor, slot) {
      const value = valueOf(anchor, slot.parent, slot.parent.depth + 1);
      aliases.addAlias(slot, anchor);
      return shares ? value : copy(value);
    },
    merge(block, sources, depth) {
      const map = block.values;
      if (merges.has(map) || sources.length > MAX_BASES) decline();
      const merge = { bases: [] as Tree[], ownKeys: new Set(Object.keys(map)) };
      merges.set(map, merge);
      const bases = sources.map((place) => {
        const base = valueOf(place, block, depth);
        if (!isObject(base)) decline();
        merge.bases.push(base);
        for (const key of Object.keys(base))
          if (!Object.hasOwn(map, key)) map[key] = shares ? base[key] : copy(base[key]);
        return { place, keys: Object.keys(base) };
      });
      aliases.addMerge(block, bases, merge.ownKeys);
    },
    overrides(map, name) {
      const ownKeys = merges.get(map)?.ownKeys;
      if (!ownKeys || !baseOf(map, String(name))) return false;
      ownKeys.add(String(name));
      return true;
    },
    baseOf,
    marks: () => (hasAlias ? aliases.marks() : undefined),
  };
}
