import { checkMappedKey } from "../advice/mapped-keys";
import { checkReplacement } from "../advice/replacements";
import { checkNewKey } from "../advice/spelling";
import { checkWrittenValues } from "../advice/written-values";
import type { Context } from "../context";
import type { DraftView } from "../layers/draft";
import type { Layer } from "../layers/layer";
import type { Replacement } from "../layers/write-log";
import { isInstance, isObject, looksFalse, valueAt, type Path, type Tree } from "../values/tree";

/**
 * Looks for values that follow the rules, but are seldom what their author meant. It runs last, to know that nothing
 * converted them. This is only a quick filter, so that an ordinary start never loads the checks themselves.
 */
export function checkValues(context: Context): void {
  const { draft, settings } = context;
  if (settings.schema && !draft.output) return;
  const siblings = new Map<unknown, Set<string>>();
  for (const replacement of draft.replacements) {
    const { layer, path, lower, upper } = replacement;
    // A variable sets a key inside what was a string, a number or a boolean.
    const isScalar = lower !== undefined && typeof lower !== "object";
    if (isScalar && layer.at && layer.at.length > path.length) checkMappingsOf(context, layer);
    if (lower === undefined) {
      if (path.length === 0 || (layer.at && !layer.variable) || !mayBeRespelled(draft.values, path, siblings)) continue;
      if (layer.at) checkMappingsOf(context, layer);
      else checkNewKey(context, replacement);
    } else if (
      typeof upper === "string" ? mayBeUnconverted(draft.values, replacement) : isOddObjectChange(replacement)
    ) {
      if (!wasComputed(draft, replacement)) checkReplacement(context, replacement);
    }
  }
  for (const layer of draft.layers) if (layer.doubtAt || layer.hasRespelledNumbers) checkWrittenValues(context, layer);
}

function checkMappingsOf(context: Context, { at }: Layer): void {
  for (const mapping of context.draft.mappings.at(at!)) checkMappedKey(context, mapping);
}

/** An overridden getter or deferred value never ran, so its type is not known. */
function wasComputed(draft: DraftView, { path, lower }: Replacement): boolean {
  return (
    isInstance(lower) && draft.layers.some((each) => each.hasComputedValues && valueAt(each.values, path) === lower)
  );
}

function mayBeUnconverted(values: Tree, { path, lower, upper }: Replacement): boolean {
  if (typeof lower === "boolean") return looksFalse(valueAt(values, path));
  if (typeof lower === "string" && lower.startsWith("${self:")) return typeof valueAt(values, path) === "string";
  return typeof lower === "object"
    ? typeof valueAt(values, path) === "string" && lower !== null
    : (upper as string).includes("p://") && !isNaN(Number(lower));
}

function isOddObjectChange({ layer, path, lower, upper }: Replacement): boolean {
  if (upper === null) return isObject(lower) && !!layer.isBare?.(path);
  if (typeof lower === "string" && lower.startsWith("${")) return true;
  return isObject(upper) && (Array.isArray(lower) || (!!layer.at && !!lower));
}

/** Whether another key of the object has the same letters as the new key, or as its first words. */
function mayBeRespelled(values: Tree, path: Path, cache: Map<unknown, Set<string>>): boolean {
  const letters = (key: string): string => key.toLowerCase().replace(/[_. -]/g, "");
  const [parent, key] = [valueAt(values, path.slice(0, -1)), path.at(-1)!];
  if (!isObject(parent)) return false;
  if (!cache.has(parent)) {
    // A name that two keys share is listed with a mark.
    const names = new Set<string>();
    for (const name of Object.keys(parent).map(letters)) names.add(names.has(name) ? `${name}!` : name);
    cache.set(parent, names);
  }
  const names = cache.get(parent)!;
  // `db.host` and `DB_HOST` may each be meant for the `host` in `db`.
  const dividers = key.matchAll(key === key.toUpperCase() ? /[._]/g : /\./g);
  return names.has(`${letters(key)}!`) || [...dividers].some(({ index }) => names.has(letters(key.slice(0, index))));
}
