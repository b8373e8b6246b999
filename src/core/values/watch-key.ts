import { valueAt, type Path, type Tree } from "./tree";

/** Calls `onRead` whenever the schema reads the key at `path`. */
export function watchKey(input: Tree, path: Path, onRead: () => void): void {
  let value = valueAt(input, path);
  const accessors = { get: () => (onRead(), value), set: (changed: unknown) => void (value = changed) };
  Object.defineProperty(valueAt(input, path.slice(0, -1)), path.at(-1)!, accessors);
}
