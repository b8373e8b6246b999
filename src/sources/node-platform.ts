import type { Platform } from "../core/job/context";
import { warningText } from "../core/issues/error";
import { parseValue } from "../formats/formats";
import { readSecretText } from "../io/disk";
import { resolvePath, shellPath } from "../io/paths";

/** The real process and its disk. */
export const nodePlatform: Platform = {
  get args() {
    return process.argv.slice(2);
  },
  parse: parseValue,
  hostname: () => (require("node:os") as typeof import("node:os")).hostname(),
  resolvePath,
  readSecretFile: ({ root, env, observer }, file) => readSecretText(shellPath(file, root, env.all), observer),
  readConfigVariable: (context, variable) => optionalFiles().readConfigVariable(context, variable),
  readDotenvFiles: (context) => optionalFiles().readDotenvFiles(context),
  openEncryptedFile: (context, file) =>
    (require("./encrypted/decrypt-file") as typeof import("./encrypted/decrypt-file")).decryptFile(context, file),
  warn: (warning) => process.emitWarning(warningText(warning), { type: "ConfigWarning", code: warning.code }),
};

function optionalFiles(): typeof import("./optional-files") {
  return require("./optional-files");
}
