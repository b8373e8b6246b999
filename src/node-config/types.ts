/* eslint-disable @typescript-eslint/no-explicit-any -- node-config's own types leave these values open */

/**
 * node-config's object: the keys as properties, with `get`, `has` and `util`.
 *
 * @example
 * const config: NodeConfig = nodeConfig(import.meta.url);
 * config.get<string>("db.host") === config.db.host;
 */
export interface NodeConfig {
  /** The value of an exact key, or throws `missing`. The first call makes the configuration read-only. */
  get<T = any>(key: string | readonly string[]): T;
  /** Whether an exact key has a value. `null` is one. */
  has(key: string | readonly string[]): boolean;
  readonly util: NodeConfigUtil;
  [key: string]: any;
}

/**
 * The members of node-config's `config.util` that confold has.
 *
 * @example
 * const options = config.util.cloneDeep(config.get("db"));
 */
export interface NodeConfigUtil {
  /** A copy by way of JSON, of the whole configuration if nothing is given. */
  toObject(value?: unknown): any;
  /** A copy that can be changed. */
  cloneDeep<T>(value: T, depth?: number): any;
  /** Merges copies of the sources into the target. A number at the end limits the depth. */
  extendDeep(target: any, ...sources: any[]): any;
  equalsDeep(first: unknown, second: unknown, depth?: number): boolean;
  /** What `changed` has that `base` does not. */
  diffDeep(base: any, changed: any, depth?: number): any;
  /** Leaves a property out of `Object.keys` and JSON. */
  makeHidden(object: any, key: string, value?: unknown): any;
  /** Makes an object read-only, or only the given keys of it. */
  makeImmutable(object?: any, keys?: string | readonly string[], value?: unknown): any;
  /** A setting of the load, such as `NODE_CONFIG_ENV`. Any other name gives `undefined`. */
  getEnv(name: string): string;
  /** What was read, lowest first. */
  getConfigSources(): { name: string; original?: string; parsed: any }[];
  /** Loads another directory, and gives plain data. */
  loadFileConfigs(dir?: string, options?: object): any;
  /** Puts values below all others at a key, and gives the object at that key. */
  setModuleDefaults(key: string, defaults: object): any;
}
