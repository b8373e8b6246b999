import { dirname } from "node:path";
import type { Platform } from "../core/context";
import { warningText } from "../core/issues/error";
import { parseValue } from "../formats/parse";
import { readSecretText } from "../io/disk";
import { heapCapacity } from "../io/heap-capacity";
import { absolutePath, shellPath } from "../io/paths";
import { computeValues } from "./code/computed/compute-values";
import { decryptFile } from "./encrypted/decrypt-file";
import { readConfigVariable } from "./files/config-variable";
import { readDotenvFiles } from "./variables/dotenv-files";

/** The real process and its disk. */
export const nodePlatform: Platform = {
  get args() {
    return process.argv.slice(2);
  },
  parse: parseValue,
  heapSize: () => (require("node:v8") as typeof import("node:v8")).getHeapStatistics().heap_size_limit,
  heapCapacity,
  hostname: () => (require("node:os") as typeof import("node:os")).hostname(),
  resolvePath: (path, file, env) => absolutePath(path, file === undefined ? process.cwd() : dirname(file), env),
  readSecretFile: ({ root, env, observer }, file) => readSecretText(shellPath(file, root, env.all), observer),
  readConfigVariable,
  computeValues,
  readDotenvFiles,
  openEncryptedFile: decryptFile,
  warn: (warning) => process.emitWarning(warningText(warning), { type: "ConfigWarning", code: warning.code }),
};
