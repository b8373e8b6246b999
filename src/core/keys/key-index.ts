// Finds the key that a name means, however the name is spelled.
import { MAX_CANDIDATES, MAX_DEPTH } from "../basics/limits";
import { isIndex, isObject, startsWith, type Path } from "../basics/tree";
import type { Issue } from "../issues/error";
import { closestAmong } from "../issues/suggestions";
import type { Shape } from "../schema/shape";
import { keyTreeOf, type KeyTree } from "./key-tree";

export interface KnownKey {
  readonly path: Path;
  readonly kind: "object" | "array" | "scalar";
}

interface Branch extends KnownKey {
  readonly tree: KeyTree;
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

  constructor(tree: KeyTree) {
    this.#root = { path: [], kind: kindOfKey(tree) === "array" ? "array" : "object", tree, children: new Map() };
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
   * The path for a name that leads to a new item of an array, or through a new entry of the schema's record to a key
   * that such entries have: `DBS_MAIN_POOL_SIZE` is `dbs.main.poolSize`. `spell` makes the entry's key.
   */
  matchInNewEntry(name: string, spell = (part: string) => part.toLowerCase()): Path | undefined {
    const [parent, rest] = this.#deepestParent(name);
    if (parent.kind === "array" && isIndex(rest)) return [...parent.path, rest];
    const divider = parent.kind === "object" && /__|\./.test(rest) ? /__|\./g : /__|[_.-]/g;
    for (const { index, 0: separator } of rest.slice(0, 1000).matchAll(divider)) {
      const key = spell(rest.slice(0, index));
      const entry = newEntryOf(parent, key);
      const path = entry && new KeyIndex(entry).#matchOne(rest.slice(index + separator.length), spell);
      if (path) return [...parent.path, key, ...path];
    }
    return undefined;
  }

  #matchOne(name: string, spell: (part: string) => string): Path | undefined {
    const [found, other] = this.match(name);
    if (!found) return this.matchInNewEntry(name, spell);
    return other ? undefined : found.path;
  }

  /** The path for a name that matches no key: in lower case, under the deepest known object that it starts with. */
  newKey(name: string): { path: Path; closest: () => Path | undefined } {
    const [parent, rest] = this.#deepestParent(name);
    const created = (parent.kind === "array" ? rest.replace(/^(\d+)[_-]+/, "$1.") : rest).toLowerCase().split(/__|\./);
    return { path: [...parent.path, ...created.filter(Boolean)], closest: () => closestBeneath(parent, rest) };
  }

  /** The key that a name sets: the first that it matches, or else a new one. */
  pathFor(name: string): Path {
    return this.match(name)[0]?.path ?? this.matchInNewEntry(name) ?? this.newKey(name).path;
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

/** The keys that a new entry may have. A new item of an array is like the first. */
function newEntryOf({ kind, tree }: Branch, key: string): KeyTree | undefined {
  if (kind === "array") return isIndex(key) ? tree.child("0") : undefined;
  const shape = tree.shape?.child(key);
  const isRecordOfObjects = shape?.kinds.includes("map") && !shape.takesAnyString && !shape.isOpen;
  return key && isRecordOfObjects ? keyTreeOf(undefined, shape) : undefined;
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
    const isItem = parent.kind === "array" && isIndex(start) && parent.tree.child(start).data !== undefined;
    for (const key of isItem ? [start] : (keys.get(start) ?? [])) {
      if (end < letters.length) found.push(...find(branchAt(parent, key), letters.slice(end)));
      else if (end > 0) found.push(branchAt(parent, key));
    }
  }
  return found;
}

function namesOf(parent: Branch): NonNullable<Branch["names"]> {
  const keys = new Map<string, string[]>();
  if (parent.kind === "array") return { keys, longest: String(parent.tree.keys().length).length };
  let longest = 0;
  for (const key of keysOf(parent)) {
    const name = looseName(key);
    if (!keys.get(name)?.push(key)) keys.set(name, [key]);
    longest = Math.max(longest, name.length);
  }
  return { keys, longest };
}

function keysOf({ tree }: Branch): string[] {
  const declared = tree.shape?.keys ?? [];
  return declared.length > 0 ? [...new Set([...tree.keys(), ...declared])] : tree.keys();
}

function branchAt(parent: Branch, key: string): Branch {
  if (!parent.children.has(key)) {
    const tree = parent.tree.child(key);
    parent.children.set(key, { path: [...parent.path, key], kind: kindOfKey(tree), tree, children: new Map() });
  }
  return parent.children.get(key)!;
}

function kindOfKey({ data, shape }: KeyTree): KnownKey["kind"] {
  if (Array.isArray(data)) return "array";
  if (isObject(data) || shape?.kinds.includes("map")) return "object";
  return shape?.kinds.includes("list") ? "array" : "scalar";
}

function keysBeneath(top: Branch, most: number): Branch[] {
  const keys: Branch[] = [];
  const visit = (parent: Branch, ancestors: Shape[]): void => {
    const { data, shape } = parent.tree;
    // A recursive schema has keys without end, so it is followed only as far as there are values.
    if (data === undefined && ancestors.some((ancestor) => shape?.repeats(ancestor))) return;
    for (const key of parent.kind === "scalar" ? [] : keysOf(parent)) {
      if (keys.push(branchAt(parent, key)) >= most) return;
      visit(keys.at(-1)!, shape ? [...ancestors, shape] : ancestors);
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
