import { isBlank, valueAt } from "../basics/tree";
import { isPasswordKey } from "../convert/key-type";
import { awaitsFetch, resolverFor, type Context } from "../draft/context";
import { allNames, isRequired, setVariableHint } from "../draft/mappings";
import type { Value } from "../draft/value";
import { isMarkedSecret, loadsAsSecret } from "../secrets/is-secret";
import { hasReference } from "../text/references";

/** Reports each `__required` variable that is not set. A plain value in a committed file does not count; any other does. */
export function checkRequired({ draft, profiles, issues, root, settings, env }: Context): void {
  let failed: Set<string | undefined> | undefined;
  for (const mapping of draft.mappings.all) {
    if (!mapping.required || !isRequired(mapping, profiles) || draft.isUnknown(mapping.path)) continue;
    // A nearer package decides whether a base's key is required, and by which variable.
    const nearer = mapping.layer.fromBase
      ? draft.mappings.at(mapping.path).filter(({ names }) => names.length > 0)
      : [mapping];
    if (nearer.findLast(({ required }) => required !== undefined) !== mapping) continue;
    const [path, value] = [mapping.path.join("."), valueAt(draft.values, mapping.path)];
    const isProtected = draft
      .at(mapping.path)
      ?.all()
      .some((part) => part.mark?.encrypted || awaitsFetch(settings, part));
    // The test profile's file may have won over a variable from `.env`.
    const isSet = allNames(mapping).some((name) => env.fileOf(name) && env.get(name));
    const isSupplied =
      (isProtected || isSet || draft.history(mapping.path).some(({ layer }) => !layer.role)) &&
      value !== "" &&
      value !== null;
    if (isSupplied || (failed ??= issues.failedKeys()).has(path)) continue;
    failed.add(path);
    const message = isBlank(value)
      ? "no value"
      : "its environment variable is required, and a value in a file does not count";
    issues.error({ code: "missing", message, path, hint: setVariableHint(nearer.at(-1)!, settings.pathsFrom ?? root) });
  }
}

/** Keeps production from running on a secret of default.yml, which is the one for development. */
export function checkDefaultSecrets({ draft, issues, root, settings, env, profiles }: Context): void {
  if (settings.asNodeConfig || !profiles.active.includes("production")) return;
  const guessed = new Map<string, string>();
  const failed = issues.failedKeys();

  function isPlainDefault({ data, path, layer, mark, expands }: Value): boolean {
    if (layer.role !== "defaults" || layer.origin.kind !== "file" || layer.secret || mark?.secret) return false;
    if (typeof data === "number") return isPasswordKey(draft, path);
    return (
      typeof data === "string" &&
      data !== "" &&
      !resolverFor(settings, data) &&
      !(expands && hasReference(data, settings.expand))
    );
  }

  for (const mapping of draft.mappings.all) {
    const { path, names } = mapping;
    const value = valueAt(draft.values, path);
    if (names.length === 0 || !loadsAsSecret(draft, path, value, names[0]) || failed.has(path.join("."))) continue;
    if (draft.mappings.at(path).findLast(({ required }) => required !== undefined)?.required === false) continue;
    if (draft.isUnknown(path) || !draft.at(path)?.leaves().some(isPlainDefault)) continue;
    const isMarked = isMarkedSecret(draft, path, value);
    if (names.some((name) => env.isSuppliedLater(name))) continue;
    if (!isMarked) {
      guessed.set(path.join("."), names[0]!);
      continue;
    }
    failed.add(path.join("."));
    const message = "this secret's variable is not set, and production does not use its default";
    const hint = `${setVariableHint(mapping, settings.pathsFrom ?? root)}\nif the default is right for production too, add __required: false`;
    issues.error({ code: "missing", message, ...draft.where(path), hint });
  }
  if (guessed.size === 0) return;
  const keys = [...guessed].map(([key, name]) => `${key} (${name})`).join(", ");
  const hint = "set the variables; if a default is right for production too, give its key __required: false";
  issues.warn({ code: "surprising-value", message: `production uses the default of a secret: ${keys}`, hint });
}
