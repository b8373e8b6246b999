import { deepmergeFastUnsafeCustom } from "deepmerge-ts";

let mergeTwo: ((lower: unknown, upper: unknown) => unknown) | undefined;

/**
 * Objects merge key by key; everything else replaces. The inputs are not changed, but the result shares subtrees with
 * them. The library's own guards against cycles and `__proto__` are off: every layer has been checked for both.
 */
export function merge<T>(lower: unknown, upper: T): T {
  mergeTwo ??= deepmergeFastUnsafeCustom({ mergeArrays: false, mergeSets: false, mergeMaps: false });
  return mergeTwo(lower, upper) as T;
}
