import { copy, isEqual, isObject, type Path, type Tree } from "../basics/tree";
import type { Context } from "../job/context";
import { Mark } from "../draft/layer";
import type { Value } from "../draft/value";
import { checkedCopy } from "../issues/boundary";
import { ConfigError, fail } from "../issues/error";
import { describeThrown } from "../secret-values/scrub";

/**
 * Merges a layer's values with the user's `merge` function. The usual merge gives the history, and is then corrected
 * where the function did something else. What it made has the position of the nearest key that either side has.
 */
export function putWithCustomMerge(context: Context, upper: Value): void {
  const { draft } = context;
  const lower = draft.root.clone();
  const inputs = [...draft.root.leaves(), ...upper.leaves()];
  const merged = callMerge(context, upper.data as Tree);
  for (const input of inputs) input.ensureMark();

  function made(data: unknown, path: Path): Value {
    const mark = Mark.with({ inputs });
    const value = draft.build(data, { path, layer: upper.layer, mark });
    for (const part of value.all()) Object.assign(part, { writtenAt: path });
    // An array item that the function left in its place is still the lower layer's.
    for (const [key, item] of Array.isArray(data) ? value.entries() : []) {
      const kept = lower.at(item.path);
      if (kept && isEqual(kept.data, item.data)) value.set(key, kept);
    }
    return value;
  }

  function correct(usual: Value | undefined, data: unknown, path: Path): Value {
    if (usual && !isObject(data) && isEqual(usual.data, data)) return usual;
    const before = lower.at(path);
    const isUsualObject = isObject(usual?.data);
    if (before && !isUsualObject && isEqual(before.data, data))
      return before.clone({ overrode: usual, isResolved: isObject(data) });
    if (!isObject(data)) return Object.assign(made(data, path), { overrode: usual });
    const object = isUsualObject ? usual! : Object.assign(made({}, path), { overrode: usual, isResolved: true });
    const children = new Map(object.entries());
    for (const key of children.keys()) object.set(key, undefined);
    for (const key of Object.keys(data)) object.set(key, correct(children.get(key), data[key], [...path, key]));
    return object;
  }

  draft.put(upper);
  correct(draft.root, merged, []);
}

function callMerge(context: Context, upper: Tree): Tree {
  let merged: unknown;
  try {
    // The function gets copies, since many merge functions write to their first argument.
    merged = context.settings.merge!(copy(context.draft.values), copy(upper));
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    fail("bad-option", `the merge function threw: ${describeThrown(context, error)}`);
  }
  return isObject(merged) ? checkedCopy(merged) : fail("bad-option", "the merge function must return a plain object");
}
