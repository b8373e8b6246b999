import type { Draft, DraftView } from "../core/layers/draft";
import type { Layer } from "../core/layers/layer";
import { isSecretAt } from "../core/secrets/is-secret";
import { isContainer, isObject, nest, valueAt, walk, type Path, type Tree } from "../core/values/tree";

/** The draft with a layer for each value of `now` that the service has assigned since `before`. */
export function withAssignments(draft: DraftView, before: Tree, now: Tree): DraftView {
  const changes = changesIn(before, now, [], []);
  if (changes.length === 0) return draft;
  // A secret stays one when it is assigned to another key, or built into a longer string.
  const secrets: string[] = [];
  walk(
    draft.values,
    (value, path) => value && typeof value === "string" && isSecretAt(draft, path, value) && secrets.push(value),
  );
  let result: Draft | undefined;
  for (const [at, value] of changes) {
    const values = nest(at, value);
    const isSecret = (path: Path): boolean => {
      const leaf = valueAt(values, path);
      return isSecretAt(draft, path, leaf) || (typeof leaf === "string" && secrets.some((text) => leaf.includes(text)));
    };
    const layer: Layer = { origin: { kind: "code", name: "assignment" }, at, values, isSecret };
    if (result) result.add(layer);
    else result = draft.withLayer(layer, "above");
  }
  return result!;
}

function changesIn(before: unknown, now: unknown, path: Path, ancestors: unknown[]): [Path, unknown][] {
  if (Object.is(before, now) || now === undefined || ancestors.includes(now)) return [];
  const isSameList = Array.isArray(before) && Array.isArray(now) && before.length === now.length;
  if (!isContainer(now) || !(isSameList || (isObject(before) && isObject(now))))
    return [[path, snapshot(now, ancestors)]];
  return Object.keys(now).flatMap((key) =>
    changesIn(valueAt(before, [key]), now[key], [...path, key], [...ancestors, now]),
  );
}

/** A layer may have no cycle, but what a service assigns may. */
function snapshot(value: unknown, ancestors: unknown[]): unknown {
  if (!isContainer(value)) return value;
  if (ancestors.includes(value)) return "[circular]";
  const inner = (child: unknown): unknown => snapshot(child, [...ancestors, value]);
  if (Array.isArray(value)) return value.map(inner);
  return Object.fromEntries(Object.entries(value).map(([key, child]) => [key, inner(child)]));
}
