import type { DraftView } from "../layers/draft";
import type { Layer } from "../layers/layer";
import { pathId, type Path } from "../values/tree";

/** The layers that have a value for one key, counted from the highest. */
interface Ranks {
  readonly ofLayer: Map<Layer | undefined, number>;
  /** Of the lowest layer whose value is secret, or -1. */
  readonly ofSecret: number;
}

/** Only the last key's, since the items of a long array ask one after another. */
let cache: WeakMap<DraftView, { readonly id: string; readonly ranks: Ranks }> | undefined;

/** Whether a layer below this one has a value at `key` that is encrypted, or comes from a store of secrets. */
export function overridesSecret(draft: DraftView, key: Path, layer: Layer | undefined): boolean {
  const id = draft.layers.length + pathId(key);
  if ((cache ??= new WeakMap()).get(draft)?.id !== id) cache.set(draft, { id, ranks: ranksAt(draft, key) });
  const { ofLayer, ofSecret } = cache.get(draft)!.ranks;
  // A variable is converted before it is merged, and will be on top. Of another layer, that is not yet known.
  const rank = ofLayer.get(layer) ?? (layer && !layer.at ? Infinity : -1);
  return rank < ofSecret;
}

function ranksAt(draft: DraftView, key: Path): Ranks {
  const layers = draft.history(key).map((entry) => entry.layer);
  return {
    ofLayer: new Map(layers.map((layer, rank) => [layer, rank])),
    ofSecret: layers.findLastIndex((layer) => layer.secret || layer.isSecret?.(key) || layer.hasEncrypted?.(key)),
  };
}
