import type { DraftView } from "../layers/draft";
import type { Layer } from "../layers/layer";
import { isContainer, isObject, leavesOf, nest, prefixesOf, valueAt, type Path } from "../values/tree";

/**
 * What is left of a `.env` variable's layer once everything that a real variable has set is taken out. The real one
 * may have another name, or set an enclosing object, and so have been merged earlier.
 */
export function belowRealVariables(draft: DraftView, layer: Layer): Layer | undefined {
  const isReal = (path: Path): boolean => draft.layerAt(path)?.origin.kind === "env";

  function rest(value: unknown, path: Path): unknown {
    const current = valueAt(draft.values, path);
    if (!isObject(value) || !isObject(current)) {
      return leavesOf(current, path).some(([leaf]) => isReal(leaf)) ? undefined : value;
    }
    const entries = Object.keys(value).map((key) => [key, rest(value[key], [...path, key])] as const);
    return Object.fromEntries(entries.filter(([, child]) => child !== undefined));
  }

  const path = layer.at!;
  if (prefixesOf(path).some((above) => !isContainer(valueAt(draft.values, above)) && isReal(above))) return undefined;
  const value = rest(valueAt(layer.values, path), path);
  return value === undefined ? undefined : { ...layer, values: nest(path, value) };
}
