import type { StageContext } from "../context";
import { convertContainers } from "../convert/plan-conversion";
import { fail } from "../issues/error";
import { Draft } from "../layers/draft";
import { originAt, whereIs, type Layer } from "../layers/layer";
import { MAX_DEPTH, TOO_DEEP, UNSAFE_KEY } from "../values/limits";
import { MemoryBudget, sizeOf } from "../values/memory-budget";
import { childOf, isContainer, isIndex, prefixesOf, valueAt, type Path } from "../values/tree";
import { addWithCustomMerge } from "./custom-merge";
import { belowRealVariables } from "./dotenv-rank";
import { fitLayer } from "./fit-layer";

/** Merges a layer onto the draft, as the options say. */
export function addLayer(context: StageContext, given: Layer): void {
  const { draft, settings } = context;
  // `ignoreCase` copies the layer, and indexes its keys.
  if (draft.speller) draft.memory.reserve(3 * sizeOf(given.values));
  const layer = draft.speller?.layer(given) ?? given;
  if (layer.placeholder) return draft.add(layer);
  const needsFitting = !layer.at && !layer.isFitted && !settings.asNodeConfig;
  for (const part of needsFitting ? fitLayer(context, layer) : [layer]) addFitted(context, part);
}

function addFitted(context: StageContext, layer: Layer): void {
  const { draft, settings } = context;
  if (layer.at) addSingleKey(context, layer, layer.at);
  else if (settings.merge && draft.layers.length > 0) addWithCustomMerge(context, layer);
  else draft.add(layer);
}

/** The same load with a new draft: the merge of its layers, except the `unset` ones. */
export function mergeAgain(old: StageContext, unset: readonly Layer[]): StageContext {
  const { outline, mappings, speller, layers } = old.draft;
  const context = { ...old, draft: new Draft(outline, mappings, speller, new MemoryBudget(old.platform.heapSize)) };
  const skipped = new Set(unset);
  for (const layer of layers) if (!skipped.has(layer)) addLayer(context, { ...layer, isFitted: true });
  return context;
}

function addSingleKey(context: StageContext, layer: Layer, path: Path): void {
  if (path.includes("__proto__") || path.length > MAX_DEPTH) failForPath(layer, path);
  const { draft, settings } = context;
  const converted = settings.coerce || settings.schema ? convertContainers(context, layer, path) : layer;
  let value: unknown = draft.values;
  for (const key of path) {
    if (Array.isArray(value) && isIndex(key) && Number(key) >= value.length)
      return reportNoItem(context, layer, key, value);
    if (value && !isContainer(value) && hasPartTooMany(context, layer, value)) return reportExtraPart(context, layer);
    value = childOf(value, key);
  }
  const ranked = layer.fromDotenv ? belowRealVariables(context, converted) : converted;
  if (ranked) draft.add(ranked);
}

/** `DB_HOST__NAME` found its path by its name, and would replace the string `db.host` with an object. */
function hasPartTooMany({ draft, settings }: StageContext, layer: Layer, above: unknown): boolean {
  const isPlain = typeof above === "number" || (typeof above === "string" && !above.includes("${"));
  return isPlain && !settings.asNodeConfig && draft.mappings.at(layer.at!).length === 0;
}

function reportExtraPart({ draft, issues }: StageContext, layer: Layer): void {
  const key = prefixesOf(layer.at!).find((prefix) => !isContainer(valueAt(draft.values, prefix)))!;
  const message = `the name has more parts than ${key.join(".")}, which is not an object`;
  const hint = `remove the rest of the name, or make ${key.join(".")} an object in default.yml`;
  issues.error({ code: "bad-value", message, ...whereIs(layer, layer.at!), hint });
}

function failForPath(layer: Layer, path: Path): never {
  const where = { origin: originAt(layer, path) };
  return path.includes("__proto__") ? fail("unsafe-key", UNSAFE_KEY, where) : fail("limit", TOO_DEEP, where);
}

function reportNoItem({ issues }: StageContext, layer: Layer, index: string, array: readonly unknown[]): void {
  const message = `there is no item ${index} in an array of ${array.length}`;
  const hint = "items count from 0; to add one, set the whole array";
  issues.error({ code: "bad-value", message, ...whereIs(layer, layer.at!), hint });
}
