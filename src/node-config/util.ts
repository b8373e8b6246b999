import { copy, type Tree } from "../core/basics/tree";
import type { Draft } from "../core/draft/draft";
import type { Layer } from "../core/draft/layer";
import { INSPECT, REDACTS, redactWritten } from "../core/secret-values/redact";
import { readText } from "../io/disk";
import { setting } from "./layout/layout";
import { cloneDeep, extendDeep, lockKeys, utilWith } from "./layout/object-helpers";
import { rawValuesOf, type LiveConfig } from "./live-config";
import { loadDirectory, loadPackage, type Loaded } from "./loading";
import type { NodeConfigUtil } from "./types";

/** `config.util`. The configuration holds it, so it gets that configuration through a function. */
export function configUtil(loaded: Loaded, live: () => LiveConfig): NodeConfigUtil {
  return utilWith<Omit<NodeConfigUtil, "extendDeep" | "equalsDeep" | "diffDeep" | "makeHidden">>({
    cloneDeep(value, depth) {
      const clone = cloneDeep(value, depth);
      // In node-config, a clone of the whole configuration still has `get` and `has`.
      if (value === live().root) live().adopt(clone);
      return clone;
    },
    toObject: (value) => JSON.parse(JSON.stringify(value || live().root)),
    makeImmutable(object: Tree = live().root, keys, value) {
      if (typeof keys === "string") {
        const fixed = { value: value === undefined ? object[keys] : value, writable: false, configurable: false };
        return Object.defineProperty(object, keys, fixed);
      }
      if (object === live().root && !keys) live().lock();
      else if (!ArrayBuffer.isView(object)) lockKeys(object, keys ?? Object.keys(object));
      return object;
    },
    getEnv: (name) => settingOf(loaded, name)!,
    getConfigSources: () => configSources(live().draft, loaded.variableMaps),
    loadFileConfigs(dir) {
      const { config, draft } = dir ? loadDirectory(loaded, dir) : loadPackage(loaded.location, loaded.options).result;
      return copy(config, rawValuesOf(draft));
    },
    setModuleDefaults: (key, defaults) => live().setModuleDefaults(key, defaults),
  });
}

type ConfigSource = ReturnType<NodeConfigUtil["getConfigSources"]>[number];

const INLINE_NAMES = new Map([
  ["NODE_CONFIG", "$NODE_CONFIG"],
  ["--NODE_CONFIG", "--NODE_CONFIG argument"],
]);

/** The layers as node-config lists them: the map of variables stands for the variables that it names. */
function configSources(draft: Draft, variableMaps: readonly Layer[]): ConfigSource[] {
  const isModuleDefaults = ({ origin }: Layer): boolean => origin.name === "setModuleDefaults";
  const defaults = draft.layers.filter(isModuleDefaults);
  const merged = defaults.slice(0, 1).map((first): Layer => ({
    origin: { ...first.origin, name: "Module Defaults" },
    values: extendDeep({}, ...defaults.map(({ values }) => values)),
  }));
  const others = draft.layers.filter((layer) => !isModuleDefaults(layer) && !layer.variable);
  return [...merged, ...others, ...variableMaps].map((layer) => describe(draft, layer));
}

function describe(draft: Draft, layer: Layer): ConfigSource {
  const { origin, values } = layer;
  const name = INLINE_NAMES.get(origin.name) ?? origin.name;
  const redacted = (): unknown => redactWritten(draft, draft.valuesOf({ ...layer, at: undefined }));
  const printing = <T extends object>(object: T, print: () => unknown): T =>
    Object.defineProperty(object, INSPECT, { value: Object.assign(print, { [REDACTS]: true }) });
  const text = origin.kind === "file" ? { original: readText(origin.name) } : {};
  // The file's text is not printed, since the secrets are in it.
  return printing({ name, ...text, parsed: printing(copy(values), redacted) }, () => ({ name, parsed: redacted() }));
}

const VARIABLES = [
  "ALLOW_CONFIG_MUTATIONS",
  "CONFIG_SKIP_GITCRYPT",
  "HOST",
  "NODE_APP_INSTANCE",
  "NODE_CONFIG_PARSER",
  "SUPPRESS_NO_CONFIG_WARNING",
];

/** What `util.getEnv` gives. */
export function settingOf({ result, location, options }: Loaded, name: string): string | undefined {
  const { platform, profiles, draft } = result;
  const given = (variable: string): string | undefined => setting(variable, options.env ?? process.env, platform.args);
  switch (name) {
    case "NODE_ENV":
    case "NODE_CONFIG_ENV":
      return profiles.selection.names.join(",");
    case "CONFIG_DIR":
    case "NODE_CONFIG_DIR":
      return given("NODE_CONFIG_DIR") ?? location.dir;
    case "HOSTNAME":
      return given("HOST") ?? given("HOSTNAME") ?? platform.hostname();
    case "NODE_CONFIG": {
      const inline = draft.layers.filter(({ origin }) => /^(?:--)?NODE_CONFIG$/.test(origin.name));
      return JSON.stringify(extendDeep({}, ...inline.map(({ values }) => values)));
    }
    default:
      return VARIABLES.includes(name) ? given(name) : undefined;
  }
}
