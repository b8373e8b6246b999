import type { DraftView } from "../core/layers/draft";
import { isObject, type Tree } from "../core/values/tree";

/** The values that a config file marked with `raw()`. They are never copied, frozen or given methods. */
export function rawValuesOf(draft: DraftView): unknown[] {
  return draft.rawValues?.map(({ value }) => value) ?? [];
}

export function changeableCopy<T>(value: T, raw: readonly unknown[]): T {
  if (typeof value !== "object" || raw.includes(value)) return value;
  if (Array.isArray(value)) return value.map((item: unknown) => changeableCopy(item, raw)) as T;
  if (!isObject(value)) return value;
  const result: Tree = {};
  for (const key of Object.keys(value)) result[key] = changeableCopy(value[key], raw);
  return result as T;
}
