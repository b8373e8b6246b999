import { isContainer, pathId, startsWith, valueAt, type Path, type Tree } from "../../core/basics/tree";
import type { Draft } from "../../core/draft/draft";

/** The merged values as one getter or deferred function sees them. What it changes in them, only it sees. */
export class LiveView {
  readonly #objects = new Map<string, Tree>();
  readonly #made = new Set<object>();

  constructor(
    private readonly draft: Draft,
    /** Works out the value at a path. It gives `undefined` for an object or array that is to be looked into. */
    private readonly read: (path: Path) => unknown,
  ) {}

  has(object: object): boolean {
    return this.#made.has(object);
  }

  /** The object or array at `path`. Each property is worked out when it is read. */
  at(path: Path): Tree {
    const known = this.#objects.get(pathId(path));
    if (known) return known;
    const values = valueAt(this.draft.values, path) as Tree;
    const view = (Array.isArray(values) ? [] : {}) as Tree;
    // In the committed view, a key may have no value until the service runs. Reading it must still be noticed.
    for (const { placeholder, at } of this.draft.layers) {
      if (placeholder && at!.length > path.length && startsWith(at!, path) && !Array.isArray(values))
        this.#define(view, [...path, at![path.length]!], false);
    }
    for (const key of Object.keys(values)) this.#define(view, [...path, key], true);
    if (!Array.isArray(values)) addLookups(view);
    this.#objects.set(pathId(path), view);
    this.#made.add(view);
    return view;
  }

  #define(view: Tree, path: Path, enumerable: boolean): void {
    const key = path.at(-1)!;
    Object.defineProperty(view, key, {
      enumerable,
      configurable: true,
      get: () => this.read(path) ?? this.#plain(path),
      set: (value: unknown) => void Object.defineProperty(view, key, { value, writable: true, enumerable: true }),
    });
  }

  #plain(path: Path): unknown {
    const value = valueAt(this.draft.values, path);
    return isContainer(value) ? this.at(path) : value;
  }
}

/** node-config's `get` and `has`. A key of the same name wins. */
function addLookups(view: Tree): void {
  const find = (name: string): unknown =>
    name.split(".").reduce<unknown>((parent, key) => (parent as Tree | null | undefined)?.[key], view);
  const lookups = {
    has: (name: string): boolean => find(name) !== undefined,
    get(name: string): unknown {
      const value = find(name);
      if (value === undefined) throw new Error(`there is no key ${name}`);
      return value;
    },
  };
  for (const [name, value] of Object.entries(lookups))
    if (!Object.hasOwn(view, name)) Object.defineProperty(view, name, { value, writable: true, configurable: true });
}
