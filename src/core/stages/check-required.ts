import { isBlank, valueAt } from "../basics/tree";
import { isPasswordKey } from "../convert/key-type";
import type { Context } from "../draft/context";
import { Draft } from "../draft/draft";
import { isDeployedProfile } from "../draft/environment";
import { allNames, isRequired, setVariableHint } from "../draft/mappings";
import type { Value } from "../draft/value";
import { isMarkedSecret, loadsAsSecret } from "../secrets/is-secret";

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
    const [path, value] = [mapping.path.join("."), valueAt(draft.values, mapping.path)];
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

/** Whether a file holds the value as it is: not empty, not encrypted, and with no reference. */
function isPlainInFile(draft: Draft, { data, path, layer, mark, variables, references }: Value): boolean {
  if (layer.origin.kind !== "file" || layer.secret || mark?.secret || variables || references) return false;
  return typeof data === "number" ? isPasswordKey(draft, path) : typeof data === "string" && data !== "";
}

/** An empty variable counts as unset. But on a server, a blank `DB_PASSWORD` must not bring back a file's password. */
export function checkEmptySecrets({ draft, issues, profiles, settings, emptyVariables }: Context): void {
  if (emptyVariables.length === 0 || settings.asNodeConfig || !profiles.selection.names.some(isDeployedProfile)) return;
  const failed = issues.failedKeys();
  for (const { name, path, origin } of emptyVariables) {
    const key = path.join(".");
    const isOptional = draft.mappings.at(path).findLast(({ required }) => required !== undefined)?.required === false;
    const isFileSecret = (value: Value): boolean =>
      isPlainInFile(draft, value) &&
      loadsAsSecret(draft, value.path, value.data, name) &&
      // A `.env` file that sets another of the key's variables has supplied it.
      (!value.layer.fromDotenv || value.layer.variable === name);
    const value = draft.at(path);
    const fallback = value && loadsAsSecret(draft, path, value.data, name) && value.leaves().find(isFileSecret);
    if (!fallback || isOptional || failed.has(key) || draft.isUnknown(path)) continue;
    failed.add(key);
    const message = `the variable ${name} is empty, and a secret does not fall back to the value in a file`;
    const hint = `set ${name}; to use the file's value, add __required: false; for an empty string, add __format: string`;
    issues.error({ code: "missing", message, path: key, origin, hint });
  }
}

/** Keeps production from running on a secret of default.yml, which is the one for development. */
export function checkDefaultSecrets({ draft, issues, root, settings, env, profiles }: Context): void {
  if (settings.asNodeConfig || !profiles.active.includes("production")) return;
  const guessed = new Map<string, string>();
  const failed = issues.failedKeys();

  const isPlainDefault = (value: Value): boolean => value.layer.role === "defaults" && isPlainInFile(draft, value);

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
