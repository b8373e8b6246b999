import { childOf, isObject, type Path, type Tree } from "./tree";

/** Edits a tree without changing the trees that went into it. A container is copied once, when it is first edited. */
export class TreeEditor {
  readonly #holder: Tree = { root: {} };
  readonly #copies = new Set<unknown>();

  get values(): Tree {
    return this.#holder.root as Tree;
  }

  /** Every container above `path` must exist. */
  set(path: Path, value: unknown): void {
    this.#parentOf(path)[path.at(-1) ?? "root"] = value;
  }

  /** Gives what `merge()` would, but in place. Copying a large object for each of many layers takes quadratic time. */
  merge(path: Path, value: unknown): void {
    this.#mergeKey(this.#parentOf(path), path.at(-1) ?? "root", value);
  }

  #mergeKey(parent: Tree, key: string, upper: unknown): void {
    const lower = childOf(parent, key);
    if (typeof upper !== "object" || !isObject(lower) || !isObject(upper)) return void (parent[key] = upper);
    if (!this.#copies.has(lower)) this.#copies.add((parent[key] = shallowCopy(lower)));
    for (const inner of Object.keys(upper)) this.#mergeKey(parent[key] as Tree, inner, upper[inner]);
  }

  #parentOf(path: Path): Tree {
    let parent = this.#holder;
    for (let depth = 0; depth < path.length; depth++) {
      const key = path[depth - 1] ?? "root";
      const child = parent[key] as Tree;
      if (!this.#copies.has(child)) this.#copies.add((parent[key] = shallowCopy(child)));
      parent = parent[key] as Tree;
    }
    return parent;
  }
}

function shallowCopy(container: Tree): unknown {
  if (Array.isArray(container)) return container.slice();
  // For an object with thousands of keys, this loop is several times as quick as `{ ...container }`.
  const copy: Tree = {};
  for (const key of Object.keys(container)) copy[key] = container[key];
  return copy;
}
