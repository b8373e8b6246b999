import type { StageContext } from "../context";
import { conversionError, convertString } from "../convert/convert-string";
import { asWritten, emptyVariableAt } from "../convert/key-type";
import { planConversion } from "../convert/plan-conversion";
import { fileOf, type Layer } from "../layers/layer";
import { filledInHint, type Write } from "../layers/write-log";
import type { Shape } from "../schema/shape";
import { isSecretInput } from "../secrets/is-secret";
import { isContainer, valueAt, type Path, type Tree } from "../values/tree";

/** Converts the merged strings to the types that `coerce` or the schema asks for. */
export function convert(context: StageContext): readonly Layer[] {
  const { draft, settings, platform } = context;
  const unset: Layer[] = [];

  function visit(container: Tree, above: Path, shape: Shape | undefined): void {
    const narrowed = shape?.narrow(container);
    for (const key of Object.keys(container)) {
      const value = container[key];
      const wanted = narrowed?.child(key);
      if (typeof value === "object" && isContainer(value)) visit(value, above.concat(key), wanted);
      else if (needsLook(value, wanted)) convertScalar(value, above.concat(key), wanted);
    }
  }

  /** A quick test that spares most values all further work. */
  function needsLook(value: unknown, shape: Shape | undefined): boolean {
    if (typeof value === "string") return !!settings.schema || !!settings.coerce;
    if (!shape || shape.isOpen || !(shape.takesAnyString || shape.choices.length > 0)) return false;
    return !shape.kinds.some((kind) => (kind === "integer" ? "number" : kind) === typeof value);
  }

  function convertScalar(value: unknown, path: Path, shape: Shape | undefined): void {
    if (typeof value === "string") return convertOne(value, path, shape);
    // The schema wants a string, and YAML made a number of `1.10`.
    const written = asWritten(draft, value, path);
    if (written === undefined) return;
    draft.replace(path, written);
    if (shape?.isPath) convertOne(written, path, shape);
  }

  function convertOne(text: string, path: Path, shape: Shape | undefined): void {
    const write = draft.writeAt(path)!;
    const { layer } = write;
    if (!draft.outline && !layer.untyped && !write.byStage && !text.startsWith("@")) return;
    if (draft.isUnknown(path)) return;
    if (shape?.rejectsEmptyString && emptyVariableAt(draft, path)) return void unset.push(layer);
    const conversion = planConversion(context, text, path, layer, shape);
    if (!conversion) {
      const isPath = text !== "" && shape?.isPath && !shape.choices.includes(text);
      if (isPath) draft.replace(path, platform.resolvePath(text, fileOf(layer), context.env.all));
      return;
    }
    const value = convertString(context, conversion, path, layer);
    if (value === undefined) {
      // That went by the value below. A library with no exact shape may take the string all the same.
      if (!shape && draft.outline?.at(path).options.length && conversion.text === text) return;
      const error = conversionError(context, conversion, path, layer);
      const isByDefault = conversion.text === text && (!shape || shape.isOpen || shape.options.length === 0);
      const hints = [error.hint, conversionHint(write, shape), isByDefault && keepStringHint(layer)];
      return context.issues.error({ ...error, hint: hints.filter(Boolean).join("\n") || undefined });
    }
    // `maxTokens` is secret as a string but not as a number, so a secret that becomes a number is marked.
    draft.replace(path, value, { secret: typeof value === "number" && isSecretInput(draft, path, text) });
    if (isContainer(value)) visit(valueAt(draft.values, path) as Tree, path, shape);
  }

  visit(draft.values, [], draft.shape);
  return unset;
}

function keepStringHint({ variable }: Layer): string {
  return `the key takes the type of its default; to allow any string, ${
    variable ? "map the variable with __format: string" : "use a schema or coerce: false"
  }`;
}

function conversionHint(write: Write, shape: Shape | undefined): string | undefined {
  return filledInHint(write) ?? (shape?.choices.length ? `it may also be ${shape.choices.join(", ")}` : undefined);
}
