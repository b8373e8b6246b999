// The tests' own way to look through nested data, so that they do not check the library with its own code.
export const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

const hasChildren = (value) => isObject(value) || Array.isArray(value);

/** The value at `path`, by own keys and array indexes only. */
export function valueAt(tree, path: string[]) {
  return path.reduce((value, key) => (hasChildren(value) && Object.hasOwn(value, key) ? value[key] : undefined), tree);
}

/** Visits every value under `tree`, a parent before its children. */
export function walk(tree, visit: (value, path: string[]) => unknown, above: string[] = []) {
  if (!hasChildren(tree)) return;
  for (const [key, value] of Object.entries(tree)) {
    visit(value, [...above, key]);
    walk(value, visit, [...above, key]);
  }
}
