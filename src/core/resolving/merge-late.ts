// Merges an object over a value that was still a string when the layers were merged.
import { isEqual, isObject, pathId, startsWith } from "../basics/tree";
import { converted, convertString, isStructure, planConversion, type Conversion } from "../typing/convert";
import { kindOf } from "../typing/key-type";
import { keysOfValue } from "../typing/known-keys";
import type { Context } from "../job/context";
import { hasOnlyIndexes, merge, stepsTo, Value } from "../draft/value";
import { KeyIndex } from "../keys/key-index";
import type { KeyTree } from "../keys/key-tree";
import { fitToLower } from "../merging/fit-layer";
import { Shape } from "../schema/shape";
import type { StringType } from "../text/from-string";
import { soleReference } from "../text/references";

/** Whether `upper` changes only a part of `lower`, which must then be read. Otherwise it replaces `lower` whole. */
export function needsLower(context: Context, upper: Value, lower: Value, shape: Shape | undefined): boolean {
  const { settings } = context;
  if (isObject(lower.data) || (lower.edit && upper.isStep) || lower.edit === "$remove") return true;
  if (Array.isArray(lower.data)) return !!upper.isStep && hasOnlyIndexes(upper);
  if (upper.isStep && (!settings.takesVariablesAsGiven || settings.coerce || settings.schema)) return true;
  if (typeof lower.data !== "string") return false;
  const wanted = hasOnlyIndexes(upper) ? ["map", "list"] : ["map"];
  const isCopy = lower.expands && settings.expand && soleReference(lower.data)?.name.startsWith("self:");
  if (isCopy && wanted.includes(kindOf(keysOfValue(context, lower, shape).data) ?? "")) return true;
  return plannedTypes(context, lower, shape).some(
    (type) => wanted.includes(type) || (type !== "list" && isStructure(type)),
  );
}

/** The types that a string is going to be converted to, once its references are filled in. */
export function plannedTypes(context: Context, value: Value, shape: Shape | undefined): readonly StringType[] {
  const { settings } = context;
  if (value.layer.format && !value.parsedFrom) return [value.layer.format];
  return (settings.coerce || settings.schema ? planConversion(context, value, shape)?.types : undefined) ?? [];
}

/** Merges `upper` over `lower`, whose references have been filled in. */
export function mergeLate(context: Context, lower: Value | undefined, upper: Value, shape: Shape | undefined): Value {
  const base = lower && upper.isStep ? asParentOf(context, lower, upper) : lower;
  const known = keysOfValue(context, base, shape);
  const renamed = base?.isContainer ? takeRespelledKeys(context, upper, known) : [];
  const pieces = [...fitToLower(context, upper, known), ...renamed];
  return pieces.map((piece) => stepsTo(piece, upper.path.length)).reduce<Value | undefined>(merge, base) ?? upper;
}

/** A variable or flag sets a key inside `lower`. A string there is read as JSON or as a list, so that no key is lost. */
function asParentOf(context: Context, lower: Value, step: Value): Value {
  const { draft, settings, issues } = context;
  if (typeof lower.data === "string") {
    const conversion: Conversion = { text: lower.data, types: [hasOnlyIndexes(step) ? "list" : "map"] };
    const data = convertString(context, lower, conversion);
    if (data) return Object.assign(converted(draft, lower, data, conversion), { overrode: lower.overrode });
  }
  const key = step.all().find(({ isStep }) => !isStep)!;
  const isLost = lower.data && (typeof lower.data === "number" || typeof lower.data === "string");
  // `DB_HOST__NAME` found its path by its name, and would replace the string `db.host` with an object.
  if (isLost && !key.edit && !settings.takesVariablesAsGiven && draft.mappings.at(key.path).length === 0) {
    const name = lower.path.join(".");
    const message = `the name has more parts than ${name}, which is not an object`;
    const hint = `remove the rest of the name, or make ${name} an object in default.yml`;
    issues.error({ code: "bad-value", message, ...key.where, hint });
  }
  return lower;
}

/** A variable whose name matched no key may match one that a reference has brought in. It is moved to that key. */
function takeRespelledKeys(context: Context, upper: Value, known: KeyTree): Value[] {
  const index = new KeyIndex(known);
  const moved: Value[] = [];

  function visit(object: Value): void {
    for (const [key, child] of object.entries()) {
      if (child.isStep) visit(child);
      const guess = child.path.slice(upper.path.length);
      const path = child.layer.isNewKey && !child.isStep ? index.pathFor(guess.join("__")) : guess;
      const isMoved = !isEqual(path, guess);
      if (isMoved) moved.push(context.draft.moved(child, [...upper.path, ...path]));
      if (isMoved || (child.isStep && child.keys().length === 0)) object.set(key, undefined);
    }
  }

  visit(upper);
  return moved;
}

/**
 * Merges `upper` over a string that cannot be read now. The keys beneath that string stay for their types, and any key
 * that `upper` does not set may get another value.
 */
export function mergeOverUnknown({ draft }: Context, unknown: Value, beneath: Value | undefined, upper: Value): Value {
  if (hasOnlyIndexes(upper) && !isObject(beneath?.data)) return unknown;
  draft.expectAtRunTime(upper.path, "if-blank");
  if (!beneath || !isObject(beneath.data)) {
    upper.overrode = unknown;
    return upper;
  }
  for (const part of beneath.all()) {
    part.unknown = true;
    part.variables = unknown.variables;
    part.references = unknown.references;
  }
  (beneath.merged ??= []).push(unknown);
  return merge(beneath, upper);
}

/** Gives an object that has just been read from a string the new names of its keys. */
export function withNewNames({ draft }: Context, object: Value): Value | undefined {
  const { moved = [], rest = undefined } = draft.renames?.takeOldValues(object) ?? { rest: object };
  const rankOf = ({ layer }: Value): number => draft.layers.indexOf(layer);
  const parts: Value[] = [];
  for (const value of moved) {
    if (startsWith(value.path, object.path)) parts.push(stepsTo(value, object.path.length));
    else draft.put(value, (present) => rankOf(present) >= rankOf(object));
  }
  if (parts.length === 0) return rest;
  const renamed = parts.reduce(merge);
  for (const part of renamed.all()) part.isStep = false;
  return rest ? merge(renamed, rest) : renamed;
}

/** `APP_PORTS_0` and `APP_PORTS_1` make an array, if the schema or env-vars.yml says that the key holds one. */
export function asArrayIfItems({ draft, issues }: Context, object: Value, shape: Shape | undefined): Value {
  if (!hasOnlyIndexes(object)) return object;
  const isArrayInSchema = shape?.kinds.includes("list") && !shape.kinds.includes("map");
  if (!isArrayInSchema && !draft.mappings.arrays.has(pathId(object.path))) return object;
  const fallback = object.overrode ? undefined : shape?.defaultValue;
  if (Array.isArray(fallback) && fallback.length > 0) {
    const name = object.path.join(".");
    const message = `${name} has its items from the schema's default, and setting one would drop the others`;
    const hint = `write ${name} out in a file, or set all of it`;
    issues.error({ code: "bad-value", message, ...object.leaves()[0]!.where, hint });
  }
  const array = draft.build([], object);
  array.overrode = object.overrode;
  return merge(array, object.clone({ overrode: undefined, isStep: true }));
}

export function reportHoles({ issues }: Context, array: Value): void {
  for (const item of array.itemsPastTheEnd!) {
    const message = `the array has ${(array.data as unknown[]).length} items, so item ${item.path.at(-1)} would leave a hole`;
    const hint = `items count from 0, so the next one is ${(array.data as unknown[]).length}`;
    issues.error({ code: "bad-value", message, ...item.where, hint });
  }
  array.itemsPastTheEnd = undefined;
}
