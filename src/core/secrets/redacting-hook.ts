import { isContainer, pathId, valueAt, walk, type Path } from "../values/tree";
import { REDACTED } from "./names";

// Every version uses these two keys, so each one's `redact` works on the others' results.
export const INSPECT = Symbol.for("nodejs.util.inspect.custom");
export const REDACTS = Symbol.for("confold.redacts");

/** The redacted copy of a loaded configuration or a part of one. For any other object, `undefined`. */
export function redactedCopyOf(part: object): unknown {
  const hook = (part as Record<symbol, (() => unknown) | undefined>)[INSPECT];
  return typeof hook === "function" && REDACTS in hook ? hook.call(part) : undefined;
}

/** The ids of the paths that a part of a configuration hides, if it is put at `at`. For other objects, `undefined`. */
export function hiddenPathsOf(part: object, at: Path): string[] | undefined {
  const redacted = redactedCopyOf(part);
  if (redacted === undefined) return undefined;
  const ids: string[] = [];
  walk(redacted, (shown, path) => {
    const value = valueAt(part, path);
    // A string that is hidden only in part is masked again by its shape. An instance is copied if it holds a secret.
    const isHidden = typeof value === "string" ? shown === REDACTED : !isContainer(value) && !Object.is(shown, value);
    if (isHidden) ids.push(pathId([...at, ...path]));
  });
  return ids;
}
