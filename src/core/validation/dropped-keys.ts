import type { Context } from "../context";
import type { Shape } from "../schema/shape";
import { childOf, isContainer, isObject, type Path, type Tree } from "../values/tree";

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

  visit(draft.values, draft.output?.value, draft.shape, []);
  return dropped;
}
