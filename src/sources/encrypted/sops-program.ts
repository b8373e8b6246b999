import type { SpawnSyncReturns } from "node:child_process";
import { MAX_BYTES } from "../../core/basics/limits";
import { isContainer, valueAt } from "../../core/basics/tree";
import type { ReadContext } from "../../core/job/context";
import { parseAny } from "../../formats/formats";
import { showText } from "../../io/disk";
import { isComment, keyInSops, type Leaf, type SopsDocument } from "./sops-document";

/** Why the program gave no values: it is not installed, the file was changed, or the cause in words. */
export type ProgramFailure = "absent" | "changed" | { readonly cause: string };

const TIME_LIMIT_SECONDS = 30;
const EXIT = { cannotPrint: 4, noKey: 128 };
/** The exit codes for a value or a MAC that cannot be decrypted, a MAC that differs, and one that is absent. */
const CHANGED = [24, 25, 51, 52];

/** Has the sops program decrypt a file. The plaintext comes through a pipe. */
export function runSops(
  { env, observer }: ReadContext,
  file: string,
  document: SopsDocument,
): Map<Leaf, unknown> | ProgramFailure {
  // Most encrypted files never need this module, which is slow to load.
  const { spawnSync } = require("node:child_process") as typeof import("node:child_process");
  const hasPath = Object.keys(env.all).some((name) => name.toUpperCase() === "PATH" && env.get(name) !== undefined);
  const run = (output: string): SpawnSyncReturns<string> =>
    spawnSync("sops", ["--decrypt", "--input-type", document.type, "--output-type", output, file], {
      env: { ...env.all, ...(!hasPath && { PATH: process.env.PATH }), SOPS_DISABLE_VERSION_CHECK: "1" },
      stdio: ["ignore", "pipe", "ignore"],
      encoding: "utf8",
      timeout: TIME_LIMIT_SECONDS * 1000,
      killSignal: "SIGKILL",
      maxBuffer: MAX_BYTES,
      windowsHide: true,
    });
  let result = run("json");
  // JSON has no infinity.
  if (result.status === EXIT.cannotPrint) result = run("yaml");
  // The program read the file again, so a watcher must see whether a writer came between.
  showText(file, observer);
  const { status, signal, stdout } = result;
  const code = (result.error as NodeJS.ErrnoException | undefined)?.code;
  if (code === "ENOENT") return "absent";
  if (code === "ETIMEDOUT") return { cause: `sops did not finish within ${TIME_LIMIT_SECONDS} seconds` };
  if (result.error) return { cause: `sops could not be run (${code})` };
  if (CHANGED.includes(status!)) return "changed";
  // What sops writes to stderr may quote a key, so only its exit code is used.
  if (status === EXIT.noKey) return { cause: "sops found no key that fits" };
  if (status !== 0) return { cause: `sops ended with ${signal ?? `exit code ${status}`}` };
  return readOutput(stdout, document) ?? { cause: "what sops printed does not match the file" };
}

function readOutput(output: string, document: SopsDocument): Map<Leaf, unknown> | undefined {
  const isDotenv = document.type === "dotenv";
  try {
    const type = output.startsWith("{") ? "json" : "yaml";
    const printed = parseAny(output, type, { keepsMergeKeys: true }).values;
    const values = new Map<Leaf, unknown>();
    for (const leaf of document.leaves.filter((one) => !isComment(one))) {
      const path = type === "json" ? leaf.path.map(keyInSops) : leaf.path;
      const value = valueAt(printed, isDotenv ? leaf.keys : path);
      if (value === undefined || isContainer(value)) return undefined;
      // JSON prints a large float as an integer, which is read as a string.
      const isFloat = leaf.ciphertext ? leaf.ciphertext.type === "float" : typeof leaf.value === "number";
      values.set(leaf, isFloat ? Number(value) : value);
    }
    return values;
  } catch {
    // A parser's error would give a line of the output as if it were the file's.
    return undefined;
  }
}
