// What both readers keep about aliases: how many values they copy, and which keys share a value, and so its mark.
import { MAX_DEPTH, MAX_VALUES, TOO_DEEP } from "../../core/basics/limits";
import { isContainer } from "../../core/basics/tree";
import { Mark } from "../../core/draft/layer";

/** A long string that an alias repeats counts as many values, since every later step has to read it. */
const TEXT_PER_VALUE = 256;

/** A path, kept as a link to its parent so that deep ones cost no more. The top level has no parent. */
export interface Place {
  readonly parent?: Place;
  readonly name?: string | number;
}

/** A map that `<<` merges into another. */
export interface Base {
  readonly place: Place;
  readonly keys: readonly string[];
}

export interface Aliases {
  /** Counts the values that an alias at this depth copies. Gives a message if that passes a limit. */
  count(value: unknown, depth: number): string | undefined;
  addAlias(alias: Place, anchor: Place): void;
  /** `ownKeys` win over the keys of `bases`, and an earlier base wins over a later one. */
  addMerge(map: Place, bases: readonly Base[], ownKeys: ReadonlySet<string>): void;
  /** The marks of the finished document. */
  marks(): Mark;
}

export function trackAliases(): Aliases {
  const root = new Mark();
  const markAt = ({ parent, name }: Place): Mark => (parent ? markAt(parent).child(String(name)) : root);
  /** They wait for the end, when each map knows its own keys. */
  const links: (() => void)[] = [];
  let copied = 0;

  function count(value: unknown, depth: number): string | undefined {
    copied += typeof value === "string" ? Math.ceil((value.length + 1) / TEXT_PER_VALUE) : 1;
    if (copied > MAX_VALUES) return "aliases bring in more than 200,000 values";
    if (!isContainer(value)) return undefined;
    if (depth > MAX_DEPTH) return TOO_DEEP;
    for (const child of Object.values(value)) {
      const problem = count(child, depth + 1);
      if (problem) return problem;
    }
    return undefined;
  }

  function share(map: Place, bases: readonly Base[], ownKeys: ReadonlySet<string>): void {
    for (const { place, keys } of bases.toReversed())
      for (const key of keys) if (!ownKeys.has(key)) markAt(map).share(key, markAt(place).child(key));
  }

  return {
    count,
    addAlias: (alias, anchor) => void links.push(() => markAt(alias.parent!).share(String(alias.name), markAt(anchor))),
    addMerge: (map, bases, ownKeys) => void links.push(() => share(map, bases, ownKeys)),
    marks: () => (links.forEach((link) => link()), root),
  };
}
