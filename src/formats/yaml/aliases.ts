// What both readers keep about aliases: how many values they copy, and which paths hold the same written value.
import { MAX_COPIED_VALUES, MAX_DEPTH, TOO_DEEP } from "../../core/values/limits";
import { isContainer, pathId, valueAt, type Path } from "../../core/values/tree";

/** A long string that an alias repeats counts as many values, since every later step has to read it. */
const TEXT_PER_VALUE = 256;

/** A path, kept as a link to its parent so that deep ones cost no more. The top level has no parent. */
export interface Place {
  readonly parent?: Place;
  readonly name?: string | number;
}

interface Keys {
  has(key: string): boolean;
}

/** A map that `<<` merges into another. */
export interface Base {
  readonly place: Place;
  readonly keys: Keys;
}

export interface Aliases {
  /** Counts the values that an alias at this depth copies. Gives a message if that passes a limit. */
  count(value: unknown, depth: number): string | undefined;
  addAlias(alias: Place, anchor: Place): void;
  /** `ownKeys` win over the keys of `bases`, and an earlier base wins over a later one. */
  addMerge(map: Place, bases: readonly Base[], ownKeys: Keys): void;
  /** Gives the `copiesOf` of the document that has these values. */
  copyFinder(values: unknown): (path: Path) => Path[];
}

/** Two places that hold the same value. For a merge, only the values under the keys that pass `isShared` are the same. */
interface Link {
  readonly copy: Place;
  readonly source: Place;
  readonly isShared?: (key: string) => boolean;
}

/** The links that have an end at one path, and the same for the paths beneath it. */
interface LinkTree {
  links?: Link[];
  children?: Map<string, LinkTree>;
}

export function trackAliases(): Aliases {
  const links: Link[] = [];
  let copied = 0;

  function count(value: unknown, depth: number): string | undefined {
    copied += typeof value === "string" ? Math.ceil((value.length + 1) / TEXT_PER_VALUE) : 1;
    if (copied > MAX_COPIED_VALUES) return "aliases bring in more than 1,000,000 values";
    if (!isContainer(value)) return undefined;
    if (depth > MAX_DEPTH) return TOO_DEEP;
    for (const child of Object.values(value)) {
      const problem = count(child, depth + 1);
      if (problem) return problem;
    }
    return undefined;
  }

  function addMerge(copy: Place, bases: readonly Base[], ownKeys: Keys): void {
    // One search asks each link about the same key.
    let latest: { key: string; base?: Base } | undefined;
    const baseOf = (key: string): Base | undefined => {
      if (latest?.key !== key) latest = { key, base: bases.find(({ keys }) => keys.has(key)) };
      return ownKeys.has(key) ? undefined : latest.base;
    };
    for (const base of bases) links.push({ copy, source: base.place, isShared: (key) => baseOf(key) === base });
  }

  return {
    count,
    addAlias: (copy, source) => void links.push({ copy, source }),
    addMerge,
    copyFinder(values) {
      let tree: LinkTree | undefined;
      return (path) => (valueAt(values, path) === undefined ? [] : findCopies((tree ??= linkTree(links)), path));
    },
  };
}

function linkTree(links: readonly Link[]): LinkTree {
  const root: LinkTree = {};
  function nodeAt({ parent, name }: Place): LinkTree {
    if (!parent) return root;
    const children = (nodeAt(parent).children ??= new Map<string, LinkTree>());
    const key = String(name);
    if (!children.has(key)) children.set(key, {});
    return children.get(key)!;
  }
  for (const link of links) {
    for (const node of [nodeAt(link.copy), nodeAt(link.source)]) {
      if (node.links) node.links.push(link);
      else node.links = [link];
    }
  }
  return root;
}

/** Follows links in both directions until no new path turns up. The result is sorted, so both readers give the same. */
function findCopies(root: LinkTree, start: Path): Path[] {
  const found = new Map([[pathId(start), start]]);
  for (const path of found.values()) {
    let node: LinkTree | undefined = root;
    for (let depth = 0; node; node = depth < path.length ? node.children?.get(path[depth++]!) : undefined) {
      const rest = path.slice(depth);
      for (const { copy, source, isShared } of node.links ?? []) {
        if (isShared && (rest.length === 0 || !isShared(rest[0]!))) continue;
        for (const other of [pathOf(copy).concat(rest), pathOf(source).concat(rest)]) found.set(pathId(other), other);
      }
    }
  }
  found.delete(pathId(start));
  const paths = [...found.keys()].sort().map((id) => found.get(id)!);
  // See `hiddenPlace` in full.ts.
  return paths.filter((path) => path[0] !== "__proto__");
}

function pathOf(place: Place): string[] {
  const path: string[] = [];
  for (; place.parent; place = place.parent) path.push(String(place.name));
  return path.reverse();
}
