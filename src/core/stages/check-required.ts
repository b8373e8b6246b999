import type { Context } from "../context";
import { isRequired, setVariableHint } from "../layers/mappings";
import { isBlank, valueAt } from "../values/tree";

/** Reports each `__required` variable that is not set. A plain value in a committed file does not count; any other does. */
export function checkRequired({ draft, profiles, issues, root, settings }: Context): void {
  let failed: Set<string | undefined> | undefined;
  for (const mapping of draft.mappings.all) {
    if (!mapping.required || !isRequired(mapping, profiles) || draft.isUnknown(mapping.path)) continue;
    // A nearer package decides whether a base's key is required, and by which variable.
    const nearer = mapping.layer.fromBase
      ? draft.mappings.at(mapping.path).filter(({ names }) => names.length > 0)
      : [mapping];
    if (nearer.findLast(({ required }) => required !== undefined) !== mapping) continue;
    const [path, value] = [mapping.path.join("."), valueAt(draft.values, mapping.path)];
    const isDecrypted = draft.layerAt(mapping.path)?.hasEncrypted?.(mapping.path);
    const isSupplied =
      (isDecrypted || draft.history(mapping.path).some(({ layer }) => !layer.role)) && value !== "" && value !== null;
    if (isSupplied || (failed ??= issues.failedKeys()).has(path)) continue;
    failed.add(path);
    const message = isBlank(value)
      ? "no value"
      : "its environment variable is required, and a value in a file does not count";
    issues.error({ code: "missing", message, path, hint: setVariableHint(nearer.at(-1)!, settings.pathsFrom ?? root) });
  }
}
