const INDEX = `// This package takes the place of node-config: require("config") gives this service's configuration, from confold.
const path = require("node:path");
const { nodeConfig } = require("confold/node-config");

// A package manager either links to this directory, or copies it into the service's node_modules.
const service = path.dirname(__dirname).replace(/[\\\\/]node_modules(?:[\\\\/]\\.pnpm[\\\\/].*)?$/, "");

module.exports = nodeConfig(path.join(service, "package.json"));
`;

const INDEX_FOR_IMPORT = `import config from "./index.js";

export default config;
export const { get, has, util } = config;
`;

const INDEX_TYPES = `import type { NodeConfig, NodeConfigUtil } from "confold/node-config";

declare const config: NodeConfig;
declare namespace config {
  type Config = NodeConfig;
  type IConfig = Pick<NodeConfig, "get" | "has" | "util">;
  type IUtil = NodeConfigUtil;
  type IConfigSource = ReturnType<NodeConfigUtil["getConfigSources"]>[number];
}
export = config;
`;

const DEFER = `// confold knows this class by its name, and calls the function once the files are merged.
class DeferredConfig {
  constructor(resolve) {
    this.resolve = resolve;
  }
}

exports.DeferredConfig = DeferredConfig;
exports.deferConfig = (resolve) => new DeferredConfig(resolve);
`;

const DEFER_TYPES = `export declare class DeferredConfig {}
export declare function deferConfig<T>(resolve: (this: any, config: any, original: any) => T): T;
`;

const RAW = `// confold knows this class by its name, and leaves the value as it is.
class RawConfig {
  constructor(value) {
    this.resolve = () => value;
  }
}

exports.RawConfig = RawConfig;
exports.raw = (value) => new RawConfig(value);
`;

const RAW_TYPES = `export declare class RawConfig {}
export declare function raw<T>(value: T): T;
`;

const ASYNC = `// confold knows this class by its name. Only loadConfigAsync() can wait for the value.
class AsyncConfig {
  constructor(source) {
    this.source = source;
  }
}

exports.asyncConfig = (source) => new AsyncConfig(source);
`;

const ASYNC_TYPES = `export declare function asyncConfig<T>(source: Promise<T> | ((config: any, original: any) => Promise<T>)): T;
`;

/** The files of the local package that is named `config`. */
export function packageFiles(version: string): Record<string, string> {
  const spellings = (name: string, file: string): [string, string][] => [
    [`./${name}`, file],
    [`./${name}.js`, file],
  ];
  const exports = {
    ".": { types: "./index.d.ts", import: "./index.mjs", default: "./index.js" },
    ...Object.fromEntries([
      ...spellings("defer", "./defer.js"),
      ...spellings("lib/defer", "./defer.js"),
      ...spellings("raw", "./raw.js"),
      ...spellings("async", "./async.js"),
      ...spellings("lib/config", "./index.js"),
    ]),
    "./package.json": "./package.json",
  };
  const manifest = { name: "config", version, private: true, type: "commonjs", main: "index.js", exports };
  return {
    "package.json": `${JSON.stringify(manifest, null, 2)}\n`,
    "index.js": INDEX,
    "index.mjs": INDEX_FOR_IMPORT,
    "index.d.ts": INDEX_TYPES,
    "defer.js": DEFER,
    "defer.d.ts": DEFER_TYPES,
    "raw.js": RAW,
    "raw.d.ts": RAW_TYPES,
    "async.js": ASYNC,
    "async.d.ts": ASYNC_TYPES,
  };
}
