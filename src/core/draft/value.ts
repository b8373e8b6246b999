import { deepmergeFastUnsafeCustom } from "deepmerge-ts";
import { isContainer, isIndex, isObject, type Path, type Tree } from "../basics/tree";
import type { Origin } from "../issues/error";
import { lettersOf } from "../keys/spelling";
import { Mark, originAt, type Layer } from "./layer";

/** One value of the configuration, with its history. An object or array has a `Value` for each of its keys. */
export class Value {
  /** The plain value as it is now. That of a container is kept in step with `children`. */
  data: unknown;
  children?: Map<string, Value>;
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
  /** The items that were set so far past the end of this array that they would leave a hole. */
  itemsPastTheEnd?: Value[];
  /** The object's keys by their letters. It is made for the first question, and `set` keeps it up to date. */
  private keysByLetters?: Map<string, string>;

  /** The children of a container are left to the caller. */
  constructor(
    /** What the layer had, before any stage changed it. */
    public written: unknown,
    readonly path: Path,
    readonly layer: Layer,
    /** Where it is in the layer. A key may have been moved or respelled since. */
    readonly writtenAt: Path = path,
    public mark?: Mark,
  ) {
    this.data = written;
    if (typeof written === "object" && isContainer(written)) {
      this.data = Array.isArray(written) ? [] : {};
      this.children = new Map();
    }
    if (!mark) return;
    mark.holders.push(this);
    if (mark.unknown) this.unknown = true;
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

  at(path: Path): Value | undefined {
    return path.reduce<Value | undefined>((value, key) => value?.children?.get(key), this);
  }

  /** Puts a child in its place. One with no data, such as what a getter may give, is no key of the plain value. */
  set(key: string, child: Value | undefined): void {
    if (child && this.keysByLetters) this.noteLetters(key);
    if (child) this.children!.set(key, child);
    else this.children!.delete(key);
    if (child?.data === undefined) delete (this.data as Tree)[key];
    else (this.data as Tree)[key] = child.data;
  }

  /** The key of this object that differs from `key` only in its spelling. */
  respelled(key: string): string | undefined {
    if (!this.keysByLetters) {
      this.keysByLetters = new Map();
      for (const known of this.children!.keys()) this.noteLetters(known);
    }
    const found = this.keysByLetters.get(lettersOf(key));
    return found !== undefined && this.children!.has(found) ? found : undefined;
  }

  private noteLetters(key: string): void {
    const letters = lettersOf(key);
    const first = this.keysByLetters!.get(letters);
    if (first === undefined || !this.children!.has(first)) this.keysByLetters!.set(letters, key);
  }

  /** This value and all beneath it, a container before what it holds. */
  all(found: Value[] = []): Value[] {
    found.push(this);
    this.children?.forEach((child) => child.all(found));
    return found;
  }

  /** Like `all`, with everything that those values overrode. */
  allWithOverridden(found: Value[] = []): Value[] {
    for (const value of this.chain()) {
      found.push(value);
      value.children?.forEach((child) => child.allWithOverridden(found));
    }
    return found;
  }

  leaves(): Value[] {
    return this.all().filter(({ children }) => !children);
  }

  /** This value and those that it overrode, the latest first. */
  chain(): Value[] {
    const chain: Value[] = [this];
    for (let lower = this.overrode; lower; lower = lower.overrode) chain.push(lower);
    return chain;
  }

  /** A copy that can be merged into without changing this one. */
  clone(changes?: Partial<Value>): Value {
    const clone = Object.assign(new Value(this.data, this.path, this.layer), this, changes);
    if (!this.children) return clone;
    Object.assign(clone, {
      data: Array.isArray(this.data) ? [] : {},
      children: new Map(),
      merged: this.merged?.slice(),
      keysByLetters: undefined,
    });
    for (const [key, child] of this.children) clone.set(key, child.clone());
    return clone;
  }
}

let deepmerge: ((lower: unknown, upper: unknown) => unknown) | undefined;

/**
 * Objects merge key by key, and everything else replaces. Plain data is not changed, but shares subtrees with the
 * result. A `Value` is merged in place, and records what it overrode.
 */
export function merge<T>(lower: unknown, upper: T): T {
  // The library's own guards against cycles and `__proto__` are off: every layer has been checked for both.
  deepmerge ??= deepmergeFastUnsafeCustom({
    mergeArrays: false,
    mergeSets: false,
    mergeMaps: false,
    mergeOthers: (values) => (values[1] instanceof Value ? mergeValues(values[0] as Value, values[1]) : values.at(-1)),
  });
  return deepmerge(lower, upper) as T;
}

/** An object whose keys are all indexes. Over an array, it sets single items. */
export function hasOnlyIndexes({ data, children }: Value): boolean {
  return isObject(data) && children!.size > 0 && Array.from(children!.keys()).every(isIndex);
}

/** Whether `upper` changes parts of `lower`, and does not replace it. */
function mergesInto(lower: Value, upper: Value): boolean {
  if (Array.isArray(lower.data)) return !!upper.isStep && hasOnlyIndexes(upper);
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
  // The library gets only the keys that the upper object has. To copy the others for each layer takes quadratic time.
  const below: Record<string, Value | undefined> = {};
  const above: Record<string, Value> = {};
  for (const [key, child] of upper.children!) {
    below[key] = lower.children!.get(key);
    above[key] = child;
  }
  const children = merge(below, above);
  for (const key of upper.children!.keys()) lower.set(key, children[key]);
}

/** An index just past the end adds an item. */
function mergeItems(array: Value, upper: Value): void {
  const items = array.children!;
  for (const [index, item] of [...upper.children!].sort(([a], [b]) => Number(a) - Number(b))) {
    if (Number(index) <= items.size) array.set(index, merge(items.get(index), item));
    else (array.itemsPastTheEnd ??= []).push(item);
  }
}

function overriding(lower: Value, upper: Value): Value {
  if (!upper.overrode) upper.overrode = lower;
  // A finished load shares its history with the copy of it that defaults are put beneath.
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
    for (const [key, child] of added.children!) {
      if (!present.children!.has(key)) continue;
      present.set(key, mergeBeneath(present.children!.get(key), child, staysAbove));
      rest.set(key, undefined);
    }
    return rest.children!.size > 0 ? merge(present, rest) : present;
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
  for (const child of value.children?.values() ?? []) {
    const part = partsAbove(child, staysAbove);
    if (part) step = merge(step, stepTo(part));
  }
  return step;
}

/** The object that has only `child`. */
function stepTo(child: Value): Value {
  const key = child.path.at(-1)!;
  const path = child.path.slice(0, -1);
  const step = new Value({ [key]: child.written }, path, child.layer, child.writtenAt.slice(0, path.length));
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
