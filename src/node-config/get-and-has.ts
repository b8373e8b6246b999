import { atBoundary } from "../core/issues/boundary";
import { fail } from "../core/issues/error";
import { closestPath, didYouMean } from "../core/issues/suggestions";
import { INSPECT } from "../core/secrets/redacting-hook";
import type { Path, Tree } from "../core/values/tree";

/** `get` and `has`, which every object of one configuration shares. */
export function readingMethods(root: Tree, beforeGet: () => void): Tree {
  // A method that was imported by name has no object, or has the module as its object.
  const ownerOf = (self: unknown): unknown => (Object(self) === self && INSPECT in (self as Tree) ? self : root);

  function get(this: unknown, key: unknown): unknown {
    beforeGet();
    const value = lookUp(ownerOf(this), key);
    if (value !== undefined) return value;
    return atBoundary(get, () => {
      const path = keysOf(key) ?? fail("bad-option", 'get() takes a key, such as "db.host"');
      // Services match node-config's words to tell this error from others.
      return fail("missing", `Configuration property "${path.join(".")}" is not defined`, {
        path: path.join("."),
        hint: didYouMean(closestPath(ownerOf(this), path)),
      });
    });
  }

  function has(this: unknown, key: unknown): boolean {
    return lookUp(ownerOf(this), key) !== undefined;
  }

  return { get, has };
}

function keysOf(key: unknown): Path | undefined {
  if (typeof key === "string") return key.split(".");
  return Array.isArray(key) && key.length > 0 ? key.map(String) : undefined;
}

/** Any property counts, such as the `length` of an array or a field of a class instance. */
function lookUp(owner: unknown, key: unknown): unknown {
  const step = (value: unknown, name: string): unknown =>
    typeof value === "object" && value !== null ? (value as Tree)[name] : undefined;
  return keysOf(key)?.reduce(step, owner);
}
