import { isObject, type Tree } from "../../../core/values/tree";
import { cloneDeep, diffDeep, equalsDeep, extendDeep } from "../deep-objects";
import { ComputedValue } from "./computed-value";

/** What a file that exports a function is called with, as in node-config 5. */
export function fileHelpers(): object {
  return {
    defer: (resolve: (config: Tree, original: unknown) => unknown) =>
      new ComputedValue("deferred", (config, original) => resolve.call(config, config, original)),
    raw: (value: unknown) => new ComputedValue("raw", () => value),
    util: { cloneDeep, diffDeep, equalsDeep, extendDeep, isObject },
  };
}
