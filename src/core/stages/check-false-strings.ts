import type { Context } from "../context";
import { looksFalse } from "../convert/from-string";
import { valueAt } from "../values/tree";

/** Warns where a string such as "false" replaced a boolean. It runs last, to know that nothing converted the string. */
export function checkFalseStrings({ draft, settings, issues }: Context): void {
  if (settings.schema && !draft.output) return;
  for (const { path, lower, upper } of draft.replacements) {
    if (typeof lower !== "boolean" || typeof upper !== "string") continue;
    const value = valueAt(draft.output ? draft.output.value : draft.values, path);
    const layer = looksFalse(value) ? draft.layerAt(path) : undefined;
    // A schema or a `__format` that asks for a string has been given what it wants.
    const shape = draft.shape?.at(path);
    const isAskedFor = shape ? shape.takesAnyString || shape.choices.includes(value as string) : settings.schema;
    if (!layer || isAskedFor || (layer.variable && !layer.untyped)) continue;
    const message = "a string that reads as false replaces a boolean, but JavaScript counts that string as true";
    const inFile = layer.untyped ? "" : "write false without quotes, or ";
    const hint = `${inFile}convert it with ${layer.variable ? "__format: boolean, " : ""}coerce: true or a schema`;
    issues.warn({ code: "surprising-value", message, ...draft.where(path), hint });
  }
}
