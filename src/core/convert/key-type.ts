// What type a key holds, going by its history and the schema.
import { MAX_DEPTH } from "../basics/limits";
import { findDotted, isEqual, isIndex, isInstance, isObject, valueAt, withoutIndexes } from "../basics/tree";
import type { Path, Tree } from "../basics/tree";
import { resolverFor, type Context } from "../draft/context";
import type { Draft } from "../draft/draft";
import type { Layer } from "../draft/layer";
import type { Value } from "../draft/value";
import { namesPassword } from "../masking/names";
import type { Kind } from "../schema/shape";
import { exactNumber } from "../text/numbers";
import { hasReference, soleReference, type Reference } from "../text/references";

export function kindOf(data: unknown): Kind | undefined {
  if (typeof data === "number") return "number";
  if (typeof data === "boolean") return "boolean";
  return Array.isArray(data) ? "list" : isObject(data) ? "map" : undefined;
}

type Typing = Pick<Context, "draft" | "settings">;

/**
 * The highest value at `path` that has a type of its own, apart from that of the layer `except`. If there is none, a
 * reference gives the type: that of the key it refers to, or that of its fallback.
 */
export function typedValueAt(context: Typing, path: Path, except?: Layer, depth = 0): unknown {
  const { draft, settings } = context;
  const hasType = ({ layer, written, isStep }: Value): boolean =>
    typeof written === "string"
      ? !layer.untyped && !resolverFor(settings, written) && !(layer.expands && hasReference(written, settings.expand))
      : // A variable for one item of an array does not make an object of the array.
        !(isStep && Object.keys(written as Tree).some(isIndex));
  const history = draft.history(path);
  const found = history.find((value) => value.layer !== except && hasType(value));
  const isComputed = settings.coerce && found?.layer.hasComputedValues && isInstance(found.written);
  const typed = isComputed && "sample" in (found.written as object) ? (found.written as Tree).sample : found?.written;
  if ((typed ?? null) !== null || !settings.expand || depth > MAX_DEPTH) return typed;
  for (const { layer, written } of history) {
    const reference = layer.expands ? soleReference(written, settings.expand) : undefined;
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

function targetOf(draft: Draft, { name }: Reference): Path | undefined {
  return name.startsWith("self:") ? findDotted(draft.values, name.slice("self:".length)) : undefined;
}

/** The value that a `${self:key}` would copy. */
export function referredTo(draft: Draft, data: unknown): unknown {
  const reference = soleReference(data);
  const target = reference && targetOf(draft, reference);
  return target && valueAt(draft.values, target);
}

/** Such a key takes any string, even if its default is `123456`. */
export function isPasswordKey(draft: Draft, path: Path): boolean {
  const key = withoutIndexes(path);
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

/** How a number or boolean was written: an unquoted `1.10` in YAML, or a variable's string before it was converted. */
export function asWritten({ data, source }: Value): string | undefined {
  if (typeof data !== "number" && typeof data !== "boolean") return undefined;
  const { layer, written, writtenAt } = source;
  if (layer.untyped && typeof written === "string") return written;
  if (!layer.unquoted || !Object.is(written, data)) return undefined;
  return (layer.hasOddSpellings && layer.locate?.(writtenAt)?.written) || String(data);
}

/** Whether the string is all that an array was made from. Making an array of it again would never end. */
export function isSoleItem(draft: Draft, { path, data }: Value): boolean {
  const array = draft.at(path.slice(0, -1));
  return typeof array?.written === "string" && isEqual(array.data, [data]);
}

/** Whether a variable set this very key to an empty string. */
export function isEmptyVariable({ data, layer, path }: Value): boolean {
  return data === "" && !!layer.variable && layer.at?.length === path.length;
}
