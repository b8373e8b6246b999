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
  if (path.includes("__proto__")) fail("unsafe-key", UNSAFE_KEY, { origin: originAt(layer, path) });
  if (path.length > MAX_DEPTH) fail("limit", TOO_DEEP, { origin: originAt(layer, path) });
  const { draft, settings, issues } = context;
  const converted = settings.coerce || settings.schema ? convertContainers(context, layer, path) : layer;
  let value: unknown = draft.values;
  for (const key of path) {
    if (Array.isArray(value) && isIndex(key) && Number(key) >= value.length) {
      const message = `there is no item ${key} in an array of ${value.length}`;
      const hint = "items count from 0; to add one, set the whole array";
      return issues.error({ code: "bad-value", message, ...whereIs(layer, path), hint });
    }
    value = childOf(value, key);
  }
  const ranked = layer.fromDotenv ? belowRealVariables(draft, converted) : converted;
  if (ranked) draft.add(ranked);
}
