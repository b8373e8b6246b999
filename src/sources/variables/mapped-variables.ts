import type { ReadContext } from "../../core/context";
import { conversionError, convertString, withConverted } from "../../core/convert/convert-string";
import type { StringType } from "../../core/convert/from-string";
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
    const formatted = layer && mapping.format ? applyFormat(context, mapping.format, layer) : layer;
    if (formatted) layers.push(formatted);
  }
  return layers;
}

function firstSet(context: ReadContext, mapping: Mapping): Layer | undefined {
  const { env, settings, profiles } = context;
  const { path, format = "string" } = mapping;
  for (const name of mapping.names) {
    const fromFile = env.get(`${name}_FILE`) && secretFileLayer(context, name, path);
    if (fromFile) return fromFile;
    const text = env.get(name);
    if (text === "" && (format !== "string" || settings.emptyIsUnset || isRequired(mapping, profiles))) continue;
    if (countsAsSet(context, text, path)) return variableLayer(context, name, path, text);
  }
  return undefined;
}

function applyFormat(context: ReadContext, format: StringType, layer: Layer): Layer | undefined {
  const path = layer.at!;
  const conversion = { text: valueAt(layer.values, path) as string, types: [format] };
  try {
    const value = convertString(context, conversion, path, layer);
    if (value === undefined) context.issues.error(conversionError(context, conversion, path, layer));
    else if (value !== null || !context.settings.emptyIsUnset) return withConverted(layer, value);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    context.issues.error(error.issues[0]!);
  }
  return undefined;
}
