// Gives one finished string, or one value from JSON, the type that its key is to have.
import { conversionError, converted, convertString, filledInHint, planConversion } from "../typing/convert";
import type { Conversion } from "../typing/convert";
import {
  asWritten,
  heldKind,
  isFromJson,
  isPasswordKey,
  isTaggedString,
  isUntyped,
  kindOf,
  samplesFor,
} from "../typing/key-type";
import type { Context } from "../job/context";
import { Draft } from "../draft/draft";
import { Value } from "../draft/value";
import { Shape } from "../schema/shape";
import { badValue, type StringType } from "../text/from-string";
import { soleReference } from "../text/references";

/** The value with its type, or `undefined` if it counts as unset. If it cannot get the type, it is left as it is. */
export function withType(context: Context, value: Value, shape: Shape | undefined): Value | undefined {
  const { draft, settings } = context;
  if (draft.isUnknown(value.path) || value.unknown) return value;
  if (isEmptyReference(context, value) && isUnsetWhenEmpty(context, value)) return undefined;
  if (!settings.coerce && !settings.schema) return value;
  if (typeof value.data === "string") return convertText(context, value, shape);
  if (value.data === null) warnOfNullInJson(context, value);
  const wanted = typesInPlaceOf(context, value, shape);
  if (!wanted) return value;
  if (!value.isContainer) return convertText(context, converted(draft, value, asWritten(value)), shape);
  context.issues.error({ ...badValue(value.data, wanted, false), ...value.where, hint: filledInHint(value) });
  for (const part of value.all()) part.unknown = true;
  return value;
}

/** Whether the value is one `${...}` that has come out empty. */
export function isEmptyReference({ settings }: Context, { data, written, variables }: Value): boolean {
  return data === "" && !!variables && !settings.takesVariablesAsGiven && !!soleReference(written, settings.expand);
}

function isUnsetWhenEmpty(context: Context, value: Value): boolean {
  const hasLower = context.draft.history(value.path).at(-1)?.layer !== value.layer;
  if (!hasLower || isItem(context.draft, value) || isTaggedString(value)) return false;
  const kind = heldKind(context, value.path, value.layer);
  return kind !== undefined && kind !== "list";
}

export function isItem(draft: Draft, { path }: Value): boolean {
  return Array.isArray(draft.at(path.slice(0, -1))?.data);
}

function convertText(context: Context, value: Value, shape: Shape | undefined): Value {
  const { draft, settings, issues } = context;
  if (!shape && !settings.readsTags && !isUntyped(value)) return value;
  const conversion = planConversion(context, value, shape);
  const data = conversion && convertString(context, value, conversion);
  if (data !== undefined) return converted(draft, value, data, conversion);
  if (shape?.rejectsEmptyString && isEmptyReference(context, value) && !isItem(draft, value))
    return draft.remake(value, undefined);
  // A library that does not promise to describe its types may take the string all the same.
  const isLeftToSchema = !draft.exactShape && shape?.options.length && conversion?.text === value.data;
  if (!conversion || isLeftToSchema) return value;
  const error = conversionError(context, value, conversion);
  const choices = shape?.choices.length ? `it may also be ${shape.choices.join(", ")}` : undefined;
  const hints = [error.hint, filledInHint(value) ?? choices, keepStringHint(value, conversion)];
  issues.error({ ...error, hint: hints.filter(Boolean).join("\n") || undefined });
  return value.clone({ overrode: undefined, unknown: true });
}

/** No generated type has room for it. A schema decides for itself. */
function warnOfNullInJson(context: Context, value: Value): void {
  if (context.settings.schema || value.parsedFrom === undefined || !isFromJson(value)) return;
  if ((samplesFor(context, value)[0]?.data ?? null) === null) return;
  const message = "null in JSON replaces a value of another type";
  const hint = "leave the key out to keep its value; if null is meant, map the variable with __format: json";
  context.issues.warn({ code: "surprising-value", message, ...value.where, hint });
}

function keepStringHint({ layer, parsedFrom, variables }: Value, { sample }: Conversion): string | undefined {
  if (!sample) return undefined;
  const reason = `the key takes the type of its ${sample.value ? "default" : "fallback"}`;
  if (layer.variable && parsedFrom) return `${reason}; to keep JSON's own types, map the variable with __format: json`;
  if (layer.variable)
    return `${reason}; to allow any string, map the variable with __format: string (or yaml, for any type)`;
  const canBeTagged = layer.unquoted && variables?.length && !parsedFrom;
  return `${reason}; to allow any string, ${canBeTagged ? "write !!str before the reference" : "use a schema or coerce: false"}`;
}

/**
 * The types that the key takes, if the value has none of them and has no type of its own. That is so for an unquoted
 * `1.10` in YAML where the schema wants a string, and for every value in the JSON of a variable.
 */
function typesInPlaceOf(context: Context, value: Value, shape: Shape | undefined): StringType[] | undefined {
  const kind = kindOf(value.data);
  const isJson = isFromJson(value);
  if (!kind || !(isJson || shape?.statesTypes)) return undefined;
  const types = shape?.statesTypes ? typesOfShape(shape) : typesOfSamples(context, value);
  const fits = types.some((type) => (type === "integer" ? "number" : type) === kind);
  if (fits || types.length === 0) return undefined;
  if (value.isContainer) return isJson ? types : undefined;
  return isJson || (types.includes("string") && asWritten(value) !== undefined) ? types : undefined;
}

function typesOfShape({ kinds, takesAnyString, choices }: Shape): StringType[] {
  return takesAnyString || choices.length > 0 ? [...kinds, "string"] : [...kinds];
}

function typesOfSamples(context: Context, value: Value): StringType[] {
  const samples = context.settings.coerce ? samplesFor(context, value) : [];
  const types = samples.flatMap(({ data }): StringType[] => {
    const takesString =
      typeof data === "string" || (typeof data === "number" && isPasswordKey(context.draft, value.path));
    const kind = takesString ? "string" : kindOf(data);
    return kind ? [kind] : [];
  });
  return [...new Set(types)];
}
