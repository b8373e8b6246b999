// Which type a string is to get, and its conversion to that type.
import { nest } from "../basics/tree";
import type { Context } from "../draft/context";
import type { Draft } from "../draft/draft";
import type { Layer } from "../draft/layer";
import type { Value } from "../draft/value";
import { mapIssues, type Issue } from "../issues/error";
import type { Kind, Shape } from "../schema/shape";
import { isSecret } from "../secrets/is-secret";
import { badValue, fromString, type StringType } from "../text/from-string";
import { isPasswordKey, isSoleItem, kindOf, typedValueAt } from "./key-type";

/** One conversion: the string is to become the first of `types` that it can. With no types, it becomes `null`. */
export interface Conversion {
  readonly text: string;
  readonly types: readonly StringType[];
  /** The type of an array's items. */
  readonly items?: StringType;
}

const TAG = /^@(?:(int|float|bool|json|yaml|toml):|none\s*$)/;
const TAG_TYPES: Record<string, StringType | undefined> = { int: "integer", float: "number", bool: "boolean" };

/** Decides what a string is to become: what its tag says, else the schema, else under `coerce` the value below. */
export function planConversion(context: Context, value: Value, shape?: Shape): Conversion | undefined {
  const { draft, settings } = context;
  const { layer, path } = value;
  const text = value.data as string;
  const hasFormat = layer.variable && !layer.untyped && layer.at?.length === path.length;
  const [tag, name] = (settings.readsTags && !hasFormat && TAG.exec(text)) || [];
  if (tag !== undefined && !mayStartWithAnything(draft, value))
    return { text: text.slice(tag.length), types: name ? [TAG_TYPES[name] ?? (name as StringType)] : [] };
  const outline = shape ?? draft.outline?.at(path);
  if (!hasFormat && outline?.takesAsBoolean(text)) return { text, types: ["boolean"] };
  // A function in `z.preprocess` is written for the string, unless the program asks for `coerce: true`.
  const keepsString = outline?.is("preprocessed") ? !settings.readsTags : outline?.takesAnyString;
  if (keepsString || outline?.choices.includes(text)) return undefined;
  if (shape && !shape.isOpen && shape.options.length > 0) {
    const types = shape.kinds.filter((kind) => kind !== "list" || !isSoleItem(draft, value));
    return types.length > 0 ? { text, types } : undefined;
  }
  if (!settings.coerce) return undefined;
  const below = valueToImitate(context, value);
  const kindAt = (data: unknown): Kind | undefined =>
    typeof data === "number" && isPasswordKey(draft, path) ? undefined : kindOf(data);
  const kind = kindAt(below);
  return kind && { text, types: [kind], items: Array.isArray(below) ? kindAt(below[0]) : undefined };
}

/** A password has no tag. But in `@json:${CREDENTIALS}` the tag is the file's own, and no part of the secret. */
function mayStartWithAnything(draft: Draft, value: Value): boolean {
  const isOwnTag = value.variables && String(value.written).startsWith("@");
  return isSecret(draft, isOwnTag ? { ...value, mark: undefined } : value, "loading");
}

/** Whether a string stands for a value of any type: it is from a place that has only strings, or from a reference. */
export function isUntyped({ layer, variables, copyOf }: Value): boolean {
  return !!(layer.untyped || variables || copyOf);
}

/** The value whose type `coerce` gives to an untyped string. A copy that a reference made goes by its source's key. */
function valueToImitate(context: Context, value: Value): unknown {
  const { layer, path, copyOf } = value;
  if (!isUntyped(value)) return undefined;
  const parent = path.slice(0, -1);
  const own =
    typedValueAt(context, path, layer) ??
    (Array.isArray(context.draft.at(parent)?.data) ? typedValueAt(context, [...parent, "0"], layer) : undefined);
  return own ?? (copyOf && valueToImitate(context, copyOf));
}

/** Every string is converted here. Gives `undefined` if the string is none of the types. */
export function convertString(
  { platform, settings }: Context,
  value: Value,
  { text, types, items }: Conversion,
): unknown {
  const read = (piece: unknown, type: StringType): unknown =>
    typeof piece !== "string"
      ? piece
      : mapIssues(
          (issue) => ({ ...issue, ...value.where }),
          () => fromString(piece, type, platform.parse, settings.asNodeConfig),
        );
  for (const type of types) {
    const data = read(text, type);
    if (data === undefined) continue;
    if (!items || !Array.isArray(data)) return data;
    const converted = data.map((item) => read(item, items));
    return converted.includes(undefined) ? undefined : converted;
  }
  return types.length === 0 ? null : undefined;
}

/** The error for a conversion that failed. */
export function conversionError({ draft }: Context, value: Value, { text, types, items }: Conversion): Issue {
  return { ...badValue(text, items ? [items] : types, isSecret(draft, value)), ...value.where };
}

/** Puts converted data in the place of a value. A secret that becomes a number stays one, whatever its key says then. */
export function replaceConverted(draft: Draft, value: Value, data: unknown): Value {
  const mark = typeof data === "number" || typeof data === "string" ? value.ensureMark() : undefined;
  return draft.replace(value, draft.remake(value, data, mark));
}

/** The layer with its one string converted. */
export function withConverted(layer: Layer, data: unknown): Layer {
  return { ...layer, values: nest(layer.at!, data), untyped: false };
}

/** The hint for an error about a value that `${NAME}` went into. */
export function filledInHint(value: Value | undefined): string | undefined {
  return value?.variables?.length
    ? `the file's value refers to the variable ${value.variables.slice(0, 100).join(", ")}`
    : undefined;
}
