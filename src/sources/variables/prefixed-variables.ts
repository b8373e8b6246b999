import type { ReadContext } from "../../core/context";
import type { Environment } from "../../core/environment/environment";
import { isServiceAddress } from "../../core/environment/service-links";
import type { Layer } from "../../core/layers/layer";
import { secretFileLayer, takesFile } from "./file-variable";
import { readNamedValues, type NamedValue } from "./named-values";
import { variableLayer } from "./variable";

/** The layers for the variables that start with `prefix`, which has no final underscore. */
export function readPrefixedVariables(context: ReadContext, prefix: string): Layer[] {
  const mapped = new Set(
    context.draft.mappings.all.flatMap(({ names }) => names.flatMap((name) => [name, `${name}_FILE`])),
  );

  const values: NamedValue[] = [];
  const labels = Object.keys(context.env.all).filter((label) => label.startsWith(`${prefix}_`));
  for (const label of labels.sort()) {
    const text = context.env.get(label);
    const name = label.slice(prefix.length).replace(/^_+/, "");
    if (text === undefined || name === "CONFIG" || isServiceLink(context.env, label, prefix)) continue;
    values.push({
      label,
      name,
      text,
      layerAt: (path) => variableLayer(context, label, path, text),
      whenUnknown(name, place) {
        // env-vars.yml has a key for it.
        if (mapped.has(label)) return false;
        if (!name.endsWith("_FILE")) return undefined;
        const [variable, path] = [label.slice(0, -"_FILE".length), place(name.slice(0, -"_FILE".length))];
        return takesFile(context.draft, variable, path)
          ? (secretFileLayer(context, variable, path) ?? false)
          : undefined;
      },
    });
  }
  return values.length > 0 ? readNamedValues(context, values) : [];
}

/** Whether Kubernetes injected the variable. For each service X, it sets X_SERVICE_HOST, X_PORT=tcp://... and more. */
function isServiceLink(env: Environment, variable: string, prefix: string): boolean {
  return [...variable.matchAll(/_(?=SERVICE_HOST$|SERVICE_PORT|PORT_\d+_|PORT$)/g)].some(({ index }) => {
    const service = variable.slice(0, index);
    if (env.get(`${service}_SERVICE_HOST`) === undefined) return false;
    // The application may have set its own APP_PORT over the injected one.
    return isServiceAddress(env.get(`${service}_PORT`)) || (service === prefix && variable !== `${prefix}_PORT`);
  });
}
