import { isObject } from "../../core/basics/tree";
import { isComputed } from "../../node-config/layout/computed-value";

/** The types that have been seen at one place. */
export interface Observed {
  /** `string`, `number`, `boolean` and `null`; or `unknown`, for anything at all. */
  readonly scalars: Set<string>;
  /** How many values, and how many of them were objects. A field that was seen less often than its object is optional. */
  values: number;
  objects: number;
  readonly fields: Map<string, Observed>;
  items?: Observed;
}

/** Stands for a value whose type cannot be known. */
export const UNKNOWN = Symbol("unknown");

export function nothingObserved(): Observed {
  return { scalars: new Set(), values: 0, objects: 0, fields: new Map() };
}

export function fieldOf(observed: Observed, key: string): Observed {
  if (!observed.fields.has(key)) {
    observed.fields.set(key, nothingObserved());
  }
  return observed.fields.get(key)!;
}

/** With `counts` false, the value is one that may take the place of one that was counted. */
export function observe(observed: Observed, value: unknown, counts = true): void {
  if (counts) observed.values++;
  if (Array.isArray(value)) {
    observed.items ??= nothingObserved();
    for (const item of value) observe(observed.items, item);
  } else if (isObject(value)) {
    observed.objects++;
    for (const key of Object.keys(value)) observe(fieldOf(observed, key), value[key]);
  } else
    observed.scalars.add(value === UNKNOWN || isComputed(value) ? "unknown" : value === null ? "null" : typeof value);
}
