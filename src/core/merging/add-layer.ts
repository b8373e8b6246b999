import { MAX_DEPTH, TOO_DEEP, UNSAFE_KEY } from "../basics/limits";
import { copy, isContainer, isObject, type Path, type Tree } from "../basics/tree";
import { converted, convertString, isStructure, planConversion } from "../typing/convert";
import { draftKeys } from "../typing/known-keys";
import type { Context } from "../job/context";
import { awaitsFetch } from "../job/resolvers";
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
  const { moved, rest } = draft.renames?.takeOldValues(value) ?? { moved: [], rest: value };
  const staysAbove = value.layer.fromDotenv ? outranksDotenv(context, value.layer) : undefined;
  for (const part of rest ? [...moved, rest] : moved) {
    const pieces = part.isContainer ? fitToLower(context, part, keyTreeAt(draftKeys(context), part.path)) : [part];
    for (const piece of pieces) draft.put(piece, staysAbove);
  }
}

function addDocument(context: Context, document: Value): void {
  const { draft, settings } = context;
  const { layer } = document;
  const isFirst = draft.layers.length === 1;
  const lowerKeys = isFirst ? keyTreeOf(undefined, draft.shape) : draftKeys(context);
  const oldValues = draft.renames?.takeOldValues(document).moved ?? [];
  // `fitToLower` returns the document, and then the keys that it has moved to other paths.
  const withNewNames = fitToLower(context, document, lowerKeys);
  const withOldNames = oldValues.length > 0 ? fitToLower(context, documentOf(oldValues), lowerKeys) : [];
  const replacements = layer.edits ? [...withOldNames, ...withNewNames].flatMap(editSupport().takeReplacements) : [];

  // If the layer sets a key under both names, the new one wins.
  let whole = withNewNames[0]!;
  if (withOldNames[0]) whole = asIfWritten(merge(withOldNames[0], whole));
  if (draft.renames) draft.renamedContents.set(layer, copy(whole.data as Tree));
  const otherEdits = layer.edits ? editSupport().takeEdits(whole) : [];

  putEach(context, replacements);
  if (settings.merge && !isFirst) customMerge().putWithCustomMerge(context, whole);
  else draft.put(whole);
  putEach(context, [...otherEdits, ...withOldNames.slice(1), ...withNewNames.slice(1)]);
}

function putEach(context: Context, values: readonly Value[]): void {
  for (const value of values) {
    if (value.edit) editSupport().putEdit(context, value);
    else context.draft.put(value);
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

/** Makes each object look as if its keys had been written with their new names, since `explain` prints what was written. */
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
 * Reads the strings that stand for an object or array, so that later layers find its keys. Other strings are
 * converted after the merge, so that one which is overridden cannot cause an error.
 */
function withJsonParsed(context: Context, value: Value): Value {
  const { data, layer } = value;
  const isWholeVariable = value.path === layer.at;
  const mayBeStructure = typeof data === "string" && (isWholeVariable || /^\s*[{[]/.test(data));
  const structure = mayBeStructure ? asStructure(context, value) : undefined;
  const parsed = structure ?? value;
  for (const [key, child] of parsed.entries()) parsed.set(key, withJsonParsed(context, child));
  return parsed;
}

function asStructure(context: Context, value: Value): Value | undefined {
  const { draft, settings } = context;
  const hasReference = (value.expands && String(value.data).includes("${")) || awaitsFetch(settings, value);
  if (hasReference || value.unknown || !(settings.coerce || settings.schema)) return undefined;
  const newPath = draft.renames?.newPath(value.path);
  // Under an old name, the type may be known only at the new one.
  const places = newPath && newPath !== value.path ? [value, value.clone({ path: newPath })] : [value];
  for (const key of places) {
    const conversion = planConversion(context, key, draft.shape?.at(key.path));
    const data = conversion?.types.some(isStructure) ? convertString(context, value, conversion) : undefined;
    if (isContainer(data)) return converted(draft, value, data, conversion);
  }
  return undefined;
}
