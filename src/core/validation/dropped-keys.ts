import type { Task } from "../basics/task";
import { childOf, copy, isContainer, isObject, watchKey, type Path, type Tree } from "../basics/tree";
import type { Context } from "../job/context";
import type { Draft } from "../draft/draft";
import { closestAmong, unknownKeyHint } from "../issues/suggestions";
import type { Shape } from "../schema/shape";
import { runSchema, type Validation } from "./run-schema";

/** A key of the draft that is not in the schema's output. */
export interface DroppedKey {
  readonly path: Path;
  /** The object in the output, and what the schema says of it if it says anything. */
  readonly parent: { readonly output: unknown; readonly shape?: Shape };
}

export function findDroppedKeys({ draft }: Pick<Context, "draft">): DroppedKey[] {
  const dropped: DroppedKey[] = [];

  function visit(input: Tree, output: unknown, wanted: Shape | undefined, above: Path): void {
    const narrowed = wanted?.narrow(input);
    const shape = narrowed?.isOpen ? undefined : narrowed;
    const parent = { output, shape };
    for (const key of Object.keys(input)) {
      const value = input[key];
      const isKept = Array.isArray(input) || (isObject(output) ? Object.hasOwn(output, key) : !shape);
      if (!isKept && !shape?.child(key).options.length) dropped.push({ path: above.concat(key), parent });
      else if (isContainer(value)) visit(value, childOf(output, key), narrowed?.child(key), above.concat(key));
    }
  }

  visit(draft.values, draft.output?.value, draft.exactShape, []);
  return dropped;
}

/** Warns of keys that the schema drops: those that look like typos, or under `strict` all of them. */
export function* warnOfDroppedKeys(context: Context, dropped: readonly DroppedKey[], state: Validation): Task<void> {
  const { draft, issues, settings } = context;
  const finders = new Map<DroppedKey["parent"], (name: string) => string | undefined>();
  const closestKeys = new Map<DroppedKey, string | undefined>();
  for (const key of dropped) {
    const { path, parent } = key;
    if (parent.shape && !parent.shape.kinds.includes("map")) continue;
    if (isOfEarlierUnionMember(draft, path)) continue;
    // A base may have keys for other packages. One that is not among its defaults may also be a typo.
    const isBaseKey = draft.isOnlyInBases(path);
    if (isBaseKey && draft.history(path).some(({ layer }) => layer.role !== "committed")) continue;
    if (!finders.has(parent))
      finders.set(parent, closestAmong(parent.shape?.keys ?? Object.keys(parent.output as Tree)));
    const closest = finders.get(parent)!(path.at(-1)!);
    if (closest !== undefined || (settings.findUnknownKeys && !isBaseKey)) closestKeys.set(key, closest);
  }

  // Where the schema does not list its keys, a transform may have renamed one. It cannot have if it never reads it.
  const uncertain = [...closestKeys.keys()].filter(({ parent }) => !parent.shape);
  if (uncertain.length > 0) {
    const input = copy(draft.values);
    for (const key of uncertain) watchKey(input, key.path, () => closestKeys.delete(key));
    yield* runSchema(context, input, state);
  }

  const failed = issues.failedKeys();
  const message = "the schema has no such key, so it is ignored";
  for (const [{ path }, closest] of closestKeys) {
    if (failed.has(path.join("."))) continue;
    const hint = unknownKeyHint(path, closest) ?? "remove it, or add it to the schema";
    issues.warn({ code: "unknown-key", message, ...draft.where(path), hint });
  }
}

/** If production changes `{ type: local, dir }` to `{ type: s3, bucket }`, the merge still has the default's `dir`. */
function isOfEarlierUnionMember(draft: Draft, path: Path): boolean {
  const union = draft.exactShape?.at(path.slice(0, -1));
  if (!union || union.child(path.at(-1)!).options.length === 0) return false;
  const latest = path.length > 1 ? draft.layerAt(path.slice(0, -1)) : draft.layers.at(-1);
  return draft.layerAt(path) !== latest;
}
