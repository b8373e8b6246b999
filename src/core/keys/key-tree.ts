import { childOf, isContainer, type Path } from "../basics/tree";
import type { Shape } from "../schema/shape";

/** What is known about one key and the keys beneath it, from the values so far and from the schema. */
export interface KeyTree {
  /** The value that the key has, or is expected to have. Read its keys with `keys` and `child`. */
  readonly data: unknown;
  readonly shape?: Shape;
  /** A reference that has not been filled in yet may bring in more keys. */
  readonly isIncomplete?: boolean;
  /** The keys that have a value. */
  keys(): string[];
  child(key: string): KeyTree;
  /** The data of a key, if that is still as the files have it. */
  plainChild?(key: string): unknown;
  /** The key that has a value and differs from this one only in its spelling. */
  respelled?(key: string): string | undefined;
}

export function keyTreeOf(data: unknown, shape?: Shape): KeyTree {
  return {
    data,
    shape,
    keys: () => (isContainer(data) ? Object.keys(data) : []),
    child: (key) => keyTreeOf(childOf(data, key), shape?.child(key)),
  };
}

export function keyTreeAt(tree: KeyTree, path: Path): KeyTree {
  return path.reduce((parent, key) => parent.child(key), tree);
}

export function hasKey(tree: KeyTree, key: string): boolean {
  return tree.child(key).data !== undefined || !!tree.shape?.keys.includes(key);
}
