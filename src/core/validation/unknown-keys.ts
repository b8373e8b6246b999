import type { Context } from "../context";
import { closestAmong, unknownKeyHint } from "../issues/suggestions";
import type { DraftView } from "../layers/draft";
import type { Task } from "../task";
import { copy } from "../values/copy";
import type { Path, Tree } from "../values/tree";
import { watchKey } from "../values/watch-key";
import type { DroppedKey } from "./dropped-keys";
import { runSchema, type Validation } from "./run-schema";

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
function isOfEarlierUnionMember(draft: DraftView, path: Path): boolean {
  const union = draft.shape?.at(path.slice(0, -1));
  if (!union || union.child(path.at(-1)!).options.length === 0) return false;
  const latest = path.length > 1 ? draft.layerAt(path.slice(0, -1)) : draft.layers.at(-1);
  return draft.layerAt(path) !== latest;
}
