import { MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY_VALUES, UNSAFE_KEY } from "../core/basics/limits";
import { childOf, isContainer, type Path, type Tree } from "../core/basics/tree";
import type { Parsed } from "../core/draft/layer";
import { errorAt, locator, type Position } from "./positions";

/** An object or array that is being filled. */
export interface Branch {
  readonly values: Tree;
  readonly position: Position;
  readonly depth: number;
}

/** Builds values and their positions together, and holds every format to the same rules for keys and depth. */
export class TreeBuilder {
  readonly root: Branch = { values: {}, position: { offset: 0 }, depth: 1 };

  #count = 0;
  #hasRespelledNumbers = false;

  constructor(private readonly text: string) {}

  /** Sets a key, replacing what it held. Give `{}` or `[]` for a container, and fill the branch that comes back. */
  put(parent: Branch, key: string, value: unknown, offset: number): Branch {
    if (key === "__proto__") throw errorAt(this.text, offset, UNSAFE_KEY, { code: "unsafe-key" });
    if (parent.depth >= MAX_DEPTH && isContainer(value)) throw errorAt(this.text, offset, TOO_DEEP, { code: "limit" });
    if (++this.#count > MAX_VALUES) throw errorAt(this.text, offset, TOO_MANY_VALUES, { code: "limit" });
    const position = { offset };
    parent.values[key] = value;
    (parent.position.children ??= new Map()).set(key, position);
    return { values: value as Tree, position, depth: parent.depth + 1 };
  }

  /** Sets a typed value, and keeps how a number was written. */
  putScalar(parent: Branch, key: string, value: unknown, offset: number, written: string): void {
    const { position } = this.put(parent, key, value, offset);
    if (typeof value !== "number" || String(value) === written) return;
    position.written = written;
    this.#hasRespelledNumbers = true;
  }

  /** Sets a string in a format where keys nest by their names. */
  assign(parent: Branch, key: string, value: string, offset: number): void {
    if (isContainer(childOf(parent.values, key))) throw this.#clash(key, offset);
    this.put(parent, key, value, offset);
  }

  /** The container at `path`, with objects made on the way. */
  enter(parent: Branch, path: Path, offset: number): Branch {
    return path.reduce((branch, key) => {
      const values = childOf(branch.values, key);
      if (values === undefined) return this.put(branch, key, {}, offset);
      if (!isContainer(values)) throw this.#clash(key, offset);
      return { values, position: branch.position.children!.get(key)!, depth: branch.depth + 1 };
    }, parent);
  }

  finish(untyped = false): Parsed {
    const { values, position } = this.root;
    return { values, untyped, locate: locator(this.text, position), hasOddSpellings: this.#hasRespelledNumbers };
  }

  #clash(key: string, offset: number): Error {
    return errorAt(this.text, offset, `${key} is both a value and an object`, { hint: "rename one of the two" });
  }
}
