// What `$append`, `$replace` and `$remove` do to the value below them. An edit is applied as soon as that value is
// known: when its layer is merged, or when references are resolved if a string below has yet to be read.
import { isContainer, isObject, prefixesOf, valueAt } from "../basics/tree";
import { converted, convertString, type Conversion } from "../typing/convert";
import type { Context } from "../job/context";
import type { Value } from "../draft/value";
import { closestPath, didYouMean } from "../issues/suggestions";

export { readEdits } from "./read-edits";

/** Tells each value of a layer which edit it is. */
export function noteEdits({ draft }: Context, document: Value): void {
  for (const { path, edit } of document.layer.edits!) {
    const value = document.at(draft.spell?.(path) ?? path);
    if (value) value.edit = edit;
  }
}

/**
 * Splits each object that has `$replace` into an empty one that replaces, and its keys, which are then merged as usual.
 * It gives the empty ones. They go in first, since a key of the same layer may be moved into them.
 */
export function takeReplacements(value: Value): Value[] {
  if (!isObject(value.data)) return [];
  const own = value.edit === "$replace" ? [value.emptyCopyAt(value.path)] : [];
  if (own.length > 0) value.edit = undefined;
  return [...own, ...value.keysWhere(() => false).flatMap((key) => takeReplacements(value.child(key)!))];
}

/** Takes the other edits out of an object, so that a `merge` function cannot undo them. */
export function takeEdits(object: Value): Value[] {
  if (!isObject(object.data)) return [];
  const edits: Value[] = [];
  for (const key of object.keysWhere(() => false)) {
    const child = object.child(key)!;
    if (child.edit) object.set(key, undefined);
    for (const edit of child.edit ? [child] : takeEdits(child)) edits.push(edit);
  }
  // An edit needs the lower value, so a string of JSON below this object is read, and not replaced.
  if (edits.length > 0 && object.path.length > 0) object.isStep = true;
  return edits;
}

/** Puts an edit into the draft, and applies it at once if it can, so that higher layers find its result. */
export function putEdit(context: Context, upper: Value): void {
  const { draft } = context;
  draft.put(upper);
  const values = prefixesOf(upper.path).map((path) => draft.at(path));
  if (values.pop() !== upper) return;
  const lower = upper.overrode;
  const isBelowKnown = values.every(isWhole) && (!lower || isWhole(lower) || upper.edit === "$replace");
  if (!isBelowKnown || (upper.edit === "$append" && !Array.isArray(upper.data))) return;
  const parent = values.at(-1) ?? draft.root;
  parent.set(upper.path.at(-1)!, applyEdit(context, upper, lower));
  draft.forgetSecrecy();
}

/** Whether a value is no string that may stand for something else, and has nothing more to be merged with. */
function isWhole(value: Value | undefined): boolean {
  if (!value || value.edit || typeof value.data === "string") return false;
  return !isObject(value.data) || !value.overrode || !!value.isResolved;
}

/** Gives the value that takes the place of both, or `undefined` if the key is removed. */
export function applyEdit(context: Context, upper: Value, lower: Value | undefined): Value | undefined {
  const { edit } = upper;
  upper.edit = undefined;
  upper.appliedEdit = edit;
  upper.overrode = lower;
  if (edit === "$append") return append(context, upper, lower);
  if (edit === "$remove") return remove(context, upper, lower);
  // A resolved object is not merged with what it overrode.
  if (isObject(upper.data)) upper.isResolved = true;
  return upper;
}

function append(context: Context, written: Value, below: Value | undefined): Value {
  const upper = asArray(context, written);
  const lower = below && asArray(context, below);
  const reject = (message: string, hint: string): Value => {
    context.issues.error({ code: "bad-value", message, ...written.where, hint });
    return lower ?? upper;
  };
  if (upper.unknown && !upper.isContainer) return upper;
  if (!Array.isArray(upper.data)) return reject("$append takes an array", "write $append: [item]");
  if (!lower || lower.data === null) return upper;
  if (lower.unknown && !lower.isContainer) return withUnknownItems(upper, lower);
  if (!Array.isArray(lower.data))
    return reject("$append needs an array, and the lower value is not one", "write the whole array, without $append");
  for (const [, item] of upper.entries()) {
    const index = String(lower.data.length);
    lower.set(index, context.draft.moved(item, [...lower.path, index]));
  }
  upper.overrode = undefined;
  upper.appliedEdit = "$append";
  lower.merged = [...(lower.merged ?? []), upper];
  return lower;
}

/** The lower items are only known when the service runs. All that can be said now is that the result is an array. */
function withUnknownItems(array: Value, lower: Value): Value {
  for (const part of array.all()) part.unknown = true;
  array.overrode = lower;
  return array;
}

/** A string from a variable, a store or a format without arrays is read as a list. */
function asArray(context: Context, value: Value): Value {
  const mayBeList = value.variables || value.references || value.layer.untyped;
  if (typeof value.data !== "string" || value.unknown || !mayBeList) return value;
  const conversion: Conversion = { text: value.data, types: ["list"] };
  const items = convertString(context, value, conversion);
  if (!isContainer(items)) return value;
  const array = converted(context.draft, value, items, conversion);
  array.overrode = value.overrode;
  return array;
}

function remove({ draft, issues }: Context, upper: Value, lower: Value | undefined): Value | undefined {
  const parent = draft.root.at(upper.path.slice(0, -1));
  if (Array.isArray(parent?.data) || Array.isArray(parent?.overrode?.data)) {
    const message = "$remove takes keys out of an object, and the lower value is an array";
    issues.error({ code: "bad-value", message, ...upper.where, hint: "write the whole array" });
    return lower;
  }
  if (lower) draft.noteRemoved(lower);
  // Two profiles that are used together may remove the same key.
  if (draft.removedAt(upper.path).length > 0 || draft.isUnknown(upper.path)) return undefined;
  const key = upper.path.at(-1)!;
  const { [key]: _own, ...others } = valueAt(draft.values, upper.path.slice(0, -1)) as Record<string, unknown>;
  const hint = didYouMean(closestPath(others, [key]));
  issues.error({ code: "missing", message: "$remove names a key that no lower layer has", ...upper.where, hint });
  return undefined;
}
