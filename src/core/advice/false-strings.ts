import type { Context } from "../context";
import { typedValueAt } from "../convert/key-type";
import { looksFalse, valueAt, type Path } from "../values/tree";
import { isUntyped } from "./replacements";

/** Advises where a schema takes a boolean or a string, and so "false" stayed a string. */
export function checkBooleanString({ draft, issues }: Context, path: Path): void {
  if (
    !looksFalse(valueAt(draft.values, path)) ||
    !draft.outline!.at(path).takesAnyString ||
    !isUntyped(draft.writeAt(path)!)
  )
    return;
  const message = "the schema takes a boolean or a string, so this stays a string, which JavaScript counts as true";
  issues.warn({
    code: "advice",
    message,
    ...draft.where(path),
    hint: "convert it in the schema, or with __format: boolean",
  });
}

/** Advises where `${DEBUG:-false}` gave the string "false", and `coerce` has no lower value to take the type from. */
export function checkFalseFallback(context: Context, path: Path): void {
  const { draft, issues, settings } = context;
  // Without `coerce`, or under a key such as `CI` that is passed on as a variable, a string may well be meant.
  if (!settings.coerce || settings.schema || !/[a-z]/.test(path.at(-1)!)) return;
  if (typeof typedValueAt(context, path, draft.layerAt(path)) === "boolean") return;
  const message = 'the result is the string "false", which JavaScript counts as true';
  const hint = "use a schema; or write a plain boolean, and map the variable with __format: boolean";
  issues.warn({ code: "advice", message, ...draft.where(path), hint });
}
