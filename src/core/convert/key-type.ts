import type { Context } from "../context";
import type { DraftView, Entry } from "../layers/draft";
import type { Layer } from "../layers/layer";
import type { Kind } from "../schema/shape";
import { namesPassword } from "../secrets/names";
import { MAX_DEPTH } from "../values/limits";
import { mayExpand } from "../values/may-expand";
import { exactNumber } from "../values/numbers";
import { parseReferences, soleReference, type Reference } from "../values/references";
import { findDotted, isIndex, isObject, valueAt, type Path } from "../values/tree";

export function kindOf(value: unknown): Kind | undefined {
  if (typeof value === "number") return "number";
  if (typeof value === "boolean") return "boolean";
  return Array.isArray(value) ? "list" : isObject(value) ? "map" : undefined;
}

type Typing = Pick<Context, "draft" | "settings">;

/**
 * The highest value at `path` that has a type of its own, apart from that of the layer `except`. If there is none, a
 * reference gives the type: that of the key it refers to, or that of its fallback.
 */
export function typedValueAt(context: Typing, path: Path, except?: Layer, depth = 0): unknown {
  const { draft, settings } = context;
  const dialect = settings.expand;
  const hasReference = ({ layer, value }: Entry): boolean =>
    !!dialect && !!layer.expands && mayExpand(value) && !!parseReferences(value as string, dialect)?.some(isObject);
  const hasType = (entry: Entry): boolean => {
    const { layer, value } = entry;
    if (typeof value === "string") return !layer.untyped && !hasReference(entry);
    // A variable for one item of an array does not make an object of the array.
    return (layer.at?.length ?? 0) <= path.length || !/^\d+$/.test(layer.at![path.length]!);
  };
  const history = draft.history(path);
  const found = history.find((entry) => entry.layer !== except && hasType(entry));
  const typed = settings.coerce && found?.layer.sampleOf ? found.layer.sampleOf(found.value) : found?.value;
  if ((typed ?? null) !== null || !dialect || depth > MAX_DEPTH) return typed;
  for (const { layer, value } of history) {
    const reference = layer.expands ? soleReference(value, dialect) : undefined;
    const target = reference && targetOf(draft, reference);
    const sample = target ? typedValueAt(context, target, undefined, depth + 1) : reference && fallbackOf(reference);
    if (sample !== undefined) return sample;
  }
  return typed;
}

/** A fallback that is `true`, `false`, or a number that prints back unchanged. */
function fallbackOf({ operator, rest }: Reference): unknown {
  const [fallback] = rest;
  if (!operator?.endsWith("-") || rest.length !== 1) return undefined;
  if (typeof fallback === "object") return fallbackOf(fallback);
  if (fallback === "true" || fallback === "false") return fallback === "true";
  return String(exactNumber(fallback!)) === fallback && fallback !== "undefined" ? Number(fallback) : undefined;
}

function targetOf(draft: DraftView, { name }: Reference): Path | undefined {
  return name.startsWith("self:") ? findDotted(draft.values, name.slice("self:".length)) : undefined;
}

/** The value that a `${self:key}` would copy. */
export function referredTo(draft: DraftView, value: unknown): unknown {
  const reference = soleReference(value);
  const target = reference && targetOf(draft, reference);
  return target && valueAt(draft.values, target);
}

/** Such a key takes any string, even if its default is `123456`. */
export function isPasswordKey(draft: DraftView, path: Path): boolean {
  const key = path.slice(0, path.findLastIndex((name) => !isIndex(name)) + 1);
  const mappings = draft.mappings.at(key);
  const mark = mappings.findLast(({ secret }) => secret !== undefined)?.secret;
  const names = [key.at(-1) ?? "", ...mappings.flatMap((mapping) => mapping.names)];
  return !!mark || !!draft.outline?.at(path).is("secret") || (mark === undefined && names.some(namesPassword));
}

/** Whether the key holds, or is to hold, something other than a string. An empty variable is unset there. */
export function holdsNoString(context: Typing, path: Path): boolean {
  const [held, shape] = [kindOf(typedValueAt(context, path)), context.draft.shape?.at(path)];
  if (held === "number" && !shape?.kinds.length && isPasswordKey(context.draft, path)) return false;
  // A YAML number where the schema wants only a string is that string.
  if (held === "number" && shape?.takesAnyString && shape.kinds.length === 0) return false;
  return held !== undefined || shape?.rejectsEmptyString === true;
}

export function holdsBoolean(context: Typing, path: Path): boolean {
  const shape = context.draft.outline?.at(path);
  if (shape?.kinds.length) return shape.kinds.join() === "boolean" && !shape.takesAnyString;
  return typeof typedValueAt(context, path) === "boolean";
}

/** How a number or boolean was written: an unquoted `1.10` in YAML, or a variable's string before `coerce`. */
export function asWritten(draft: DraftView, value: unknown, path: Path): string | undefined {
  if (typeof value !== "number" && typeof value !== "boolean") return undefined;
  const source = draft.sourceOf(path);
  const [top] = draft.history(source);
  if (top?.layer.untyped && typeof top.value === "string") return top.value;
  return Object.is(top?.value, value) ? top?.layer.written?.(source, value) : undefined;
}

/** Whether the string is all that an array was made from. Making an array of it again would never end. */
export function isSoleItem(draft: DraftView, path: Path, text: string): boolean {
  const write = draft.writeAt(path.slice(0, -1));
  const array = write?.byStage && write.path.length === path.length - 1 ? write.value : undefined;
  return Array.isArray(array) && array.length === 1 && array[0] === text;
}

/** The layer of the variable that set `path` to an empty string, if one did. */
export function emptyVariableAt(draft: DraftView, path: Path): Layer | undefined {
  const layer = valueAt(draft.values, path) === "" ? draft.layerAt(path) : undefined;
  return layer?.variable && layer.at?.length === path.length ? layer : undefined;
}
