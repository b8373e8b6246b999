import type { ReadContext } from "../../core/context";
import { conversionError, convertString, withConverted } from "../../core/convert/convert-string";
import type { StringType } from "../../core/convert/from-string";
import type { Env, Environment } from "../../core/environment/environment";
import { ownVariable } from "../../core/environment/service-links";
import { ConfigError } from "../../core/issues/error";
import type { Layer } from "../../core/layers/layer";
import { isRequired, type Mapping } from "../../core/layers/mappings";
import { valueAt } from "../../core/values/tree";
import { secretFileLayer } from "./file-variable";
import { countsAsSet, variableLayer } from "./variable";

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
  for (const name of inOrder(env, mapping.names)) {
    const text = settings.asNodeConfig ? env.get(name) : ownVariable(env, name);
    let layer = env.get(`${name}_FILE`) ? secretFileLayer(context, name, path) : undefined;
    const needsValue =
      text === "" && ((format ?? "string") !== "string" || settings.asNodeConfig || isRequired(mapping, profiles));
    if (!layer && !needsValue && countsAsSet(context, text, path)) layer = variableLayer(context, name, path, text);
    if (!layer) continue;
    if (mapping.layer.fromBase) layer.fromBase = true;
    return format && !layer.problemOf?.(name) ? applyFormat(context, format, layer) : layer;
  }
  return undefined;
}

export function applyFormat(context: ReadContext, format: StringType, layer: Layer): Layer | undefined {
  const path = layer.at!;
  const conversion = { text: valueAt(layer.values, path) as string, types: [format] };
  try {
    const value = convertString(context, conversion, path, layer);
    if (value === undefined) context.issues.error(conversionError(context, conversion, path, layer));
    else if (value !== null || !context.settings.asNodeConfig) return withConverted(layer, value);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    context.issues.error(error.issues[0]!);
  }
  return undefined;
}
