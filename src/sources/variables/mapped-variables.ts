// The layer for one variable, or for the file that NAME_FILE names, and which of a key's variables counts.
import type { Path } from "../../core/basics/tree";
import { conversionError, convertString, withConverted } from "../../core/convert/convert";
import { holdsNoString } from "../../core/convert/key-type";
import { awaitsFetch, type Context, type ReadContext } from "../../core/draft/context";
import type { Draft } from "../../core/draft/draft";
import { ownVariable, type Env, type Environment } from "../../core/draft/environment";
import { singleKeyLayer, type Layer } from "../../core/draft/layer";
import { allNames, isRequired, oldVariableAdvice, type Mapping } from "../../core/draft/mappings";
import { ConfigError } from "../../core/issues/error";
import { loadsAsSecret } from "../../core/secrets/is-secret";
import type { StringType } from "../../core/text/from-string";

/** The layers for those mapped variables that are set. */
export function readMappedVariables(context: ReadContext, mappings: readonly Mapping[]): Layer[] {
  const layers: Layer[] = [];
  for (const mapping of mappings) {
    const layer = firstSet(context, mapping);
    if (layer) layers.push(layer);
  }
  return layers;
}

/** A variable with a value wins over an empty one, and then a real one over one from a `.env` file. */
function inOrder(env: Environment, names: readonly string[]): readonly string[] {
  const hasValue = (variables: Env, name: string): boolean => !!(variables[name] || variables[`${name}_FILE`]);
  const rank = (name: string): number => (hasValue(env.real, name) ? 0 : hasValue(env.all, name) ? 1 : 2);
  return names.length > 1 ? names.toSorted((a, b) => rank(a) - rank(b)) : names;
}

function firstSet(context: ReadContext, mapping: Mapping): Layer | undefined {
  const { env, settings, profiles } = context;
  const { path, format } = mapping;
  for (const name of inOrder(env, allNames(mapping))) {
    const text = settings.asNodeConfig ? env.get(name) : ownVariable(env, name);
    let layer = env.get(`${name}_FILE`) ? secretFileLayer(context, name, path) : undefined;
    const needsValue =
      text === "" && ((format ?? "string") !== "string" || settings.asNodeConfig || isRequired(mapping, profiles));
    if (!layer && !needsValue && countsAsSet(context, text, path)) layer = variableLayer(context, name, path, text);
    if (!layer) continue;
    if (mapping.layer.fromBase) layer.fromBase = true;
    adviseOfOldNames(context, mapping);
    return format && !layer.marks?.problem ? applyFormat(context, format, layer) : layer;
  }
  return undefined;
}

/** An old variable is no news while a new one is set alike, as during a roll-out. */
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
    else if (value !== null || !context.settings.asNodeConfig) return withConverted(layer, value);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    context.issues.error(error.issues[0]!);
  }
  return undefined;
}

export function variableLayer({ env }: Context, name: string, path: Path, text: string): Layer {
  const layer = singleKeyLayer(env.originOf(name), path, text);
  return { ...layer, variable: name, marks: env.markOf(name), fromDotenv: !!env.fileOf(name) };
}

/** An empty variable overrides a string, and counts as unset anywhere else. */
export function countsAsSet(context: Context, text: string | undefined, path: Path): text is string {
  return text !== undefined && (text !== "" || !holdsNoString(context, path));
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
    ...variableLayer(context, `${name}_FILE`, path, text),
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
  return /_(?:UR[LI]|USER(?:NAME)?)$/.test(name) || loadsAsSecret(draft, path, "", name);
}
