import {
  conversionError,
  convertString,
  filledInHint,
  isUntyped,
  planConversion,
  replaceConverted,
} from "../convert/convert";
import { asWritten, isEmptyVariable } from "../convert/key-type";
import type { Context } from "../draft/context";
import { fileOf, type Layer } from "../draft/layer";
import type { Value } from "../draft/value";
import type { Shape } from "../schema/shape";

/** Converts the merged strings to the types that `coerce` or the schema asks for. */
export function convert(context: Context): readonly Layer[] {
  const { draft, platform, issues } = context;
  const unset: Layer[] = [];

  function visit(value: Value, shape: Shape | undefined): void {
    if (value.children) {
      const narrowed = shape?.narrow(value.data);
      value.children.forEach((child, key) => visit(child, narrowed?.child(key)));
    } else if (typeof value.data === "string") convertOne(value, value.data, shape);
    else if (shape && wantsString(shape, value.data)) {
      // YAML made a number of `1.10`.
      const written = asWritten(value);
      const made = written === undefined ? undefined : replaceConverted(draft, value, written);
      if (made && shape.isPath) convertOne(made, written!, shape);
    }
  }

  function convertOne(value: Value, text: string, shape: Shape | undefined): void {
    const { layer, path } = value;
    const keepsType = !draft.outline && !context.settings.readsTags && !isUntyped(value);
    if (keepsType || draft.isUnknown(path)) return;
    if (shape?.rejectsEmptyString && isEmptyVariable(value)) return void unset.push(layer);
    const conversion = planConversion(context, value, shape);
    if (!conversion) {
      const isPath = text !== "" && shape?.isPath && !shape.choices.includes(text);
      if (isPath) replaceConverted(draft, value, platform.resolvePath(text, fileOf(layer), context.env.all));
      return;
    }
    const data = convertString(context, value, conversion);
    if (data !== undefined) {
      const made = replaceConverted(draft, value, data);
      return made.children && visit(made, shape);
    }
    // That went by the value below. A library with no exact shape may take the string all the same.
    if (!shape && draft.outline?.at(path).options.length && conversion.text === text) return;
    const error = conversionError(context, value, conversion);
    const isByDefault = conversion.text === text && (!shape || shape.isOpen || shape.options.length === 0);
    const choices = shape?.choices.length ? `it may also be ${shape.choices.join(", ")}` : undefined;
    const hints = [error.hint, filledInHint(value) ?? choices, isByDefault && keepStringHint(layer)];
    issues.error({ ...error, hint: hints.filter(Boolean).join("\n") || undefined });
  }

  visit(draft.root, draft.shape);
  return unset;
}

function wantsString({ isOpen, takesAnyString, choices, kinds }: Shape, data: unknown): boolean {
  const takesItsType = kinds.some((kind) => (kind === "integer" ? "number" : kind) === typeof data);
  return !isOpen && (takesAnyString || choices.length > 0) && !takesItsType;
}

function keepStringHint({ variable }: Layer): string {
  const fix = variable
    ? "map the variable with __format: string (or yaml, for any type)"
    : "use a schema or coerce: false";
  return `the key takes the type of its default; to allow any string, ${fix}`;
}
