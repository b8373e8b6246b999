import { deepmergeFastUnsafeCustom } from "deepmerge-ts";
import { isContainer, isIndex, isObject, type Path, type Tree } from "../basics/tree";
import type { Origin } from "../issues/error";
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
    if (child) this.children!.set(key, child);
    else this.children!.delete(key);
    if (child?.data === undefined) delete (this.data as Tree)[key];
    else (this.data as Tree)[key] = child.data;
  }

  /** This value and all beneath it, a container before what it holds. */
  all(found: Value[] = []): Value[] {
    found.push(this);
    this.children?.forEach((child) => child.all(found));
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

function mergeValues(lower: Value, upper: Value): Value {
  const setsItem = upper.isStep && Array.isArray(lower.data) && Object.keys(upper.data as Tree).every(isIndex);
  if (!setsItem && !(isObject(lower.data) && isObject(upper.data))) return overriding(lower, upper);
  // The library gets only the keys that the upper object has. To copy the others for each layer takes quadratic time.
  const [below, above]: Record<string, Value | undefined>[] = [{}, {}];
  for (const [key, child] of upper.children!) [below![key], above![key]] = [lower.children!.get(key), child];
  const children = merge(below, above!);
  for (const key of upper.children!.keys()) lower.set(key, children[key]);
  (lower.merged ??= []).push(upper, ...(upper.merged ?? []));
  return lower;
}

/** `upper` has a history of its own only when defaults are put beneath a finished load, which shares that history. */
function overriding(lower: Value, upper: Value): Value {
  upper.overrode = upper.overrode ? overriding(lower, upper.overrode.clone()) : lower;
  return upper;
}
