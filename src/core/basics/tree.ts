/** A plain object of configuration values. */
export type Tree = Record<string, unknown>;

/** The keys that lead to a value. An array index is a string here too. */
export type Path = readonly string[];

export function isObject(value: unknown): value is Tree {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return true;
  // Another realm, such as Jest's, has an Object.prototype of its own.
  return Object.getPrototypeOf(prototype) === null;
}

/** A plain object or an array. Both are read with string keys, so one type serves. */
export function isContainer(value: unknown): value is Tree {
  return Array.isArray(value) || isObject(value);
}

/** An object that is neither plain nor an array, such as a Set or a URL. */
export function isInstance(value: unknown): value is object {
  return typeof value === "object" && value !== null && !isContainer(value);
}

export function isIndex(key: string): boolean {
  return /^(?:0|[1-9]\d*)$/.test(key);
}

export function childOf(parent: unknown, key: string): unknown {
  if (Array.isArray(parent)) return isIndex(key) ? parent[Number(key)] : undefined;
  return isObject(parent) && Object.hasOwn(parent, key) ? parent[key] : undefined;
}

export function valueAt(tree: unknown, path: Path): unknown {
  let value = tree;
  for (let depth = 0; depth < path.length; depth++) value = childOf(value, path[depth]!);
  return value;
}

/** An array's items, or an object's values. For an object with many keys, `Object.values` takes three times as long. */
export function childrenOf(container: Tree): readonly unknown[] {
  if (Array.isArray(container)) return container;
  const children: unknown[] = Object.keys(container);
  for (let index = 0; index < children.length; index++) children[index] = container[children[index] as string];
  return children;
}

/** The path to a child. On a cold start, `concat` and a spread both take much longer. */
export function childPath(path: Path, key: string): Path {
  return path.toSpliced(path.length, 0, key);
}

/** The smallest tree that has `value` at `path`. */
export function nest(path: Path, value: unknown): Tree {
  let tree = value;
  for (let depth = path.length - 1; depth >= 0; depth--) tree = { [path[depth]!]: tree };
  return tree as Tree;
}

/** Visits every value beneath `tree`, a container before what it holds. */
export function walk(tree: unknown, visit: (value: unknown, path: Path) => void, above: Path = []): void {
  if (!isContainer(tree)) return;
  for (const key of Object.keys(tree)) {
    const value = tree[key];
    const path = above.concat(key);
    visit(value, path);
    walk(value, visit, path);
  }
}

/** Scalars, whole arrays and empty objects, each with its path. */
export function leavesOf(value: unknown, path: Path = []): [Path, unknown][] {
  if (!isObject(value) || (path.length > 0 && Object.keys(value).length === 0)) return [[path, value]];
  return Object.keys(value).flatMap((key) => leavesOf(value[key], [...path, key]));
}

/** Identifies a path in a Map or Set. The dotted form would not do, since keys may have dots. */
export function pathId(path: Path): string {
  return JSON.stringify(path);
}

/** `["a", "b"]` gives `["a"]` and `["a", "b"]`. */
export function prefixesOf(path: Path): Path[] {
  return path.map((_, depth) => path.slice(0, depth + 1));
}

export function isBlank(value: unknown): boolean {
  return value === undefined || value === null || value === "";
}

export function startsWith(path: Path, prefix: Path): boolean {
  return prefix.every((key, depth) => key === path[depth]);
}

/** The existing path that a dotted string names, where a dot may also be part of a key. */
export function findDotted(tree: unknown, dotted: string): Path | undefined {
  for (let dot = dotted.indexOf("."); dot !== -1; dot = dotted.indexOf(".", dot + 1)) {
    const key = dotted.slice(0, dot);
    const child = childOf(tree, key);
    const rest = isContainer(child) ? findDotted(child, dotted.slice(dot + 1)) : undefined;
    if (rest) return [key, ...rest];
  }
  return childOf(tree, dotted) === undefined ? undefined : [dotted];
}

/** Whether two values have the same content. Dates go by their time, and other class instances by their identity. */
export function isEqual(a: unknown, b: unknown): boolean {
  if (!isContainer(a) || !isContainer(b)) return a instanceof Date && b instanceof Date ? +a === +b : Object.is(a, b);
  const keys = Object.keys(a);
  return keys.length === Object.keys(b).length && keys.every((key) => isEqual(a[key], childOf(b, key)));
}

/** Groups in the order of their first members. */
export function groupBy<T>(items: readonly T[], idOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) addTo(groups, idOf(item), item);
  return [...groups.values()];
}

/** Adds an item to the list that a map has for a key. */
export function addTo<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  if (lists.has(key)) lists.get(key)!.push(item);
  else lists.set(key, [item]);
}

/** The first of the items that have the same id. */
export function uniqueBy<T>(items: readonly T[], idOf: (item: T) => unknown): T[] {
  const first = new Map<unknown, T>();
  for (const item of items) if (!first.has(idOf(item))) first.set(idOf(item), item);
  return [...first.values()];
}

/** A deep copy of objects and arrays that have already been checked. Class instances and `shared` are not copied. */
export function copy<T>(value: T, shared?: readonly unknown[]): T {
  if (typeof value !== "object" || shared?.includes(value)) return value;
  if (Array.isArray(value)) return value.map((item: unknown) => copy(item, shared)) as T;
  if (!isObject(value)) return value;
  const result: Tree = {};
  for (const key of Object.keys(value)) result[key] = copy(value[key], shared);
  return result as T;
}

export function shallowCopy(container: Tree): Tree {
  return Array.isArray(container) ? (container.slice() as never) : { ...container };
}

/** An object or array with nothing in it. Any other value is given as it is. */
export function emptyLike(value: unknown): unknown {
  if (!isContainer(value)) return value;
  return Array.isArray(value) ? [] : {};
}

/** Whether `value`, which is under `key`, or any single value in it passes the test. */
export function someLeaf(value: unknown, key: string, test: (leaf: unknown, key: string) => boolean): boolean {
  if (typeof value !== "object" || !isContainer(value)) return test(value, key);
  // This runs for every value before V8 has optimised it, where an iterator or a callback is slow.
  const keys = Object.keys(value);
  for (let index = 0; index < keys.length; index++) if (someLeaf(value[keys[index]!], keys[index]!, test)) return true;
  return false;
}

/** Whether `upper` has only keys that `lower` has, each with a value of the same type. */
export function keepsKeysAndTypes(lower: unknown, upper: unknown): boolean {
  if (typeof upper !== "object") return upper !== undefined && typeof upper === typeof lower;
  if (Array.isArray(upper)) return Array.isArray(lower);
  if (!isObject(upper) || !isObject(lower)) return false;
  return Object.keys(upper).every((key) => Object.hasOwn(lower, key) && keepsKeysAndTypes(lower[key], upper[key]));
}

/** How many values are in an object or array, at any depth. */
export function countValues(tree: unknown): number {
  if (typeof tree !== "object" || !isContainer(tree)) return 0;
  let count = 0;
  for (const child of childrenOf(tree)) count += typeof child === "object" ? 1 + countValues(child) : 1;
  return count;
}

/** The key that an item of an array goes by: that of the array. */
export function withoutIndexes(path: Path): Path {
  return path.slice(0, path.findLastIndex((key) => !isIndex(key)) + 1);
}

/** Calls `onRead` whenever other code reads the key at `path`. */
export function watchKey(input: Tree, path: Path, onRead: () => void): void {
  let value = valueAt(input, path);
  const accessors = {
    get: () => {
      onRead();
      return value;
    },
    set: (changed: unknown) => {
      value = changed;
    },
  };
  Object.defineProperty(valueAt(input, path.slice(0, -1)), path.at(-1)!, accessors);
}
