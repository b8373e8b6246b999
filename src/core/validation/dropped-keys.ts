import type { Context } from "../context";
import { closestAmong, unknownKeyHint } from "../issues/suggestions";
import type { Shape } from "../schema/shape";
import type { Task } from "../task";
import { copy } from "../values/copy";
import { childOf, isContainer, isObject, type Path, type Tree } from "../values/tree";
import { watchKey } from "./run-schema";

interface DroppedKey {
  readonly path: Path;
  readonly closest: string | undefined;
  /** The schema says that it has no such key. Otherwise a transform may have renamed it. */
  readonly certain: boolean;
}

/** Warns of keys that the schema drops: those that look like typos, or under `strict` all of them. */
export function* checkDroppedKeys(context: Context, validate: (input: Tree) => Task<unknown>): Task<void> {
  const { draft, issues } = context;
  const dropped = new Set<DroppedKey>();

  function visit(input: Tree, output: unknown, wanted: Shape | undefined, above: Path): void {
    const shape = wanted?.narrow(input);
    const described = !!shape && !shape.isOpen;
    let closestTo: ((name: string) => string | undefined) | undefined;
    for (const key of Object.keys(input)) {
      const value = input[key];
      const kept = Array.isArray(input) || (isObject(output) ? Object.hasOwn(output, key) : !described);
      if (kept || (described && shape.child(key).options.length > 0)) {
        if (isContainer(value)) visit(value, childOf(output, key), shape?.child(key), [...above, key]);
      } else if ((!described || shape.kinds.includes("map")) && !draft.isOnlyInBases([...above, key])) {
        const closest = (closestTo ??= closestAmong(described ? shape.keys : Object.keys(output as Tree)))(key);
        if (closest !== undefined || context.settings.findUnknownKeys)
          dropped.add({ path: [...above, key], closest, certain: described });
      }
    }
  }

  visit(draft.values, draft.output?.value, draft.shape, []);
  const uncertain = [...dropped].filter(({ certain }) => !certain);
  if (uncertain.length > 0) {
    // A key that the schema never reads cannot have been renamed.
    const input = copy(draft.values);
    for (const key of uncertain) watchKey(input, key.path, () => dropped.delete(key));
    yield* validate(input);
  }
  const failed = issues.failedKeys();
  for (const { path, closest } of dropped) {
    if (failed.has(path.join("."))) continue;
    const hint = unknownKeyHint(path, closest) ?? "remove it, or add it to the schema";
    issues.warn({
      code: "unknown-key",
      message: "the schema has no such key, so it is ignored",
      ...draft.where(path),
      hint,
    });
  }
}
