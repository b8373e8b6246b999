import { arrayOf, checkArgument } from "../../core/issues/arguments";
import { builtInSource } from "../built-in-source";
import type { Source } from "../source";
import { readFlags } from "./flags";

/**
 * Flags for known keys: `--db.port=1`, `--db-port 1`, `--debug`, `--no-debug`. Other arguments, and all after `--`,
 * are left to your own parser.
 *
 * @example
 * loadConfig([file("app.yml"), argv()]);
 */
export function argv(args: readonly string[] = process.argv.slice(2)): Source {
  checkArgument(
    "the argument of argv()",
    args,
    arrayOf("strings", (arg) => typeof arg === "string"),
  );
  return builtInSource("argv()", (context) => readFlags(context, args));
}
