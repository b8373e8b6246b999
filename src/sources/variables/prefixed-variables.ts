import type { ReadContext } from "../../core/context";
import type { Layer } from "../../core/layers/layer";
import { isSecretKey, secretFileLayer } from "./file-variable";
import { readNamedValues, type NamedValue } from "./named-values";
import { variableLayer } from "./variable";

/** The layers for the variables that start with `prefix`, which has no final underscore. */
export function readPrefixedVariables(context: ReadContext, prefix: string): Layer[] {
  const mapped = new Set(
    context.draft.mappings.all.flatMap(({ names }) => names.flatMap((name) => [name, `${name}_FILE`])),
  );
  const inKubernetes = context.env.get(`${prefix}_SERVICE_HOST`) !== undefined;
  const values: NamedValue[] = [];
  const labels = Object.keys(context.env.all).filter((label) => label.startsWith(`${prefix}_`));
  for (const label of labels.sort()) {
    const text = context.env.get(label);
    const name = label.slice(prefix.length).replace(/^_+/, "");
    if (text === undefined || name === "CONFIG" || (inKubernetes && isServiceLink(name, text))) continue;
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
        return isSecretKey(context, variable, path) ? (secretFileLayer(context, variable, path) ?? false) : undefined;
      },
    });
  }
  return readNamedValues(context, values);
}

/** What Kubernetes sets for a service that has the prefix as its name. */
function isServiceLink(name: string, text: string): boolean {
  return (
    /^(?:SERVICE_HOST$|SERVICE_PORT|PORT_\d+_)/.test(name) || (name === "PORT" && /^(?:tcp|udp|sctp):\/\//.test(text))
  );
}
