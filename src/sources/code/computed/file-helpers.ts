import { copy } from "../../../core/values/copy";
import { isObject, type Tree } from "../../../core/values/tree";
import { ComputedValue } from "./computed-value";

/** What a file that exports a function is called with, as in node-config 5. */
export function fileHelpers(): object {
  return {
    defer: (resolve: (config: Tree, original: unknown) => unknown) =>
      new ComputedValue("deferred", (config, original) => resolve.call(config, config, original)),
    raw: (value: unknown) => new ComputedValue("raw", () => value),
    util: { cloneDeep: copy, extendDeep, isObject },
  };
}

/** Merges the others into `target`, and keeps their getters. */
function extendDeep(target: Tree, ...others: unknown[]): Tree {
  for (const other of others.filter(isObject)) {
    for (const [key, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(other))) {
      if (!descriptor.enumerable || key === "__proto__") continue;
      const lower: unknown = Object.getOwnPropertyDescriptor(target, key)?.value;
      const upper: unknown = descriptor.value;
      const value = isObject(upper) ? extendDeep(isObject(lower) ? lower : {}, upper) : copy(upper);
      const property = descriptor.get ? descriptor : { value, writable: true, enumerable: true };
      Object.defineProperty(target, key, { ...property, configurable: true });
    }
  }
  return target;
}
