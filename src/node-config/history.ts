import { isContainer, isObject, nest, valueAt, type Path, type Tree } from "../core/basics/tree";
import type { Draft } from "../core/draft/draft";
import { Mark, type Layer } from "../core/draft/layer";
import { maskCredentials } from "../core/masking/credentials";
import { isSecretAt } from "../core/secrets/is-secret";
import { secretsIn } from "../core/secrets/scrub";

/** The draft with a layer for each value of `now` that the service has assigned since `before`. */
export function withAssignments(draft: Draft, before: Tree, now: Tree): Draft {
  const changes = changesIn(before, now, [], []);
  if (changes.length === 0) return draft;
  // A secret stays one when it is assigned to another key, or built into a longer string.
  const secrets = secretsIn(draft, draft.root.all());
  let result: Draft | undefined;
  for (const [at, value] of changes) {
    const layer: Layer = {
      origin: { kind: "code", name: "assignment" },
      at,
      values: nest(at, value),
      marks: new Mark(),
    };
    for (const { path, data, mark } of draft.valuesOf(layer).leaves())
      mark!.secret =
        isSecretAt(draft, path, data) || (typeof data === "string" && secrets.occursIn(maskCredentials(data)));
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
