import { internalKey, sharedState } from "../core/basics/shared-state";
import { isObject, type Tree } from "../core/basics/tree";
import { atBoundary, checkOptions } from "../core/issues/boundary";
import { fail } from "../core/issues/error";
import type { ModuleUrl } from "../io/paths";
import { OPTION_RULES, type Options } from "../load/options";
import { locate } from "../load/package";
import { LiveConfig } from "./live-config";
import { loadPackage } from "./loading";
import type { NodeConfig, NodeConfigUtil } from "./types";
import { configUtil, settingOf } from "./util";

export type { NodeConfig, NodeConfigUtil };

/**
 * Loads a package's directory in node-config's layout, and gives node-config's object for it. It can be changed until
 * the first `get`. Each call loads afresh, so call it in one module and export the result.
 *
 * @example
 * const config = nodeConfig(import.meta.url);
 * connect(config.get("db.host"), config.db.port);
 */
export function nodeConfig(moduleUrl: ModuleUrl, options?: Omit<Options, "layout" | "freeze">): NodeConfig {
  return atBoundary(nodeConfig, () => {
    const { layout: _layout, freeze: _freeze, ...rules } = OPTION_RULES;
    checkOptions("nodeConfig()", options, rules);
    const all: Options = { ...options, layout: "node-config" };
    const location = locate(moduleUrl, all);
    // A config file may itself ask for the configuration. It gets the object that is filled when the load ends.
    const loading = sharedState(internalKey("node-config"), () => new Map<string, Tree>());
    const id = location.dir ?? location.root;
    if (loading.has(id)) return loading.get(id) as NodeConfig;
    const root: Tree = {};
    loading.set(id, root);
    try {
      const loaded = loadPackage(location, all);
      if (!isObject(loaded.result.config)) fail("bad-option", "the schema of nodeConfig() must return a plain object");
      const util = configUtil(loaded, () => live);
      const allowsMutations = (): boolean => !!settingOf(loaded, "ALLOW_CONFIG_MUTATIONS");
      const live: LiveConfig = new LiveConfig(root, loaded.result, util, allowsMutations);
      return root as NodeConfig;
    } finally {
      loading.delete(id);
    }
  });
}
