import { MAX_DEPTH, TOO_DEEP, UNSAFE_KEY } from "../basics/limits";
import { copy, isContainer, isObject, type Path, type Tree } from "../basics/tree";
import { converted, convertString, isStructure, planConversion } from "../convert/convert";
import { draftKeys } from "../convert/known-keys";
import { awaitsFetch, type Context } from "../draft/context";
import { hasEditKeys, originAt, type Layer } from "../draft/layer";
import { merge, stepsTo, Value } from "../draft/value";
import { fail } from "../issues/error";
import { keyTreeAt, keyTreeOf } from "../keys/key-tree";
import { outranksDotenv } from "./dotenv-rank";
import { fitToLower } from "./fit-layer";

/** Merges a layer onto the draft. */
export function addLayer(context: Context, given: Layer): void {
  const { draft, settings, issues } = context;
  const layer = hasEditKeys(given) && !settings.takesFilesAsWritten ? editSupport().readEdits(given, issues) : given;
  if (layer.placeholder) return draft.add(layer);
  if (layer.at) checkPath(layer, layer.at);
  const values = draft.valuesOf(layer);
  const parsed = layer.untyped ? withJsonParsed(context, values) : values;
  draft.register(layer);
  if (layer.edits) editSupport().noteEdits(context, parsed);
  if (layer.at) addSingleKey(context, parsed);
  else addDocument(context, parsed);
}

export function editSupport(): typeof import("./apply-edits") {
  return require("./apply-edits");
}

function checkPath(layer: Layer, at: Path): void {
  if (at.includes("__proto__")) fail("unsafe-key", UNSAFE_KEY, { origin: originAt(layer, at) });
  if (at.length > MAX_DEPTH) fail("limit", TOO_DEEP, { origin: originAt(layer, at) });
}

function addSingleKey(context: Context, value: Value): void {
  const { draft } = context;
  const { moved = [], rest = undefined } = draft.renames?.takeOldValues(value) ?? { rest: value };
  const staysAbove = value.layer.fromDotenv ? outranksDotenv(context, value.layer) : undefined;
  for (const part of rest ? [...moved, rest] : moved) {
    const pieces = part.isContainer ? fitToLower(context, part, keyTreeAt(draftKeys(context), part.path)) : [part];
    for (const piece of pieces) draft.put(piece, staysAbove);
  }
}

function addDocument(context: Context, values: Value): void {
  const { draft, settings } = context;
  const { layer } = values;
  const isFirst = draft.layers.length === 1;
  const known = isFirst ? keyTreeOf(undefined, draft.outline) : draftKeys(context);
  const moved = draft.renames?.takeOldValues(values).moved ?? [];
  const withNewNames = fitToLower(context, values, known);
  const withOldNames = moved.length > 0 ? fitToLower(context, documentOf(moved), known) : [];
  const edits = layer.edits && editSupport();
  const replacements = edits ? [...withOldNames, ...withNewNames].flatMap(edits.takeReplacements) : [];
  const whole = withOldNames[0] ? asIfWritten(merge(withOldNames[0], withNewNames[0]!)) : withNewNames[0]!;
  if (draft.renames) draft.renamedContents.set(layer, copy(whole.data as Tree));
  const singleKeys = [...(edits?.takeEdits(whole) ?? []), ...withOldNames.slice(1), ...withNewNames.slice(1)];

  for (const value of replacements) edits!.putEdit(context, value);
  if (settings.merge && !isFirst) customMerge().putWithCustomMerge(context, whole);
  else draft.put(whole);
  for (const value of singleKeys) {
    if (value.edit) edits!.putEdit(context, value);
    else draft.put(value);
  }
}

function customMerge(): typeof import("./custom-merge") {
  return require("./custom-merge");
}

/** The document that has these values and nothing else. */
function documentOf(values: readonly Value[]): Value {
  const document = values.map((value) => stepsTo(value)).reduce(merge);
  for (const part of document.all()) part.isStep = false;
  return document;
}

/** Gives each object the history of one that was written with its keys of today, which is what `explain` shows. */
function asIfWritten(value: Value): Value {
  if (!isObject(value.data)) return value;
  const written: Tree = {};
  for (const [key, child] of value.entries()) {
    written[key] = asIfWritten(child).written;
    value.ensureMark().share(key, child.ensureMark());
  }
  value.written = written;
  value.merged = undefined;
  return value;
}

/**
 * Reads the strings that stand for an object or array, so that later layers find its keys. Every other string waits
 * for the end of the merge, since it needs no type and gives no error if it is overridden.
 */
function withJsonParsed(context: Context, value: Value): Value {
  const { data, layer } = value;
  const mayBeStructure = typeof data === "string" && (value.path === layer.at || /^\s*[{[]/.test(data));
  const parsed = (mayBeStructure && asStructure(context, value)) || value;
  for (const [key, child] of parsed.entries()) parsed.set(key, withJsonParsed(context, child));
  return parsed;
}

function asStructure(context: Context, value: Value): Value | undefined {
  const { draft, settings } = context;
  const hasReference = (value.expands && String(value.data).includes("${")) || awaitsFetch(settings, value);
  if (hasReference || value.unknown || !(settings.coerce || settings.schema)) return undefined;
  const newPath = draft.renames?.newPath(value.path);
  for (const key of newPath && newPath !== value.path ? [value, value.clone({ path: newPath })] : [value]) {
    const conversion = planConversion(context, key, draft.outline?.at(key.path));
    const data = conversion?.types.some(isStructure) ? convertString(context, value, conversion) : undefined;
    if (isContainer(data)) return converted(draft, value, data, conversion);
  }
  return undefined;
}
