import type { Context } from "../context";
import { mapIssues, type Issue } from "../issues/error";
import type { DraftView } from "../layers/draft";
import { whereIs, type Layer } from "../layers/layer";
import { isSecret, isSecretInput } from "../secrets/is-secret";
import { nest, type Path } from "../values/tree";
import { badValue } from "./bad-value";
import { fromString, type StringType } from "./from-string";

/** One conversion: the string is to become the first of `types` that it can. With no types, it becomes `null`. */
export interface Conversion {
  readonly text: string;
  readonly types: readonly StringType[];
  /** The type of an array's items. */
  readonly items?: StringType;
}

/** Every string is converted here. Gives `undefined` if the string is none of the types. */
export function convertString(
  { platform, draft, settings }: Context,
  { text, types, items }: Conversion,
  path: Path,
  layer: Layer,
): unknown {
  const read = (piece: unknown, type: StringType): unknown =>
    typeof piece !== "string"
      ? piece
      : mapIssues(
          (issue) => ({ ...issue, ...whereIs(layer, path) }),
          () => fromString(piece, type, platform.parse, settings.asNodeConfig),
        );
  for (const type of types) {
    const value = read(text, type);
    if (value === undefined) continue;
    if (!items || !Array.isArray(value)) return draft.speller ? draft.speller.value(path, value) : value;
    const converted = value.map((item) => read(item, items));
    return converted.includes(undefined) ? undefined : (draft.speller?.value(path, converted) ?? converted);
  }
  return types.length === 0 ? null : undefined;
}

/** The error for a conversion that failed. */
export function conversionError(
  { draft }: Context,
  { text, types, items }: Conversion,
  path: Path,
  layer: Layer,
): Issue {
  return {
    ...badValue(text, items ? [items] : types, isSecretString(draft, path, text, layer)),
    ...whereIs(layer, path),
  };
}

/** The layer with its one string converted. */
export function withConverted(layer: Layer, value: unknown): Layer {
  return { ...layer, values: nest(layer.at!, value), untyped: false };
}

/** The layer may not have been merged yet. */
function isSecretString(draft: DraftView, path: Path, text: string, layer: Layer): boolean {
  return draft.layerAt(path) === layer ? isSecretInput(draft, path, text) : isSecret(draft, path, text, layer);
}
