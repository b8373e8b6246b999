import { childOf, isContainer } from "./tree";

/** Whether two values have the same content. Dates go by their time, and other class instances by their identity. */
export function isEqual(a: unknown, b: unknown): boolean {
  if (!isContainer(a) || !isContainer(b)) return a instanceof Date && b instanceof Date ? +a === +b : Object.is(a, b);
  const keys = Object.keys(a);
  return keys.length === Object.keys(b).length && keys.every((key) => isEqual(a[key], childOf(b, key)));
}
