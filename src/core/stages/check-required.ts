import { isBlank, valueAt } from "../basics/tree";
import type { Context } from "../job/context";
import { allNames, isRequired, setVariableHint } from "../draft/mappings";

/** Reports each `__required` variable that is not set. A plain value in a committed file does not count; any other does. */
export function checkRequired({ draft, profiles, issues, root, settings, env, emptyVariables }: Context): void {
  let failed: Set<string | undefined> | undefined;
  for (const mapping of draft.mappings.all) {
    if (!mapping.required || !isRequired(mapping, profiles) || draft.isUnknown(mapping.path)) continue;
    // A nearer package decides whether a base's key is required, and by which variable.
    const nearer = mapping.layer.fromBase
      ? draft.mappings.at(mapping.path).filter(({ names }) => names.length > 0)
      : [mapping];
    if (nearer.findLast(({ required }) => required !== undefined) !== mapping) continue;
    const path = mapping.path.join(".");
    const value = valueAt(draft.values, mapping.path);
    const isProtected = draft
      .at(mapping.path)
      ?.all()
      .some((part) => part.mark?.encrypted || part.references);
    // The test profile's file may have won over a variable from `.env`.
    const isSet = allNames(mapping).some((name) => env.fileOf(name) && env.get(name));
    const isSupplied =
      (isProtected || isSet || draft.history(mapping.path).some(({ layer }) => !layer.role)) && !isBlank(value);
    if (isSupplied || (failed ??= issues.failedKeys()).has(path)) continue;
    failed.add(path);
    const empty = emptyVariables.find(({ name }) => allNames(mapping).includes(name));
    const unset = isBlank(value)
      ? "no value"
      : "its environment variable is required, and a value in a file does not count";
    const message = empty ? `the variable ${empty.name} is required, and it is empty` : unset;
    issues.error({ code: "missing", message, path, hint: setVariableHint(nearer.at(-1)!, settings.pathsFrom ?? root) });
  }
}
