// What type a key holds, going by its history and the schema.
import { MAX_DEPTH } from "../basics/limits";
import { findDotted, isContainer, isIndex, isInstance, isObject, withoutIndexes } from "../basics/tree";
import type { Path, Tree } from "../basics/tree";
import type { Context, Settings } from "../job/context";
import { awaitsFetch, resolverFor } from "../job/resolvers";
import { Draft } from "../draft/draft";
import type { Layer } from "../draft/layer";
import { Value } from "../draft/value";
import { namesOne, namesPassword } from "../secret-text/names";
import type { Kind } from "../schema/shape";
import { exactNumber } from "../text/numbers";
import { hasReference, soleReference, type Reference } from "../text/references";

/** How many items of an array are looked at to learn the type of its items. */
const SAMPLE_ITEMS = 20;

type Typing = Pick<Context, "draft" | "settings">;

/** A value whose type a string takes. */
export interface Sample {
  readonly data: unknown;
  /** It is absent if the sample is the fallback of a reference. */
  readonly value?: Value;
}

export function kindOf(data: unknown): Kind | undefined {
  if (typeof data === "number") return "number";
  if (typeof data === "boolean") return "boolean";
  if (Array.isArray(data)) return "list";
  return isObject(data) ? "map" : undefined;
}

/** Whether the value stands for one of any type: it is from a place that has only strings, or from a reference. */
export function isUntyped({ layer, variables, copyOf, parsedFrom, isTyped }: Value): boolean {
  return !isTyped && !!(layer.untyped || variables || copyOf || parsedFrom);
}

/** Whether a string has a `${...}` that is still to be filled in, or a secret that is still to be fetched. */
export function hasOpenReference(settings: Settings, value: Value): boolean {
  return (value.expands && hasReference(value.data, settings.expand)) || awaitsFetch(settings, value);
}

/**
 * The highest value at `path` that has a type of its own, beneath the layer `above` if that has the key. If there is
 * none, a reference gives the type: that of the key it refers to, or that of its fallback.
 */
export function sampleAt(context: Typing, path: Path, above?: Layer, depth = 0): Sample | undefined {
  const { draft, settings } = context;
  const all = draft.history(path);
  const rank = all.findIndex(({ layer }) => layer === above);
  const found = all.slice(rank + 1).find((value) => hasOwnType(settings, value));
  const typed = found && sampleOf(settings, found);
  if ((typed && typed.data !== null) || depth > MAX_DEPTH) return typed;
  for (const value of all.slice(Math.max(rank, 0))) {
    const sample = sampleOfReference(context, value, depth);
    if (sample) return sample;
  }
  // The type comes from JSON in a variable only if no file has the key.
  const inJson = all.slice(rank + 1).find(({ written, isStep }) => typeof written !== "string" && !isStep);
  return typed ?? (inJson && sampleOf(settings, inJson));
}

export function typedValueAt(context: Typing, path: Path, above?: Layer): unknown {
  return sampleAt(context, path, above)?.data;
}

function hasOwnType(settings: Settings, value: Value): boolean {
  const { layer, written } = value;
  if (value.edit === "$remove") return false;
  if (typeof written === "string") {
    const isReference = resolverFor(settings, written) || (layer.expands && hasReference(written, settings.expand));
    return !isReference && (!!value.isTyped || !(layer.untyped || value.parsedFrom || value.copyOf));
  }
  // A variable for one item of an array does not make an object of the array.
  if (value.isStep) return !Object.keys(written as Tree).some(isIndex);
  return !isFromJson(value);
}

/** Whether a variable or a store has the value in JSON. It is then converted as its text would be. */
export function isFromJson({ layer, written, parsedFrom, isTyped }: Value): boolean {
  return !isTyped && (parsedFrom !== undefined || (!!layer.untyped && !isContainer(written)));
}

function sampleOf(settings: Settings, value: Value): Sample {
  const { layer, written } = value;
  const isComputed = settings.coerce && layer.hasComputedValues && isInstance(written) && "sample" in written;
  return { data: isComputed ? written.sample : written, value };
}

function sampleOfReference(context: Typing, value: Value, depth: number): Sample | undefined {
  const { draft, settings } = context;
  const reference = settings.expand && value.layer.expands ? soleReference(value.written, settings.expand) : undefined;
  if (!reference) return undefined;
  if (isTaggedString(value)) return { data: "", value };
  const target = targetOf(draft, reference);
  if (target) return sampleAt(context, target, undefined, depth + 1);
  const data = fallbackOf(reference);
  return data === undefined ? undefined : { data };
}

/** Whether YAML's `!!str` is in front of the value. */
export function isTaggedString({ layer, writtenAt }: Value): boolean {
  return !!layer.hasOddSpellings && layer.locate?.(writtenAt)?.note === "string";
}

/** A fallback that is `true`, `false`, or a number that prints back unchanged. */
function fallbackOf({ operator, rest }: Reference): unknown {
  const [fallback] = rest;
  if (!operator?.endsWith("-") || rest.length !== 1) return undefined;
  if (typeof fallback === "object") return fallbackOf(fallback);
  if (fallback === "true" || fallback === "false") return fallback === "true";
  return String(exactNumber(fallback!)) === fallback && fallback !== "undefined" ? Number(fallback) : undefined;
}

/** The key that a `${self:key}` names. It may be inside a value that is still a string. */
export function targetOf(draft: Draft, { name }: Reference): Path | undefined {
  if (!name.startsWith("self:")) return undefined;
  const dotted = name.slice("self:".length);
  const path = findDotted(draft.values, dotted) ?? dotted.split(".");
  return draft.history(path).length > 0 ? path : undefined;
}

/** The values that say which type `value` is to have. The first decides. In an array, the other items count too. */
export function samplesFor(context: Typing, { path, layer, parsedFrom }: Value): Sample[] {
  const own = sampleAt(context, path, layer);
  for (const [depth, key] of path.entries()) {
    const array = isIndex(key) ? sampleAt(context, path.slice(0, depth), layer)?.value : undefined;
    if (!array || !Array.isArray(array.data)) continue;
    const inItems = samplesInItems(context.settings, array, path.slice(depth));
    // An array further down may have a key that these items lack.
    const inFirstItem = array.data.length > 0 ? sampleAt(context, path.with(depth, "0"), layer) : undefined;
    const samples = parsedFrom === undefined ? [own, ...inItems, inFirstItem] : [...inItems, inFirstItem];
    return samples.filter((sample) => sample !== undefined);
  }
  return own ? [own] : [];
}

/** What the first items of an array have at `path`, whichever index that starts with. */
function samplesInItems(settings: Settings, array: Value, path: Path): Sample[] {
  let found = [array];
  for (const key of path) found = found.flatMap((parent) => childrenLike(parent, key)).slice(0, SAMPLE_ITEMS);
  return found
    .flatMap((item) => item.chain().find((value) => hasOwnType(settings, value)) ?? [])
    .filter(({ written }) => written !== null)
    .map((value) => sampleOf(settings, value));
}

function childrenLike(parent: Value, key: string): Value[] {
  const { data } = parent;
  const keys = Array.isArray(data) ? Object.keys(data.slice(0, SAMPLE_ITEMS)) : [key];
  return keys.flatMap((each) => parent.child(each) ?? []);
}

/** Such a key takes any string, even if its default is `123456`. */
export function isPasswordKey(draft: Draft, path: Path): boolean {
  const key = withoutIndexes(path);
  const mappings = draft.mappings.at(key);
  const mark = mappings.findLast(({ secret }) => secret !== undefined)?.secret;
  if (mark || draft.shape?.at(path).is("secret")) return true;
  const names = [key.at(-1) ?? "", ...mappings.flatMap((mapping) => mapping.names)];
  return mark === undefined && names.some((name) => namesPassword(name) || namesOne("key", name));
}

/** `accessToken: 3600` may be a token or how long one lasts, so the key takes a number or else any string. */
export function isTokenKey(path: Path): boolean {
  return namesOne("token", withoutIndexes(path).at(-1) ?? "");
}

/** The type that the key has beneath the layer `above`, unless that is a string or the schema wants one. */
export function heldKind(context: Typing, path: Path, above?: Layer): Kind | undefined {
  const kind = kindOf(typedValueAt(context, path, above));
  const shape = context.draft.exactShape?.at(path);
  if (kind !== "number" || shape?.kinds.length) return kind;
  return shape?.takesAnyString || isPasswordKey(context.draft, path) ? undefined : kind;
}

export function holdsBoolean(context: Typing, path: Path): boolean {
  const shape = context.draft.shape?.at(path);
  if (shape?.kinds.length) return shape.kinds.join() === "boolean" && !shape.takesAnyString;
  return typeof typedValueAt(context, path) === "boolean";
}

/** How a number or boolean was written: an unquoted `1.10` in YAML or JSON, or a variable before it was converted. */
export function asWritten({ data, source }: Value): string | undefined {
  if (typeof data !== "number" && typeof data !== "boolean") return undefined;
  const { layer, written } = source;
  if (typeof written === "string") return layer.untyped || source.parsedFrom ? written : undefined;
  if (isFromJson(source)) return source.spelling ?? String(written);
  if (!layer.unquoted || !Object.is(written, data)) return undefined;
  return spellingInFile(source) || String(data);
}

/** How a number, boolean or null is written in its file, if any value there does not print back unchanged. */
export function spellingInFile({ layer, writtenAt }: Value): string | undefined {
  return layer.hasOddSpellings ? layer.locate?.(writtenAt)?.written : undefined;
}
