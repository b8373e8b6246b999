// The layer for one variable, or for the file that NAME_FILE names, and which of a key's variables counts.
import type { Path } from "../../core/basics/tree";
import { conversionError, convertString, withConverted } from "../../core/typing/convert";
import { heldKind } from "../../core/typing/key-type";
import type { Context, ReadContext } from "../../core/job/context";
import { awaitsFetch } from "../../core/job/resolvers";
import type { Draft } from "../../core/draft/draft";
import { ownVariable, type Env, type Environment } from "../../core/draft/environment";
import { singleKeyLayer, type Layer } from "../../core/draft/layer";
import { allNames, isRequired, oldVariableAdvice, type Mapping } from "../../core/draft/mappings";
import { ConfigError, type Origin } from "../../core/issues/error";
import { isSecretForLoading } from "../../core/secret-values/is-secret";
import type { StringType } from "../../core/text/from-string";

/** The layers for those mapped variables that are set. */
export function readMappedVariables(context: ReadContext, mappings: readonly Mapping[]): Layer[] {
  const layers: Layer[] = [];
  // If a key is mapped under its old and its new name, the new one wins.
  for (const mapping of mappings.toSorted((a, b) => Number(!!b.oldPath) - Number(!!a.oldPath))) {
    const layer = firstSet(context, mapping);
    if (layer) layers.push(layer);
  }
  return layers;
}

/** A real variable with a value wins over one from a `.env` file, and that over an empty one. */
function inOrder(env: Environment, names: readonly string[]): readonly string[] {
  const hasValue = (variables: Env, name: string): boolean => !!(variables[name] || variables[`${name}_FILE`]);

  function rank(name: string): number {
    if (hasValue(env.real, name)) return 0;
    return hasValue(env.withoutEmpty().all, name) ? 1 : 2;
  }

  return names.length > 1 ? names.toSorted((a, b) => rank(a) - rank(b)) : names;
}

function firstSet(context: ReadContext, mapping: Mapping): Layer | undefined {
  const { env, settings } = context;
  const { path, format } = mapping;
  for (const name of inOrder(env, allNames(mapping))) {
    const isSet = (settings.takesVariablesAsGiven ? env.get(name) : ownVariable(env, name)) !== undefined;
    let layer = env.get(`${name}_FILE`) ? secretFileLayer(context, name, path) : undefined;
    if (!layer && isSet) layer = readVariable(context, name, path, mapping);
    if (!layer) continue;
    if (mapping.layer.fromBase) layer.fromBase = true;
    if (mapping.oldPath) layer.mappedAt = mapping.oldPath;
    adviseOfOldNames(context, mapping);
    return format && !layer.marks?.problem ? applyFormat(context, format, layer) : layer;
  }
  return undefined;
}

/** The layer for a variable that is set. An empty one counts as unset, so a `.env` file may still give it a value. */
export function readVariable(context: Context, name: string, path: Path, mapping?: Mapping): Layer | undefined {
  const { env, settings } = context;
  const text = env.get(name)!;
  if (text !== "" || takesEmptyString(context, path, mapping)) return variableLayer(env, name, path, text);
  noteEmptyVariable(context, name, path, env.originOf(name));
  const beneath = settings.takesVariablesAsGiven ? undefined : env.withoutEmpty().get(name);
  return beneath ? variableLayer(env.withoutEmpty(), name, path, beneath) : undefined;
}

export function noteEmptyVariable({ draft, emptyVariables }: Context, name: string, path: Path, origin: Origin): void {
  emptyVariables.push({ name, path: draft.renames?.newPath(path) ?? path, origin });
}

/** Whether an empty variable sets this key to an empty string. */
export function takesEmptyString(context: Context, path: Path, mapping?: Mapping): boolean {
  const { settings, profiles } = context;
  if (mapping && (settings.takesVariablesAsGiven || isRequired(mapping, profiles))) return false;
  if (mapping?.format) return mapping.format === "string";
  const keepsStrings = settings.takesVariablesAsGiven || !(settings.coerce || settings.schema);
  return keepsStrings && holdsString(context, path);
}

/** Whether the key holds a string, or has no type at all. */
export function holdsString(context: Context, path: Path): boolean {
  const key = context.draft.renames?.newPath(path) ?? path;
  return heldKind(context, key) === undefined && !context.draft.exactShape?.at(key).rejectsEmptyString;
}

/** There is no advice while the new variable has the same value as the old one, as during a roll-out. */
function adviseOfOldNames({ env, issues, draft }: ReadContext, mapping: Mapping): void {
  for (const old of mapping.was ?? []) {
    for (const suffix of ["", "_FILE"]) {
      const text = env.get(old + suffix);
      const isRead = suffix ? takesFile(draft, old, mapping.path) : ownVariable(env, old);
      if (text && isRead && !mapping.names.some((name) => env.get(name + suffix) === text))
        issues.warn(oldVariableAdvice(mapping, old, env.originOf(old + suffix)));
    }
  }
}

export function applyFormat(context: ReadContext, format: StringType, layer: Layer): Layer | undefined {
  const given = context.draft.valuesOf(layer);
  if (awaitsFetch(context.settings, given)) return { ...layer, format, untyped: false };
  const conversion = { text: given.data as string, types: [format] };
  try {
    const value = convertString(context, given, conversion);
    if (value === undefined) context.issues.error(conversionError(context, given, conversion));
    else if (value !== null || !context.settings.takesVariablesAsGiven) return withConverted(layer, value);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    context.issues.error(error.issues[0]!);
  }
  return undefined;
}

function variableLayer(env: Environment, name: string, path: Path, text: string): Layer {
  const layer = singleKeyLayer(env.originOf(name), path, text);
  return { ...layer, variable: name, marks: env.markOf(name), fromDotenv: !!env.fileOf(name) };
}

/** A path that cannot be a secret: it has a directory in it, and is in lower case or absolute. */
const PLAIN_PATH = /^[a-z_.-]+\/[a-z\d_./-]+$|^(?:[.~]{0,2}\/[\w .-]+\/|[A-Z]:\\)[\w ./\\-]+$/;

/** The layer for the file that `NAME_FILE` names, unless `NAME` itself has a value. */
export function secretFileLayer(context: ReadContext, name: string, path: Path): Layer | undefined {
  const file = context.env.get(`${name}_FILE`);
  // A real variable wins over one from a `.env` file, whichever of the two it is.
  const isOutranked = context.env.get(name) && (context.env.fileOf(`${name}_FILE`) || !context.env.fileOf(name));
  if (!file || isOutranked) return undefined;
  if (!takesFile(context.draft, name, path)) return undefined;
  const layer = (text: string): Layer => ({
    ...variableLayer(context.env, `${name}_FILE`, path, text),
    marks: undefined,
    secret: true,
  });
  try {
    return layer(context.platform.readSecretFile(context, file));
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    // What the variable holds may be the secret itself, put there by mistake, so only a plain path is shown.
    const shown = PLAIN_PATH.test(file) ? file : "its file";
    const { code, message } = error.issues[0]!;
    const hint = `${name}_FILE must name a file that holds the value; or set ${name} itself`;
    context.issues.error({
      code,
      message: `${shown} ${message.replace(/^(?:this|the file) /, "")}`,
      path: path.join("."),
      origin: layer("").origin,
      hint,
    });
    return undefined;
  }
}

/** `LOG_FILE` has nothing to do with `LOG`. But a URL may hold a password, and a user's name goes with one. */
export function takesFile(draft: Draft, name: string, path: Path): boolean {
  if (draft.mappings.of(`${name}_FILE`).length > 0) return false;
  return /_(?:UR[LI]|USER(?:NAME)?)$/.test(name) || isSecretForLoading(draft, path, "", name);
}
