import type { DraftView } from "../core/layers/draft";
import type { Layer } from "../core/layers/layer";
import { isSecret } from "../core/secrets/is-secret";
import { redactWith } from "../core/secrets/redact";
import { INSPECT, REDACTS } from "../core/secrets/redacting-hook";
import { copy } from "../core/values/copy";
import { readText } from "../io/disk";
import { extendDeep } from "../sources/code/deep-objects";
import type { NodeConfigUtil } from "./types";

type ConfigSource = ReturnType<NodeConfigUtil["getConfigSources"]>[number];

const INLINE_NAMES = new Map([
  ["NODE_CONFIG", "$NODE_CONFIG"],
  ["--NODE_CONFIG", "--NODE_CONFIG argument"],
]);

/** The layers as node-config lists them: the map of variables stands for the variables that it names. */
export function configSources(draft: DraftView, variableMaps: readonly Layer[]): ConfigSource[] {
  const isModuleDefaults = ({ origin }: Layer): boolean => origin.name === "setModuleDefaults";
  const defaults = draft.layers.filter(isModuleDefaults);
  const merged = defaults.slice(0, 1).map((first): Layer => ({
    origin: { ...first.origin, name: "Module Defaults" },
    values: extendDeep({}, ...defaults.map(({ values }) => values)),
  }));
  const others = draft.layers.filter((layer) => !isModuleDefaults(layer) && !layer.variable);
  return [...merged, ...others, ...variableMaps].map((layer) => describe(draft, layer));
}

function describe(draft: DraftView, layer: Layer): ConfigSource {
  const { origin, values } = layer;
  const name = INLINE_NAMES.get(origin.name) ?? origin.name;
  const redacted = (): unknown => redactWith((path, value) => isSecret(draft, path, value, layer), values, []);
  const printing = <T extends object>(object: T, print: () => unknown): T =>
    Object.defineProperty(object, INSPECT, { value: Object.assign(print, { [REDACTS]: true }) });
  const text = origin.kind === "file" ? { original: readText(origin.name) } : {};
  // The file's text is not printed, since the secrets are in it.
  return printing({ name, ...text, parsed: printing(copy(values), redacted) }, () => ({ name, parsed: redacted() }));
}
