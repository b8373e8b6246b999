import { fail } from "../core/issues/error";
import type { Tree } from "../core/values/tree";
import { cloneDeep, diffDeep, equalsDeep, extendDeep } from "../sources/code/deep-objects";
import { changeableCopy, rawValuesOf } from "./changeable-copy";
import { configSources } from "./config-sources";
import type { LiveConfig } from "./live-config";
import { loadDirectory, loadPackage, type Loaded } from "./loading";
import { lockKeys } from "./read-only";
import { settingOf } from "./settings";
import type { NodeConfigUtil } from "./types";

/** The members of node-config's `util` that are left out, and what to use in their place. */
const REPLACEMENTS: Readonly<Record<string, string>> = {
  attachProtoDeep: "reader(object) from confold/reader",
  getCmdLineArg: "parseArgs() from node:util",
  getCustomEnvVars: "explain(config, key), which names the variable",
  getOption: "options?.[name] ?? fallback",
  getPath: "config.get(key)",
  getRegExpFlags: "the flags property of the RegExp",
  initParam: "util.getEnv(name) or process.env",
  isObject: 'typeof value === "object"',
  isPromise: "types.isPromise() from node:util",
  locateMatchingFiles: "util.getConfigSources()",
  makeImmutablePartial: "util.makeImmutable(object, keys)",
  parseFile: "loadConfig([file(path)]), with file from confold/sources",
  parseString: "loadConfig() with text from confold/sources",
  resolveAsyncConfigs: "loadConfigAsync()",
  resolveDeferredConfigs: "util.loadFileConfigs(dir), which works out deferred values",
  runStrictnessChecks: "NODE_CONFIG_STRICT_MODE, or npx confold check",
  setPath: "util.extendDeep(object, values)",
  stripComments: "loadConfig([file(path)]), which reads JSON with comments",
  stripYamlComments: "loadConfig([file(path)]), which reads YAML with comments",
  substituteDeep: "a custom-environment-variables file",
  withModuleDefaults: "reader(config).withDefaults(values) from confold/reader",
};

/** `config.util`. The configuration holds it, so it gets that configuration through a function. */
export function configUtil(loaded: Loaded, live: () => LiveConfig): NodeConfigUtil {
  const util: NodeConfigUtil = {
    extendDeep,
    equalsDeep,
    diffDeep,
    cloneDeep(value, depth) {
      const clone = cloneDeep(value, depth);
      // In node-config, a clone of the whole configuration still has `get` and `has`.
      if (value === live().root) live().adopt(clone);
      return clone;
    },
    toObject: (value) => JSON.parse(JSON.stringify(value || live().root)),
    makeHidden: (object, key, value) =>
      Object.defineProperty(object, key, { enumerable: false, ...(value !== undefined && { value }) }),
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
      return changeableCopy(config, rawValuesOf(draft));
    },
    setModuleDefaults: (key, defaults) => live().setModuleDefaults(key, defaults),
  };
  for (const [name, replacement] of Object.entries(REPLACEMENTS)) {
    const value = (): never =>
      fail("unavailable", `confold has no config.util.${name}`, { hint: `use ${replacement}` });
    Object.defineProperty(util, name, { value, writable: true, configurable: true });
  }
  return util;
}
