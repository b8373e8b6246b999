import { merge } from "./merge";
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

  merge(path: Path, value: unknown): void {
    this.#mergeKey(this.#parentOf(path), path.at(-1) ?? "root", value);
  }

  #mergeKey(parent: Tree, key: string, upper: unknown): void {
    const lower = childOf(parent, key);
    if (!isObject(lower) || !isObject(upper)) parent[key] = upper;
    else if (!this.#copies.has(lower)) this.#copies.add((parent[key] = merge(lower, upper)));
    // Copying the same object again for each of thousands of files would take quadratic time.
    else for (const inner of Object.keys(upper)) this.#mergeKey(lower, inner, upper[inner]);
  }

  #parentOf(path: Path): Tree {
    let parent = this.#holder;
    for (let depth = 0; depth < path.length; depth++) {
      const key = path[depth - 1] ?? "root";
      const child = parent[key] as Tree;
      if (!this.#copies.has(child)) this.#copies.add((parent[key] = Array.isArray(child) ? [...child] : { ...child }));
      parent = parent[key] as Tree;
    }
    return parent;
  }
}
