import { fail } from "../issues/error";
import { MAX_DEPTH, TOO_DEEP, UNSAFE_KEY } from "./limits";
import { isContainer, isObject, type Path, type Tree } from "./tree";

/** A deep copy of objects and arrays that have already been checked. Class instances are not copied. */
export function copy<T>(value: T): T {
  if (Array.isArray(value)) return value.map(copy) as T;
  if (!isObject(value)) return value;
  const result: Tree = {};
  for (const key of Object.keys(value)) result[key] = copy(value[key]);
  return result as T;
}

interface CopyOptions {
  readonly keepUndefined?: boolean;
  /** Sees each original object and array, outermost first. */
  readonly onContainer?: (container: Tree, path: Path) => void;
}

/** A deep copy of data from the user's code. Like a file, it may have no cycle, deep nesting or `__proto__`. */
export function checkedCopy<T>(data: T, { keepUndefined, onContainer }: CopyOptions = {}): T {
  const ancestors: unknown[] = [];
  const path: string[] = [];

  function take(value: unknown): unknown {
    if (!isContainer(value)) return value instanceof Date && value.constructor === Date ? new Date(value) : value;
    if (ancestors.includes(value)) fail("cycle", "contains itself", { path: path.join(".") });
    if (ancestors.push(value) > MAX_DEPTH) fail("limit", TOO_DEEP, { path: path[0] });
    onContainer?.(value, path);
    const isList = Array.isArray(value);
    const result = (isList ? Array.from(value, () => null) : {}) as Tree;
    for (const key of Object.keys(value)) {
      path.push(key);
      if (key === "__proto__") fail("unsafe-key", UNSAFE_KEY, { path: path.join(".") });
      const child = take(value[key]);
      if (child !== undefined || keepUndefined) result[key] = child;
      path.pop();
    }
    ancestors.pop();
    return result;
  }

  return take(data) as T;
}
