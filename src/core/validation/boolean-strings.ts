import { finalValueAt, isUntyped } from "../advice/replacements";
import type { Context } from "../context";
import { looksFalse } from "../convert/from-string";
import { isContainer, type Path } from "../values/tree";

/** Advises where a schema takes a boolean or a string, and so "false" stayed a string. */
export function checkBooleanStrings(context: Context, values = context.draft.values, above: Path = []): void {
  const { draft, issues } = context;
  for (const key of Object.keys(values)) {
    const value = values[key];
    if (typeof value === "object" && isContainer(value)) checkBooleanStrings(context, value, [...above, key]);
    if (typeof value !== "string" || value.length > 10 || !looksFalse(value)) continue;
    const path = [...above, key];
    const shape = draft.outline?.at(path);
    if (!shape?.takesAnyString || !shape.kinds.includes("boolean") || finalValueAt(draft, path) !== value) continue;
    if (!isUntyped(draft.writeAt(path)!)) continue;
    const message = "the schema takes a boolean or a string, so this stays a string, which JavaScript counts as true";
    issues.warn({
      code: "advice",
      message,
      ...draft.where(path),
      hint: "convert it in the schema, or with __format: boolean",
    });
  }
}
