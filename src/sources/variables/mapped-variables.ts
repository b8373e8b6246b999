import type { ReadContext } from "../../core/context";
import { conversionError, convertString, withConverted } from "../../core/convert/convert-string";
import type { StringType } from "../../core/convert/from-string";
import type { Environment } from "../../core/environment/environment";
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
    const layer = firstSet(
      context,
      mapping,
      mapping.names.length > 1 ? realFirst(context.env, mapping.names) : mapping.names,
    );
    if (layer) layers.push(layer);
  }
  return layers;
}

/** A real variable wins over one from a `.env` file, whichever name comes first. */
function realFirst({ real }: Environment, names: readonly string[]): string[] {
  const rank = (name: string): number => (real[name] === undefined && !real[`${name}_FILE`] ? 1 : 0);
  return names.toSorted((a, b) => rank(a) - rank(b));
}

function firstSet(context: ReadContext, mapping: Mapping, names: readonly string[]): Layer | undefined {
  const { env, settings, profiles } = context;
  const { path, format } = mapping;
  for (let index = 0; index < names.length; index++) {
    const name = names[index]!;
    const text = env.get(name);
    let layer = env.get(`${name}_FILE`) ? secretFileLayer(context, name, path) : undefined;
    const needsValue =
      text === "" && ((format ?? "string") !== "string" || settings.emptyIsUnset || isRequired(mapping, profiles));
    if (!layer && !needsValue && countsAsSet(context, text, path)) layer = variableLayer(context, name, path, text);
    if (!layer) continue;
    if (mapping.layer.fromBase) layer.fromBase = true;
    if (text === "") layer.otherwise = () => firstSet(context, mapping, names.slice(index + 1));
    return format ? applyFormat(context, format, layer) : layer;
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
