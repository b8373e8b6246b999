import type { StageContext } from "../context";
import { convertContainers } from "../convert/plan-conversion";
import { fail } from "../issues/error";
import { Draft } from "../layers/draft";
import { originAt, whereIs, type Layer } from "../layers/layer";
import { MAX_DEPTH, TOO_DEEP, UNSAFE_KEY } from "../values/limits";
import { MemoryBudget, sizeOf } from "../values/memory-budget";
import { childOf, isIndex, type Path } from "../values/tree";
import { addWithCustomMerge } from "./custom-merge";
import { belowRealVariables } from "./dotenv-rank";

/** Merges a layer onto the draft, as the options say. */
export function addLayer(context: StageContext, given: Layer): void {
  const { draft, settings } = context;
  // `ignoreCase` copies the layer, and indexes its keys.
  if (draft.speller) draft.memory.reserve(3 * sizeOf(given.values));
  const layer = draft.speller?.layer(given) ?? given;
  if (layer.placeholder) draft.add(layer);
  else if (layer.at) addSingleKey(context, layer, layer.at);
  else if (settings.merge && draft.layers.length > 0) addWithCustomMerge(context, layer);
  else draft.add(layer);
}

/** The same load with a new draft: the merge of its layers, except the `unset` ones. */
export function mergeAgain(old: StageContext, unset: readonly Layer[]): StageContext {
  const { outline, mappings, speller, layers } = old.draft;
  const context = { ...old, draft: new Draft(outline, mappings, speller, new MemoryBudget(old.platform.heapSize)) };
  const skipped = new Set(unset);
  for (const layer of layers) {
    const kept = skipped.has(layer) ? layer.otherwise?.() : layer;
    if (kept) addLayer(context, kept);
  }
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
    value = childOf(value, key);
  }
  const ranked = layer.fromDotenv ? belowRealVariables(context, converted) : converted;
  if (ranked) draft.add(ranked);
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
