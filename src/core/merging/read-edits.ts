// Takes `$append`, `$replace` and `$remove` out of a layer, so that all other code sees ordinary keys.
import { childOf, isContainer, isObject, type Path, type Tree } from "../basics/tree";
import { EDIT_KEYS, hasNoValue, whereIs, type Edit, type Layer, type Mark } from "../draft/layer";
import type { Issues } from "../issues/error";

/**
 * The layer with plain values and a list of its edits. `a: { $append: [1] }` becomes `a: [1]`, and
 * `a: { $remove: [b] }` becomes `a: { b: null }`. Positions and marks follow the values.
 */
export function readEdits(layer: Layer, issues: Issues): Layer {
  const reader = new EditReader(layer, issues);
  const values = reader.read(layer.values, [], [], layer.marks) as Tree;
  // A YAML alias gives several keys one mark, so no mark changes until all have been read.
  for (const { parent, key, mark } of reader.movedMarks) parent.share(key, mark);
  const locate = layer.locate && ((path: Path) => layer.locate!(writtenPath(layer.values, path)));
  return { ...layer, values, locate, edits: reader.edits, hasNoEditKeys: true };
}

class EditReader {
  readonly edits: { path: Path; edit: Edit }[] = [];
  readonly movedMarks: { parent: Mark; key: string; mark: Mark }[] = [];

  constructor(
    private readonly layer: Layer,
    private readonly issues: Issues,
  ) {}

  /** `writtenAt` has the `$` keys that `path` leaves out. */
  read(data: unknown, path: Path, writtenAt: Path, mark: Mark | undefined): unknown {
    if (!isContainer(data)) return data;
    const entries = Object.keys(data)
      .filter((key) => !EDIT_KEYS.includes(key))
      .map((key): [string, unknown] => [key, this.#readKey(data, key, path, writtenAt, mark)]);
    if (Array.isArray(data)) return entries.map(([, item]) => item);
    const stray = wrapperKeyOf(data);
    if (stray) this.#rejectWrapper(stray, [...writtenAt, stray], path.length === 0);
    for (const name of this.#namesToRemove(data, [...writtenAt, "$remove"], mark)) {
      this.edits.push({ path: [...path, name], edit: "$remove" });
      entries.push([name, null]);
    }
    return Object.fromEntries(entries);
  }

  #readKey(object: Tree, key: string, above: Path, writtenAbove: Path, parent: Mark | undefined): unknown {
    const path = [...above, key];
    const data = object[key];
    const wrapper = wrapperKeyOf(data);
    if (!wrapper || Object.keys(data as Tree).length > 1)
      return this.read(data, path, [...writtenAbove, key], parent?.child(key));
    const mark = parent?.at([key, wrapper]);
    if (parent) this.movedMarks.push({ parent, key, mark: mark! });
    this.edits.push({ path, edit: wrapper });
    const writtenAt = [...writtenAbove, key, wrapper];
    const inner = childOf(data, wrapper);
    return inner === null ? this.#readNull(wrapper, writtenAt) : this.read(inner, path, writtenAt, mark);
  }

  /** The lines beneath a wrapper may all be commented out. That appends nothing, and must not replace by accident. */
  #readNull(wrapper: Edit, writtenAt: Path): unknown {
    if (wrapper === "$append") return [];
    if (hasNoValue(this.layer.locate?.(writtenAt)))
      this.#reject(writtenAt, "$replace has no value", "write null or {} to drop the lower keys, or remove the line");
    return null;
  }

  #rejectWrapper(wrapper: Edit, writtenAt: Path, isTopLevel: boolean): void {
    if (isTopLevel) this.#reject(writtenAt, `${wrapper} cannot be at the top level`, "write it under a key");
    else this.#reject(writtenAt, `${wrapper} must be the only key of its object`, `write key: { ${wrapper}: ... }`);
  }

  #namesToRemove(object: Tree, writtenAt: Path, mark: Mark | undefined): string[] {
    // The names are encrypted, and this load does not decrypt.
    if (mark?.at(["$remove", "0"]).unknown) return [];
    const names = namesIn(object.$remove, this.layer.untyped);
    if (!names) {
      this.#reject(writtenAt, "$remove takes the names of keys", "write $remove: [name, other]");
      return [];
    }
    const alsoSet = names.find((name) => Object.hasOwn(object, name));
    if (alsoSet === undefined) return [...new Set(names)];
    const message = "$remove names a key that the same object sets";
    this.#reject([...writtenAt.slice(0, -1), alsoSet], message, "to drop its lower values, use $replace on the key");
    return [];
  }

  #reject(writtenAt: Path, message: string, hint: string): void {
    this.issues.error({ code: "bad-value", message, ...whereIs(this.layer, writtenAt), hint });
  }
}

/** `$append` and `$replace` wrap a value, while `$remove` stands beside other keys. */
function wrapperKeyOf(data: unknown): "$append" | "$replace" | undefined {
  if (!isObject(data)) return undefined;
  return (["$append", "$replace"] as const).find((key) => Object.hasOwn(data, key));
}

/** One name needs no array, and a format that has no arrays separates names with commas. */
function namesIn(written: unknown, isUntyped = false): string[] | undefined {
  if (written === undefined || written === null) return [];
  const listed = isUntyped && typeof written === "string" ? written.split(",").map((name) => name.trim()) : written;
  const names: unknown[] = Array.isArray(listed) ? listed : [listed];
  const isName = (name: unknown): boolean =>
    typeof name === "number" || (typeof name === "string" && name !== "__proto__");
  return names.every(isName) ? names.map(String) : undefined;
}

/** Where the value at `path` is in the file. */
function writtenPath(values: Tree, path: Path): Path {
  const written: string[] = [];
  let data: unknown = values;
  for (const key of path) {
    const wrapper = wrapperKeyOf(data);
    if (wrapper) written.push(wrapper);
    const object = wrapper ? childOf(data, wrapper) : data;
    data = childOf(object, key);
    const isRemoved = data === undefined && childOf(object, "$remove") !== undefined;
    written.push(isRemoved ? "$remove" : key);
  }
  return written;
}
