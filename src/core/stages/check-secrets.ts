// Keeps a server from running on a secret from a file, which is the one for development.
import { pathId, uniqueBy, withoutIndexes, type Path } from "../basics/tree";
import { isPasswordKey } from "../typing/key-type";
import type { Context } from "../job/context";
import { Draft } from "../draft/draft";
import { isDeployedProfile } from "../draft/environment";
import { setVariableHint, type Mapping } from "../draft/mappings";
import { Value } from "../draft/value";
import { printable, type Issue } from "../issues/error";
import { variableName } from "../keys/key-index";
import { dottedKey } from "../secret-text/credentials";
import { endsInSecretWord } from "../secret-text/names";
import { isDeclaredSecret, isSecretForLoading } from "../secret-values/is-secret";

const LISTED_KEYS = 5;
const URL_WITH_PASSWORD = /:\/\/[^\s:/@]*:[^\s/@]+@/;

/** Whether a file holds the value as it is: not empty, not encrypted, and with no reference. */
function isPlainInFile(draft: Draft, { data, path, layer, mark, variables, references }: Value): boolean {
  if (layer.origin.kind !== "file" || layer.secret || mark?.secret || variables || references) return false;
  return typeof data === "number" ? isPasswordKey(draft, path) : typeof data === "string" && data !== "";
}

/** An empty variable counts as unset. But on a server, a blank `DB_PASSWORD` must not bring back a file's password. */
export function checkEmptySecrets({ draft, issues, profiles, settings, emptyVariables }: Context): void {
  if (settings.allowsSecretDefaults || !profiles.selection.names.some(isDeployedProfile)) return;
  const failed = issues.failedKeys();
  for (const { name, path, origin } of emptyVariables) {
    const key = path.join(".");
    const isOptional = allowsDefault(draft, path);
    const isFileSecret = (value: Value): boolean =>
      isPlainInFile(draft, value) &&
      isSecretForLoading(draft, value.path, value.data, name) &&
      // A `.env` file that sets another of the key's variables has supplied it.
      (!value.layer.fromDotenv || value.layer.variable === name);
    const value = draft.at(path);
    const fallback = value && isSecretForLoading(draft, path, value.data, name) && value.leaves().find(isFileSecret);
    if (!fallback || isOptional || failed.has(key) || draft.isUnknown(path)) continue;
    failed.add(key);
    const message = `the variable ${name} is empty, and a secret does not fall back to the value in a file`;
    const hint = `set ${name}; to use the file's value, add __required: false; for an empty string, add __format: string`;
    issues.error({ code: "missing", message, path: key, origin, hint });
  }
}

function allowsDefault(draft: Draft, path: Path): boolean {
  return draft.mappings.along(path).findLast(({ required }) => required !== undefined)?.required === false;
}

/** A default that looks secret, and the variable that should have replaced it. */
interface DefaultSecret {
  /** The key that the variable sets. The secret may be inside it. */
  readonly path: Path;
  readonly variable: string;
  readonly mapping?: Mapping;
  /** `__secret` or `secret()` says that it is one. Otherwise only its name or shape does. */
  readonly isDeclared: boolean;
}

/** Checks the values that a variable can set, and that may be secret. */
export function checkDefaultSecrets(context: Context, profile: string, values: readonly Value[]): void {
  const { draft, issues, root, settings } = context;
  const failed = issues.failedKeys();
  const found = values
    .flatMap((value) => asDefaultSecret(context, value) ?? [])
    .filter(({ path }) => !failed.has(path.join(".")))
    .sort((a, b) => Number(b.isDeclared) - Number(a.isDeclared));
  const secrets = uniqueBy(found, ({ path }) => pathId(path));
  for (const { path, variable, mapping } of secrets.filter(({ isDeclared }) => isDeclared)) {
    const message = `this secret's variable is not set, and ${profile} does not use its default`;
    const fix = mapping ? setVariableHint(mapping, settings.pathsFrom ?? root) : `set the variable ${variable}`;
    const hint = `${fix}\nif the default is right for ${profile} too, add __required: false in env-vars.yml`;
    issues.error({ code: "missing", message, ...draft.where(path), hint });
  }
  const guessed = secrets.filter(({ isDeclared }) => !isDeclared);
  if (guessed.length > 0) issues.warn(defaultsWarning(profile, guessed));
}

function asDefaultSecret({ draft, settings, env }: Context, value: Value): DefaultSecret | undefined {
  const { data, layer } = value;
  if (layer.role !== "defaults" || !isPlainInFile(draft, value)) return undefined;
  const mapping = draft.mappings.along(value.path).findLast(({ names }) => names.length > 0);
  const path = mapping?.path ?? withoutIndexes(value.path);
  const variable = mapping?.names[0] ?? variableName(path, settings.envPrefix);
  const isDeclared = isDeclaredSecret(draft, value.path, data);
  const isNamed = [withoutIndexes(value.path).at(-1) ?? "", variable].some((name) => endsInSecretWord(name, data));
  const looksSecret =
    (isNamed || URL_WITH_PASSWORD.test(String(data))) && draft.mappings.declaredSecrecyAt(value.path) !== false;
  if (!(isDeclared || looksSecret) || allowsDefault(draft, value.path) || draft.isUnknown(value.path)) return undefined;
  const isSetLater = (mapping?.names ?? [variable]).some((name) => env.isSuppliedLater(name));
  return isSetLater ? undefined : { path, variable, mapping, isDeclared };
}

function defaultsWarning(profile: string, secrets: readonly DefaultSecret[]): Issue {
  const lines = secrets.slice(0, LISTED_KEYS).map(({ path, variable }) => {
    // The variable's name would spell out a secret that is in the key.
    const isShown = dottedKey(path) === path.join(".");
    return printable(isShown ? `${dottedKey(path)} (${variable})` : dottedKey(path));
  });
  if (secrets.length > LISTED_KEYS) lines.push(`and ${secrets.length - LISTED_KEYS} more`);
  return {
    code: "surprising-value",
    message: [`${profile} uses the default of a secret:`, ...lines].join("\n  "),
    hint: `set the variables; if a default is right for ${profile} too, give its key __required: false in env-vars.yml`,
    hasLines: true,
    // `envPrefix` reaches every key, so only the key's name suggests that a variable is meant to set it.
    passesStrict: secrets.every(({ mapping }) => !mapping),
  };
}
