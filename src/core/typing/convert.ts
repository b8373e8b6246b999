// Which type a string is to get, and its conversion to that type.
import { childOf, isEqual, nest } from "../basics/tree";
import type { Context } from "../job/context";
import { Draft } from "../draft/draft";
import type { Layer } from "../draft/layer";
import { Value } from "../draft/value";
import { mapIssues, type Issue } from "../issues/error";
import { Shape } from "../schema/shape";
import { isSecret } from "../secret-values/is-secret";
import { badValue, fromString, spellingsInJson, type StringType } from "../text/from-string";
import {
  hasOpenReference,
  isPasswordKey,
  isTaggedString,
  isTokenKey,
  isUntyped,
  kindOf,
  samplesFor,
  spellingInFile,
} from "./key-type";
import type { Sample } from "./key-type";

/** One conversion: the string is to become the first of `types` that it can. With no types, it becomes `null`. */
export interface Conversion {
  readonly text: string;
  readonly types: readonly StringType[];
  /** The value whose type it takes, if neither a schema nor a tag gave the type. */
  readonly sample?: Sample;
}

const TAG = /^@(?:(int|float|bool|json|yaml|toml):|none\s*$)/;
const TAG_TYPES: Record<string, StringType | undefined> = { int: "integer", float: "number", bool: "boolean" };
const HEXADECIMAL = /^\s*0x[\da-f]+\s*$/i;

/** Decides what a string is to become: what its tag says, else the schema, else under `coerce` the value below. */
export function planConversion(context: Context, value: Value, shape: Shape | undefined): Conversion | undefined {
  const text = value.data as string;
  const hasFormat = value.layer.variable && !value.layer.untyped && value.layer.at?.length === value.path.length;
  const tagged = context.settings.readsTags && !hasFormat ? planByTag(context.draft, value) : undefined;
  if (tagged) return tagged;
  if (!hasFormat && shape?.takesAsBoolean(text)) return { text, types: ["boolean"] };
  // A function in `z.preprocess` is written for the string, unless the program asks for `coerce: true`.
  const keepsString = shape?.is("preprocessed") ? !context.settings.readsTags : shape?.takesAnyString;
  if (keepsString || shape?.choices.includes(text)) return undefined;
  const plan = shape?.statesTypes ? planBySchema(value, shape) : planBySample(context, value);
  // JSON5 reads it as every file does: a short one is a number, and an address or a hash stays a string.
  return plan && isHexadecimalOverItsLike(context, value, plan) ? { text, types: ["json"] } : plan;
}

function planByTag(draft: Draft, value: Value): Conversion | undefined {
  const text = value.data as string;
  const [tag, name] = TAG.exec(text) ?? [];
  if (tag === undefined) return undefined;
  // A password has no tag. But in `@json:${CREDENTIALS}` the tag is the file's own, and no part of the secret.
  const isOwnTag = value.variables && String(value.written).startsWith("@");
  if (isSecret(draft, isOwnTag ? { ...value, mark: undefined } : value, "loading")) return undefined;
  return { text: text.slice(tag.length), types: name ? [TAG_TYPES[name] ?? (name as StringType)] : [] };
}

function planBySchema(value: Value, shape: Shape): Conversion | undefined {
  const types = shape.kinds.filter((kind) => kind !== "list" || !isSoleItem(value));
  return types.length > 0 ? { text: value.data as string, types } : undefined;
}

function planBySample(context: Context, value: Value): Conversion | undefined {
  const { draft, settings } = context;
  const text = value.data as string;
  if (!settings.coerce || !(isUntyped(value) || hasOpenReference(settings, value))) return undefined;
  if (value.layer.expands && isTaggedString(value)) return undefined;
  const [sample] = samplesFor(context, value);
  const kind = kindOf(sample?.data);
  if (kind === "number" && isPasswordKey(draft, value.path)) return undefined;
  if (kind === "number" && isTokenKey(value.path) && !isPlainNumber(text)) return undefined;
  if (kind) return { text, types: [kind], sample };
  // A renamed object may be in no file under its old name, but `$renamed` shows that it is one.
  const isOldSection = !sample && /^\s*\{/.test(text) && draft.renames?.hasOldKeysIn(value.path);
  return isOldSection ? { text, types: ["map"] } : undefined;
}

function isPlainNumber(text: string): boolean {
  return typeof fromString(text, "number", () => undefined) === "number";
}

function isHexadecimalOverItsLike(context: Context, value: Value, { text, types }: Conversion): boolean {
  if (!HEXADECIMAL.test(text) || !(types.includes("number") || types.includes("integer"))) return false;
  return isHexadecimal(samplesFor(context, value)[0]);
}

export function isHexadecimal(sample: Sample | undefined): boolean {
  return typeof sample?.data === "number" && HEXADECIMAL.test((sample.value && spellingInFile(sample.value)) ?? "");
}

/** Whether the string is all that its array was made from. Making an array of it again would never end. */
export function isSoleItem({ data, parent, parsedFrom }: Value): boolean {
  return isEqual(parent, [data]) && parsedFrom?.trim() === data;
}

/** Whether a type may give an object or an array. */
export function isStructure(type: StringType): boolean {
  return type === "map" || type === "list" || hasOwnTypes(type);
}

function hasOwnTypes(type: StringType): boolean {
  return type === "json" || type === "yaml" || type === "toml";
}

/** Every string is converted here. Gives `undefined` if the string is none of the types. */
export function convertString({ platform, settings }: Context, value: Value, conversion: Conversion): unknown {
  const { text, types } = conversion;
  for (const type of types) {
    const data = mapIssues(
      (issue) => ({ ...issue, ...value.where }),
      () => fromString(text, type, platform.parse, settings.readsStringsLoosely),
    );
    if (data !== undefined) return isRespelled(conversion, data) ? undefined : data;
  }
  return types.length === 0 ? null : undefined;
}

/** The 1 in `${TAG:-1}` may be a version, and then `1.10` must not become 1.1. */
function isRespelled({ text, sample }: Conversion, data: unknown): boolean {
  return !sample?.value && Number.isInteger(sample?.data) && String(data) !== text.trim();
}

/** The value that a conversion has made. It is not in the draft yet. */
export function converted(draft: Draft, value: Value, data: unknown, conversion?: Conversion): Value {
  // A secret that becomes a number stays one, whatever its key says then.
  const mark = typeof data === "number" || typeof data === "string" ? value.ensureMark() : undefined;
  const made = draft.remake(value, data, mark);
  if (!made.isContainer) return made;
  if (value.written === value.data) made.written = data;
  const text = conversion?.text ?? String(value.data);
  const isTyped = !!value.layer.format || conversion?.types.some(hasOwnTypes);
  const spellings = /^\s*[{[]/.test(text) && /\d/.test(text) && !isTyped ? spellingsInJson(text) : undefined;

  function describe(part: Value, spelling: unknown): void {
    part.parsedFrom = text;
    part.isTyped = isTyped;
    if (typeof spelling === "string") part.spelling = spelling;
    for (const [, child] of part.entries()) {
      child.parent = part.written === value.written ? data : part.written;
      describe(child, childOf(spelling, child.writtenAt.at(-1)!));
    }
  }

  describe(made, spellings);
  return made;
}

/** The error for a conversion that failed. */
export function conversionError({ draft }: Context, value: Value, conversion: Conversion): Issue {
  const { text, types, sample } = conversion;
  const issue = { ...badValue(text, types, isSecret(draft, value)), ...value.where };
  const isNumber = sample && !sample.value && types.includes("number") && isPlainNumber(text);
  return isNumber ? { ...issue, message: `${issue.message}, which a number would spell differently` } : issue;
}

/** The layer with its one string converted. */
export function withConverted(layer: Layer, data: unknown): Layer {
  return { ...layer, values: nest(layer.at!, data), untyped: false };
}

/** The hint for an error about a value that `${NAME}` went into. */
export function filledInHint(value: Value | undefined): string | undefined {
  if (!value?.variables?.length) return undefined;
  return `the file's value refers to the variable ${value.variables.slice(0, 100).join(", ")}`;
}
