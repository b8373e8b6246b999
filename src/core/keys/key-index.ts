// Finds the key that a name means, however the name is spelled.
import { MAX_CANDIDATES, MAX_DEPTH } from "../basics/limits";
import { childOf, groupBy, isContainer, isIndex, isObject, startsWith, type Path, type Tree } from "../basics/tree";
import type { Issue } from "../issues/error";
import { closestAmong } from "../issues/suggestions";
import type { Shape } from "../schema/shape";

export interface KnownKey {
  readonly path: Path;
  readonly kind: "object" | "array" | "scalar";
}

interface Branch extends KnownKey {
  readonly value: unknown;
  readonly shape?: Shape;
  readonly children: Map<string, Branch>;
  /** The object's keys by their loose names, and the length of the longest. */
  names?: { readonly keys: Map<string, string[]>; readonly longest: number };
  closest?: (name: string) => string | undefined;
}

/** A name's letters and digits in lower case. Nothing else counts when a name is matched loosely. */
export function looseName(name: string): string {
  return replaceSeparators(name.toLowerCase(), "");
}

/**
 * The one rule for matching a loosely spelled key: variables, flags, secret files and the reader all ask here.
 * It looks only into the objects that a name leads to, so a large configuration costs no more than a small one.
 */
export class KeyIndex {
  readonly #root: Branch;

  constructor(value: unknown, shape?: Shape) {
    this.#root = { path: [], kind: "object", value, shape, children: new Map() };
  }

  /** The keys that `name` may mean. More than one is ambiguous. */
  match(name: string): KnownKey[] {
    const found = find(this.#root, looseName(name));
    if (found.length < 2) return found;
    const parts = name.split(/__|\./);
    const exact = found.filter(({ path }) => path.length === parts.length && startsWith(path, parts));
    if (exact.length > 0) return exact;
    if (parts.length === 1) return found;
    const wanted = divisions(parts);
    const divided = found.filter(({ path }) => wanted.every((offset) => divisions(path).includes(offset)));
    const onlyThere = divided.filter(({ path }) => path.length === parts.length);
    return [onlyThere, divided, found].find((keys) => keys.length > 0)!;
  }

  /**
   * The path for a name that leads through a new entry of the schema's record to a key that such entries have:
   * `DBS_MAIN_POOL_SIZE` is `dbs.main.poolSize`. `spell` makes the entry's key from its part of the name.
   */
  matchInNewEntry(name: string, spell = (part: string) => part.toLowerCase()): Path | undefined {
    const [parent, rest] = this.#deepestParent(name);
    const divider = /__|\./.test(rest) ? /__|\./g : /[_-]/g;
    for (const { index, 0: separator } of parent.kind === "object" ? rest.slice(0, 1000).matchAll(divider) : []) {
      const [key, after] = [spell(rest.slice(0, index)), rest.slice(index + separator.length)];
      const entry = parent.shape?.child(key);
      if (!key || !entry?.kinds.includes("map") || entry.takesAnyString || entry.isOpen) continue;
      const inside = new KeyIndex(undefined, entry);
      const [found, other] = inside.match(after);
      const path = found ? !other && found.path : inside.matchInNewEntry(after, spell);
      if (path) return [...parent.path, key, ...path];
    }
    return undefined;
  }

  /** The path for a name that matches no key: in lower case, under the deepest known object that it starts with. */
  newKey(name: string): { path: Path; closest: () => Path | undefined } {
    const [parent, rest] = this.#deepestParent(name);
    const created = (parent.kind === "array" ? rest.replace(/^(\d+)[_-]+/, "$1.") : rest).toLowerCase().split(/__|\./);
    return { path: [...parent.path, ...created.filter(Boolean)], closest: () => closestBeneath(parent, rest) };
  }

  allKeys(): KnownKey[] {
    return keysBeneath(this.#root, Infinity);
  }

  /** The deepest known container that a name starts with, and the rest of the name. */
  #deepestParent(name: string): [Branch, string] {
    let deepest: [Branch, string] = [this.#root, name];
    for (const { index, 0: separator } of name.slice(0, 1000).matchAll(/[_.-]+/g)) {
      const after = name.slice(index + separator.length);
      const [key, other] = this.match(name.slice(0, index)).filter(({ kind }) => kind !== "scalar");
      const fits = key?.kind === "object" || (key?.kind === "array" && isIndex(after.split(/[_.-]/)[0]!));
      if (fits && !other && after) deepest = [key as Branch, after];
    }
    return deepest;
  }
}

export function ambiguity(name: string, keys: readonly KnownKey[], divider: string): Issue {
  const paths = keys.map(({ path }) => path.join("."));
  const hint = `write ${divider} where the path divides, or rename one of the keys`;
  return { code: "ambiguous", message: `${name} could mean ${paths.join(" or ")}`, hint };
}

/** The variable that sets `path` by its name: `db.poolSize` is `DB_POOL_SIZE`. */
export function variableName(path: Path, prefix?: string): string {
  const words = path.map((key) => replaceSeparators(key.replace(/([a-z\d])([A-Z])/g, "$1_$2"), "_"));
  return (prefix ? `${prefix}_` : "") + words.join("_").toUpperCase();
}

/** As a literal, the pattern would slow every start: the engine looks its classes up when it reads the file. */
function replaceSeparators(name: string, replacement: string): string {
  return name.replace(/[^ -~]/.test(name) ? new RegExp("[^\\p{L}\\p{N}]+", "gu") : /[^A-Za-z\d]+/g, replacement);
}

function find(parent: Branch, letters: string): Branch[] {
  const found: Branch[] = [];
  if (parent.kind === "scalar" || parent.path.length >= MAX_DEPTH) return found;
  const { keys, longest } = (parent.names ??= namesOf(parent));
  // A key with no letters, such as "*", is passed through.
  for (let end = 0; end <= Math.min(letters.length, longest); end++) {
    const start = letters.slice(0, end);
    const isItem = parent.kind === "array" && childOf(parent.value, start) !== undefined;
    for (const key of isItem ? [start] : (keys.get(start) ?? [])) {
      if (end < letters.length) found.push(...find(branchAt(parent, key), letters.slice(end)));
      else if (end > 0) found.push(branchAt(parent, key));
    }
  }
  return found;
}

function namesOf(parent: Branch): NonNullable<Branch["names"]> {
  const keys = new Map<string, string[]>();
  if (Array.isArray(parent.value)) return { keys, longest: String(parent.value.length).length };
  let longest = 0;
  for (const key of keysOf(parent)) {
    const name = looseName(key);
    if (!keys.get(name)?.push(key)) keys.set(name, [key]);
    longest = Math.max(longest, name.length);
  }
  return { keys, longest };
}

function keysOf({ value, shape }: Branch): string[] {
  const present = isContainer(value) ? Object.keys(value) : [];
  return shape?.keys.length ? [...new Set([...present, ...shape.keys])] : present;
}

function branchAt(parent: Branch, key: string): Branch {
  if (!parent.children.has(key)) {
    const [value, shape] = [childOf(parent.value, key), parent.shape?.child(key)];
    const kind = Array.isArray(value) ? "array" : isObject(value) || shape?.kinds.includes("map") ? "object" : "scalar";
    parent.children.set(key, { path: [...parent.path, key], kind, value, shape, children: new Map() });
  }
  return parent.children.get(key)!;
}

function keysBeneath(top: Branch, most: number): Branch[] {
  const keys: Branch[] = [];
  const visit = (parent: Branch, ancestors: Shape[]): void => {
    // A recursive schema has keys without end, so it is followed only as far as there are values.
    if (parent.value === undefined && ancestors.some((ancestor) => parent.shape?.repeats(ancestor))) return;
    for (const key of parent.kind === "scalar" ? [] : keysOf(parent)) {
      if (keys.push(branchAt(parent, key)) >= most) return;
      visit(keys.at(-1)!, parent.shape ? [...ancestors, parent.shape] : ancestors);
    }
  };
  visit(top, []);
  return keys;
}

function closestBeneath(parent: Branch, name: string): Path | undefined {
  const nameOf = ({ path }: Branch): string => looseName(path.slice(parent.path.length).join(""));
  parent.closest ??= closestAmong(keysBeneath(parent, MAX_CANDIDATES).map(nameOf));
  const closest = parent.closest(looseName(name));
  return closest === undefined ? undefined : find(parent, closest)[0]?.path;
}

/** The offsets in a loose name at which one part ends and the next begins. */
function divisions(parts: Path): number[] {
  let offset = 0;
  return parts.map((part) => (offset += looseName(part).length));
}

let spellings: WeakMap<Tree, Map<string, string[]>> | undefined;

/**
 * The known key that a new key is another way to write: `server.port` or `SERVER_PORT` for a nested key, and
 * `pool_size` for `poolSize`. Known keys are those of `lower`, and for a key with dots those of the schema too.
 */
export function meantKey(key: string, lower: unknown, shape?: Shape): Path | undefined {
  if (childOf(lower, key) !== undefined || shape?.keys.includes(key)) return [key];
  const respelled = isObject(lower) ? keyWithLetters(lower, key) : undefined;
  if (respelled !== undefined) return [respelled];
  const isCapitals = key === key.toUpperCase();
  for (let end = 1; end < Math.min(key.length - 1, 200); end++) {
    if (key[end] !== "." && !(isCapitals && key[end] === "_")) continue;
    const start = key.slice(0, end);
    const isKnown = childOf(lower, start) !== undefined || shape?.keys.includes(start);
    const first = isKnown ? start : isObject(lower) ? keyWithLetters(lower, start) : undefined;
    if (first === undefined || !(shape || isContainer(childOf(lower, first)))) continue;
    const rest = meantKey(key.slice(end + 1), childOf(lower, first), shape?.child(first));
    if (rest) return [first, ...rest];
  }
  return undefined;
}

function keyWithLetters(object: Tree, key: string): string | undefined {
  spellings ??= new WeakMap();
  if (!spellings.has(object)) {
    const groups = groupBy(Object.keys(object), lettersOf);
    spellings.set(object, new Map(groups.map((group) => [lettersOf(group[0]!), group])));
  }
  return spellings.get(object)!.get(lettersOf(key))?.[0];
}

/** Only a separator between words does not count. `_id` is not `id`, and `v1.10` is not `v11.0`. */
function lettersOf(key: string): string {
  return key.toLowerCase().replace(/(?<=[a-z])[-_. ](?=[a-z\d])|(?<=\d)[-_. ](?=[a-z])/g, "");
}

/** The keys seen so far in one object, by their lower case. */
interface Spellings {
  readonly seen: Map<string, { readonly key: string; children?: Spellings }>;
  readonly shape?: Shape;
}

/** Makes keys that differ only in case one key. Each gets the spelling of the schema, or else the one seen first. */
export function createSpeller(shape?: Shape): (path: Path) => Path {
  const spellingsOf = (known: Shape | undefined): Spellings => ({
    seen: new Map(known?.keys.map((key) => [key.toLowerCase(), { key }])),
    shape: known,
  });
  const root = spellingsOf(shape);
  return (path) => {
    let [parent, first] = [root, undefined as { key: string; children?: Spellings } | undefined];
    return path.map((key) => {
      if (first) parent = first.children ??= spellingsOf(parent.shape?.child(first.key));
      first = parent.seen.get(key.toLowerCase()) ?? { key };
      parent.seen.set(key.toLowerCase(), first);
      return first.key;
    });
  };
}
