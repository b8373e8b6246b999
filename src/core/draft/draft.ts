import { MAX_TOTAL_BYTES, MAX_VALUES, TOO_MANY_VALUES } from "../basics/limits";
import {
  childPath,
  countValues,
  emptyLike,
  isBlank,
  isContainer,
  isEqual,
  isObject,
  pathId,
  prefixesOf,
  uniqueBy,
  valueAt,
} from "../basics/tree";
import type { Path, Tree } from "../basics/tree";
import { fail, type Origin } from "../issues/error";
import type { KeyTree } from "../keys/key-tree";
import type { Shape } from "../schema/shape";
import { Mark, type Layer } from "./layer";
import { Mappings } from "./mappings";
import { merge, mergeBeneath, stepsTo, Value } from "./value";

/** What a schema made of the draft. */
export interface Output {
  readonly value: unknown;
  /** Whether the schema put a secret, or something that it may have made from one, at this path. */
  isSecret(path: Path, value: unknown): boolean;
  /** The secrets that only the schema has seen, such as one that a transform decoded. */
  readonly secrets: ReadonlySet<string>;
}

/** An object that goes into the result as it is. Until then, the draft holds `standIn` for it. */
export interface RawValue {
  readonly path: Path;
  readonly value: object;
  readonly standIn: unknown;
}

/** The old names of keys, which `$renamed` lists. Its code is loaded only for a configuration that has one. */
export interface Renames {
  /** The key that a path stands for today, or `null` if it is gone. */
  newPath(path: Path): Path | null;
  /** Whether an old key is somewhere beneath this path. */
  hasOldKeysIn(path: Path): boolean;
  /** The objects that old keys are in, under their names of today. */
  parentsOfOldKeys(): Path[];
  /** The same keys, where each can also be found under its old names. */
  withOldKeys(known: KeyTree): KeyTree;
  /** Takes the values with old names out of `top`, and gives them at their new paths, the oldest names first. */
  takeOldValues(top: Value): { moved: Value[]; rest: Value | undefined };
  /** Gives advice if the layer has an old name at this path. */
  advise(layer: Layer, path: Path): void;
}

/** Where new values come from. */
export type Provenance = Pick<Value, "path" | "layer"> & Partial<Pick<Value, "writtenAt" | "mark">>;

/** The configuration while it is being loaded: a tree of values, each with its history. */
export class Draft {
  /** Lowest first. */
  readonly layers: Layer[] = [];
  root = new Value({}, [], { origin: { kind: "code", name: "" }, values: {} });
  output?: Output;
  rawValues?: RawValue[];
  /** What has been found out about secrecy since the last change. */
  readonly verdicts = new Map<object, Record<string, boolean>>();
  /** For an object, the function that finds the secret key which a name is a typo of. It lasts until keys change. */
  readonly secretKeyFinders = new Map<Tree, (name: string) => string | undefined>();
  renames?: Renames;
  /** What the layers that have old keys hold under the new names. */
  readonly renamedContents = new Map<Layer, Tree>();
  /** The values that `$remove` has taken out, by the id of their path, the latest first. They are still history. */
  readonly #removed = new Map<string, Value[]>();
  #isEmpty = true;
  readonly #fileSizes = new Map<unknown, number>();
  readonly #placeholders = new Map<string, Layer["placeholder"]>();
  readonly totals = { bytesRead: 0, valuesRead: 0, valuesMerged: 0 };

  constructor(
    /** The schema's keys and types, and where it has `secret()` and `path()`. */
    readonly shape?: Shape,
    readonly mappings = new Mappings(),
    /** Under `ignoreCase`, it gives each key of a path the spelling that came first. */
    readonly spell?: (path: Path) => Path,
  ) {}

  /** The shape, if the schema's library describes its types exactly. With any other, conversions are tried in turn. */
  get exactShape(): Shape | undefined {
    return this.shape?.isExact ? this.shape : undefined;
  }

  get values(): Tree {
    return this.root.data as Tree;
  }

  at(path: Path): Value | undefined {
    return path.length === 0 ? undefined : this.root.at(path);
  }

  layerAt(path: Path): Layer | undefined {
    return this.at(path)?.top.layer;
  }

  /** The fields of an issue that say which value it is about. */
  where(path: Path): { path: string; origin?: Origin } {
    const value = this.at(path);
    return value?.data === undefined ? { path: path.join(".") } : value.where;
  }

  /** What each layer has had at `path`, highest first, also inside objects that were replaced. */
  history(path: Path): Value[] {
    let found = this.root.chain();
    for (const key of path) found = found.flatMap((value) => value.child(key)?.chain() ?? []);
    if (this.#removed.size > 0) found.push(...this.removedAt(path));
    const values = found.flatMap((value) => [value, ...(value.merged ?? [])].reverse());
    return uniqueBy(values, (value) => value.layer);
  }

  noteRemoved(value: Value): void {
    this.#removed.set(pathId(value.path), [value, ...(this.#removed.get(pathId(value.path)) ?? [])]);
  }

  /** What the key had before it, or an object above it, was removed. */
  removedAt(path: Path): Value[] {
    const removed = prefixesOf(path).flatMap((prefix) => this.#removed.get(pathId(prefix)) ?? []);
    return removed.flatMap((value) => value.at(path.slice(value.path.length))?.chain() ?? []);
  }

  /** Every value of every layer, with those that were overridden or removed. */
  allValues(): Value[] {
    return [this.root, ...this.#removed.values()].flat().flatMap((value) => value.allWithOverridden());
  }

  /** Whether only base packages set this key, in their files or through their variables. */
  isOnlyInBases(path: Path): boolean {
    return !!this.layerAt(path)?.fromBase && this.history(path).every(({ layer }) => layer.fromBase);
  }

  /** Whether the value at `path` will only be known when the service runs. It may have none now. */
  isUnknown(path: Path): boolean {
    if (this.at(path)?.unknown) return true;
    if (this.#placeholders.size === 0) return false;
    const kinds = [[], ...prefixesOf(path)].map((prefix) => this.#placeholders.get(pathId(prefix)));
    return kinds.includes("always") || (kinds.includes("if-blank") && isBlank(this.at(path)?.data));
  }

  /** Says that the key gets a value when the service runs: always, or if it is blank without one. */
  expectAtRunTime(path: Path, when: Layer["placeholder"]): void {
    if (this.#placeholders.get(pathId(path)) !== "always") this.#placeholders.set(pathId(path), when);
    if (when === "always") for (const value of this.at(path)?.all() ?? []) value.unknown = true;
  }

  /** The values for some data. They are not in the draft yet. */
  build(data: unknown, { path, layer, writtenAt = path, mark }: Provenance): Value {
    const value = new Value(data, path, layer, writtenAt, mark, this.spell ? emptyLike(data) : data);
    // A mark must know each key that holds its value, and `ignoreCase` may join keys. Such values are made at once.
    const keys = value.isContainer && (mark || this.spell) ? Object.keys(data as Tree) : [];
    for (const key of keys.filter((name) => this.spell || mark!.concerns(name))) {
      const inner = { layer, writtenAt: childPath(writtenAt, key), mark: mark?.child(key) };
      const spelled = this.spell?.(childPath(path, key)) ?? childPath(path, key);
      const child = this.build((data as Tree)[key], { ...inner, path: spelled });
      const name = spelled.at(-1)!;
      value.set(name, this.spell ? merge(value.child(name), child) : child);
    }
    return value;
  }

  /** A layer's values, or the one at its `at`. */
  valuesOf(layer: Layer): Value {
    const { at = [], marks: mark } = layer;
    return this.build(valueAt(layer.values, at), { path: this.spell?.(at) ?? at, layer, writtenAt: at, mark });
  }

  /** A layer's plain values, with each key named and spelled as it is in the draft. */
  contentOf(layer: Layer): Tree {
    return (
      this.renamedContents.get(layer) ?? (this.spell && !layer.at ? (this.valuesOf(layer).data as Tree) : layer.values)
    );
  }

  /** Adds a layer to the list. Its values are merged by `put`. */
  register(layer: Layer): void {
    this.layers.push(layer);
    this.count(layer.values);
    if (layer.placeholder) this.expectAtRunTime(layer.at!, layer.placeholder);
  }

  /**
   * Merges a value over what is at its path, but beneath the values that `staysAbove` selects. It brings along the
   * objects above it that do not exist.
   */
  put(value: Value, staysAbove?: (present: Value) => boolean): void {
    const top = stepsTo(value);
    if (this.#isEmpty) this.root = top;
    else this.root = staysAbove ? mergeBeneath(this.root, top, staysAbove) : merge(this.root, top);
    this.#isEmpty &&= top.keys().length === 0;
    this.forgetSecrecy();
  }

  /** Call it when values, keys or mappings have changed. */
  forgetSecrecy(haveKeysChanged = true): void {
    this.verdicts.clear();
    if (haveKeysChanged) this.secretKeyFinders.clear();
  }

  /** Merges a layer as it is. */
  add(layer: Layer): void {
    this.register(layer);
    if (!layer.placeholder) this.put(this.valuesOf(layer));
  }

  /** Puts a value at its path, in the place of the one that is there. An object is not merged with what it overrode. */
  set(value: Value): Value {
    if (isObject(value.data) && value.overrode) value.isResolved = true;
    this.root.at(value.path.slice(0, -1))!.set(value.path.at(-1)!, value);
    this.forgetSecrecy(!!value.isContainer);
    return value;
  }

  /** A copy of a value and its history at another path. What is secret at the old path stays secret. */
  moved(value: Value, path: Path): Value {
    const spelled = this.spell?.(path) ?? path;
    const copy = value.emptyCopyAt(spelled);
    copy.overrode = value.overrode && this.moved(value.overrode, spelled);
    for (const [key, child] of value.entries()) {
      const movedChild = this.moved(child, childPath(spelled, key));
      copy.set(movedChild.path.at(-1)!, movedChild);
      copy.mark!.share(key, movedChild.mark!);
    }
    return copy;
  }

  /** Another form of `old`, such as a converted string. It keeps the origin, and by default the secrecy. */
  remake(old: Value, data: unknown, mark = markForAnotherType(old)): Value {
    if (isContainer(data)) this.count(data);
    const made = this.build(data, { ...old, mark });
    const { unknown, literal, variables, references } = old;
    for (const part of made.all()) Object.assign(part, { literal, variables, references });
    if (unknown) for (const part of made.all()) part.unknown = true;
    made.written = old.written;
    made.copyOf = old.copyOf;
    made.parsedFrom = old.parsedFrom;
    made.parent = old.parent;
    made.isTyped = old.isTyped;
    return made;
  }

  /** Puts `made` in the place of `old`. An object merges with those of the layers below, as if the layer had had it. */
  replace(old: Value, made: Value): Value {
    const lower = old.overrode;
    return this.set(merge(isObject(made.data) ? lower?.clone() : lower, made));
  }

  /** A copy of this draft with one more layer. */
  withLayer(layer: Layer, where: "above" | "below"): Draft {
    const draft = new Draft(this.shape, this.mappings, this.spell);
    draft.output = this.output;
    if (where === "below") draft.add(layer);
    for (const each of this.layers) draft.layers.push(each);
    for (const [id, values] of this.#removed) draft.#removed.set(id, values);
    const finished = this.root.clone();
    for (const value of finished.all()) value.isResolved = true;
    draft.put(finished);
    if (where === "above") draft.add(layer);
    return draft;
  }

  /** Holds the load to its limit for values. */
  count(data: unknown): void {
    if ((this.totals.valuesMerged += this.#fileSizes.get(data) ?? countValues(data)) > MAX_VALUES)
      failForSize(TOO_MANY_VALUES);
  }

  /** A source reads all its files before any is merged, so they are counted as they are read too. */
  countFile(text: string, values: Tree): void {
    this.#fileSizes.set(values, countValues(values));
    if ((this.totals.valuesRead += this.#fileSizes.get(values)!) > MAX_VALUES) failForSize(TOO_MANY_VALUES);
    if ((this.totals.bytesRead += text.length) > MAX_TOTAL_BYTES)
      failForSize("the files are larger than 32 MiB in all");
  }
}

function failForSize(message: string): never {
  return fail("limit", message, { hint: "keep bulk data out of the configuration" });
}

/** Whether the old value's own key is secret may depend on its type, so only its other keys count. */
function markForAnotherType({ mark, path }: Value): Mark | undefined {
  if (!mark) return undefined;
  const elsewhere = Mark.with({
    holders: mark.holders.filter((holder) => !isEqual(holder.path, path)),
  });
  return mark.inherit({ madeFrom: [...mark.madeFrom, elsewhere] });
}
