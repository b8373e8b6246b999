import { deepmergeFastUnsafeCustom } from "deepmerge-ts";
import {
  childOf,
  childPath,
  emptyLike,
  isContainer,
  isIndex,
  isObject,
  keepsKeysAndTypes,
  shallowCopy,
  someLeaf,
} from "../basics/tree";
import type { Path, Tree } from "../basics/tree";
import type { Origin } from "../issues/error";
import { lettersOf } from "../keys/spelling";
import { Mark, originAt, type Edit, type Layer } from "./layer";

/**
 * One value of the configuration, with its history. Most values are in one layer, and nothing ever asks about them. So
 * an object or array holds plain data, and makes the `Value` for a key when that is first asked for.
 */
export class Value {
  /** The plain value as it is now. An object or array is this value's own, but may share what is in it with the layer. */
  data: unknown;
  /** The value that it replaced. */
  overrode?: Value;
  /** The objects of later layers that were merged into this one. */
  merged?: Value[];
  /** It is only known when the service runs, so nothing should convert or check it. */
  unknown?: boolean;
  /** A `${` in it is no reference, or has been filled in already. */
  literal?: boolean;
  /** References made it, and asked for these variables. */
  variables?: readonly string[];
  /** The value that a `${self:...}` copied. */
  copyOf?: Value;
  /** The references to secrets that were fetched for it, as they may be printed. */
  references?: readonly string[];
  /** It only leads to the one key that a variable sets, so it merges into an array too. */
  isStep?: boolean;
  /** The string that this object or array was read from. Its parts have the same. */
  parsedFrom?: string;
  /** The object or array in that string that held this value. */
  parent?: unknown;
  /** How a number in that string was written. */
  spelling?: string;
  /** A format such as JSON gave it its type, so the value that it replaces does not. */
  isTyped?: boolean;
  /** Its references are filled in, it has its type, and it is merged with what is below. Its children may not be. */
  isResolved?: boolean;
  /** It waits to be applied to the value that it overrode. The value of a `$remove` is `null`. */
  edit?: Edit;
  /** The edit that it was. An array that has been appended is among the `merged` of the lower array. */
  appliedEdit?: Edit;
  /** The items that were set so far past the end of this array that they would leave a hole. */
  itemsPastTheEnd?: Value[];
  /** The object's keys by their letters. It is made for the first question, and `set` keeps it up to date. */
  private keysByLetters?: Map<string, string>;

  /** The children that have a `Value` so far. Only an object or array has this. */
  private made?: Map<string, Value>;
  /** For each key whose plain data was merged without `Value`s, what each layer had there, lowest first. */
  private plainMerges?: Map<string, readonly { readonly data: unknown; readonly parent: Value }[]>;

  constructor(
    /** What the layer had, before any stage changed it. */
    public written: unknown,
    readonly path: Path,
    readonly layer: Layer,
    /** Where it is in the layer. A key may have been moved or respelled since. */
    readonly writtenAt: Path = path,
    public mark?: Mark,
    data = written,
  ) {
    this.data = data;
    if (typeof data === "object" && isContainer(data)) {
      this.made = new Map();
      // The data of a finished load is frozen, and never changes again.
      if (!Object.isFrozen(data)) this.data = shallowCopy(data);
    }
    if (!mark) return;
    mark.holders.push(this);
    if (mark.unknown) this.unknown = true;
  }

  get isContainer(): boolean {
    return this.made !== undefined;
  }

  /** The latest value that went into this one. An object has its origin. */
  get top(): Value {
    return this.merged?.at(-1) ?? this;
  }

  /** The fields of an issue that say which value it is about. */
  get where(): { path: string; origin: Origin } {
    return { path: this.path.join("."), origin: originAt(this.top.layer, this.top.writtenAt) };
  }

  /** Where the value was written: here, unless references copied it. */
  get source(): Value {
    return this.copyOf?.source ?? this;
  }

  /** Whether `${...}` in it may be filled in. An encrypted value is taken as it is. */
  get expands(): boolean {
    return !!this.layer.expands && !this.literal && !this.mark?.encrypted;
  }

  /** Most values never get a mark, since nothing is made from them. */
  ensureMark(): Mark {
    if (!this.mark) (this.mark = new Mark()).holders.push(this);
    return this.mark;
  }

  has(key: string): boolean {
    return !!this.made && (this.made.has(key) || childOf(this.data, key) !== undefined);
  }

  child(key: string): Value | undefined {
    const data = this.plainChild(key);
    if (data === undefined) return this.made?.get(key);
    const history = this.plainMerges?.get(key)?.map((part) => part.parent.newChild(key, part.data));
    const child = history ? history.reduce(merge) : this.newChild(key, data);
    this.made!.set(key, child);
    if (child.data !== data && !Object.isFrozen(this.data)) (this.data as Tree)[key] = child.data;
    return child;
  }

  private newChild(key: string, data: unknown): Value {
    const path = childPath(this.path, key);
    return new Value(data, path, this.layer, this.writtenAt === this.path ? path : childPath(this.writtenAt, key));
  }

  /** The data of a key that has no `Value` yet. */
  plainChild(key: string): unknown {
    return this.made && !this.made.has(key) ? childOf(this.data, key) : undefined;
  }

  /** Merges a key of `upper` as plain data, if it only gives known keys other values. It says whether it could. */
  mergePlainly(key: string, upper: Value): boolean {
    const below = this.plainChild(key);
    const above = upper.plainChild(key);
    if (below === undefined || upper.plainMerges?.has(key) || !keepsKeysAndTypes(below, above)) return false;
    this.plainMerges ??= new Map();
    const history = this.plainMerges.get(key) ?? [{ data: below, parent: this }];
    this.plainMerges.set(key, [...history, { data: above, parent: upper }]);
    (this.data as Tree)[key] = merge(below, above);
    return true;
  }

  at(path: Path): Value | undefined {
    return path.reduce<Value | undefined>((value, key) => value?.child(key), this);
  }

  /** The keys in their order, and then those whose value has no data. */
  keys(): string[] {
    const keys = this.made ? Object.keys(this.data as Tree) : [];
    this.made?.forEach((child, key) => {
      if (child.data === undefined) keys.push(key);
    });
    return keys;
  }

  /** Every key with its value. `childrenWhere` and `leavesWhere` are much quicker where few of them matter. */
  entries(): [string, Value][] {
    return this.keys().map((key) => [key, this.child(key)!]);
  }

  /** The keys that have a `Value` already, and those whose plain data may matter to the caller. */
  keysWhere(mayMatter: (data: unknown, key: string) => boolean): string[] {
    return this.keys().filter((key) => this.made!.has(key) || mayMatter((this.data as Tree)[key], key));
  }

  /** The walk that the stages share. It gives the single values that pass the test, and makes a `Value` for no other. */
  leavesWhere(test: (data: unknown, key: string) => boolean, found: Value[] = []): Value[] {
    for (const key of this.keysWhere((data, name) => someLeaf(data, name, test))) {
      const child = this.child(key)!;
      if (child.made) child.leavesWhere(test, found);
      else if (test(child.data, key)) found.push(child);
    }
    return found;
  }

  /** Puts a child in its place. One with no data, such as what a getter may give, is no key of the plain value. */
  set(key: string, child: Value | undefined): void {
    if (child && this.keysByLetters) this.noteLetters(key);
    if (child) this.made!.set(key, child);
    else this.made!.delete(key);
    if (child?.data === undefined) delete (this.data as Tree)[key];
    else (this.data as Tree)[key] = child.data;
  }

  /** The key of this object that differs from `key` only in its spelling. */
  respelled(key: string): string | undefined {
    if (!this.keysByLetters) {
      this.keysByLetters = new Map();
      for (const known of this.keys()) this.noteLetters(known);
    }
    const found = this.keysByLetters.get(lettersOf(key));
    return found !== undefined && this.has(found) ? found : undefined;
  }

  private noteLetters(key: string): void {
    const letters = lettersOf(key);
    const first = this.keysByLetters!.get(letters);
    if (first === undefined || !this.has(first)) this.keysByLetters!.set(letters, key);
  }

  /** This value and all beneath it, a container before what it holds. */
  all(found: Value[] = []): Value[] {
    found.push(this);
    for (const key of this.keys()) this.child(key)!.all(found);
    return found;
  }

  /** Like `all`, with everything that those values overrode. */
  allWithOverridden(found: Value[] = []): Value[] {
    for (const value of this.chain()) {
      found.push(value);
      for (const key of value.keys()) value.child(key)!.allWithOverridden(found);
    }
    return found;
  }

  leaves(): Value[] {
    return this.all().filter((value) => !value.isContainer);
  }

  /** This value and those that it overrode, the latest first. */
  chain(): Value[] {
    const chain: Value[] = [this];
    for (let lower = this.overrode; lower; lower = lower.overrode) chain.push(lower);
    return chain;
  }

  /** A copy that can be merged into without changing this one. */
  clone(changes?: Partial<Value>): Value {
    const clone = Object.assign(new Value(undefined, this.path, this.layer), this, changes);
    if (!this.made) return clone;
    clone.data = shallowCopy(this.data as Tree);
    clone.made = new Map();
    clone.plainMerges = this.plainMerges && new Map(this.plainMerges);
    clone.merged = this.merged?.slice();
    clone.keysByLetters = undefined;
    for (const [key, child] of this.made) clone.set(key, child.clone());
    return clone;
  }

  /** A copy at another path, with no children yet. It shares this value's mark. */
  emptyCopyAt(path: Path): Value {
    const copy = new Value(this.written, path, this.layer, this.writtenAt, this.ensureMark(), emptyLike(this.data));
    const { data, made } = copy;
    return Object.assign(copy, this, { path, data, made, plainMerges: undefined, keysByLetters: undefined });
  }
}

let deepmerge: ((lower: unknown, upper: unknown) => unknown) | undefined;

/**
 * Objects merge key by key, and everything else replaces. Plain data is not changed, but shares subtrees with the
 * result. A `Value` is merged in place, and records what it overrode.
 */
export function merge<T>(lower: unknown, upper: T): T {
  if (upper instanceof Value) return (lower ? mergeValues(lower as Value, upper) : upper) as T;
  // The library's own guards against cycles and `__proto__` are off: every layer has been checked for both.
  deepmerge ??= deepmergeFastUnsafeCustom({ mergeArrays: false, mergeSets: false, mergeMaps: false });
  return deepmerge(lower, upper) as T;
}

/** An object whose keys are all indexes. Over an array, it sets single items. */
export function hasOnlyIndexes({ data }: Value): boolean {
  const keys = isObject(data) ? Object.keys(data) : [];
  return keys.length > 0 && keys.every(isIndex);
}

/** Whether `upper` changes parts of `lower`, and does not replace it. */
function mergesInto(lower: Value, upper: Value): boolean {
  if (upper.edit) return false;
  // The indexes of items that wait to be appended are not final.
  if (Array.isArray(lower.data)) return !!upper.isStep && hasOnlyIndexes(upper) && lower.edit !== "$append";
  return isObject(lower.data) && isObject(upper.data);
}

function mergeValues(lower: Value, upper: Value): Value {
  // What `upper` has overridden lies between the two, and decides whether they merge.
  const hasValueBetween = upper.overrode && !upper.isResolved;
  if (hasValueBetween || !mergesInto(lower, upper)) return overriding(lower, upper);
  if (Array.isArray(lower.data)) mergeItems(lower, upper);
  else mergeKeys(lower, upper);
  lower.merged ??= [];
  lower.merged.push(upper, ...(upper.merged ?? []));
  return lower;
}

function mergeKeys(lower: Value, upper: Value): void {
  for (const key of upper.keys()) {
    if (lower.mergePlainly(key, upper)) continue;
    const below = lower.child(key);
    lower.set(key, below ? mergeValues(below, upper.child(key)!) : upper.child(key));
  }
}

/** An index just past the end adds an item. */
function mergeItems(array: Value, upper: Value): void {
  // An object lists the keys that are indexes in their order.
  for (const [index, item] of upper.entries()) {
    if (Number(index) <= (array.data as unknown[]).length) array.set(index, merge(array.child(index), item));
    else (array.itemsPastTheEnd ??= []).push(item);
  }
}

function overriding(lower: Value, upper: Value): Value {
  if (!upper.overrode) upper.overrode = lower;
  // This history is shared with a finished load, which must not change, so it is copied.
  else if (upper.isResolved) upper.overrode = overriding(lower, upper.overrode.clone({ isResolved: true }));
  else upper.overrode = mergeValues(lower, upper.overrode);
  return upper;
}

/** Merges `added` over `present`, but beneath each part of it that `staysAbove` selects. */
export function mergeBeneath(present: Value | undefined, added: Value, staysAbove: (value: Value) => boolean): Value {
  if (!present) return added;
  const isAbove = present.path.length > 0 && staysAbove(present);
  const hidesLower = isAbove && (present.overrode || !isObject(present.data));
  if (!hidesLower && mergesInto(present, added)) {
    const rest = added.clone();
    for (const [key, child] of added.entries()) {
      if (!present.has(key)) continue;
      present.set(key, mergeBeneath(present.child(key), child, staysAbove));
      rest.set(key, undefined);
    }
    return rest.keys().length > 0 ? merge(present, rest) : present;
  }
  if (isAbove) {
    present.overrode = mergeBeneath(present.overrode, added, staysAbove);
    return present;
  }
  const kept = partsAbove(present, staysAbove);
  const replaced = merge(present, added);
  return kept ? merge(replaced, kept) : replaced;
}

/** A copy of `value` with only the parts that `staysAbove` selects, if there are any. */
function partsAbove(value: Value, staysAbove: (value: Value) => boolean): Value | undefined {
  if (!isObject(value.data) && staysAbove(value)) return value.clone({ overrode: undefined });
  let step: Value | undefined;
  for (const [, child] of value.entries()) {
    const part = partsAbove(child, staysAbove);
    if (part) step = merge(step, stepTo(part));
  }
  return step;
}

/** The object that has only `child`. */
function stepTo(child: Value): Value {
  const key = child.path.at(-1)!;
  const path = child.path.slice(0, -1);
  const writtenAt = child.writtenAt.slice(0, path.length);
  const step = new Value({ [key]: child.written }, path, child.layer, writtenAt, undefined, {});
  step.set(key, child);
  step.isStep = true;
  // `explain` prints what the step holds, and needs the child's mark to know whether that is secret.
  if (child.mark) step.ensureMark().share(key, child.mark);
  return step;
}

/** The object at `depth` that leads to `value` and has nothing else. */
export function stepsTo(value: Value, depth = 0): Value {
  let top = value;
  while (top.path.length > depth) top = stepTo(top);
  return top;
}
