import { startsWith, type Path } from "../core/basics/tree";
import { originOf } from "../core/explain";
import { originLabel, printable } from "../core/issues/error";
import type { Result } from "../core/result";
import { programVariables } from "./program-variables";
import { print, printWarning } from "./terminal";

interface EnvFlags {
  readonly profile?: string;
  readonly origins?: boolean;
  readonly reveal?: boolean;
}

const SHELL_NAME = /^[A-Za-z_]\w*$/;

/** Prints the variables of the keys at and beneath `scope`, as assignments for `sh`. */
export async function showEnv(result: Result, scope: Path, { profile, origins, reveal }: EnvFlags): Promise<void> {
  const variables = (await programVariables(result, profile)).filter(({ path }) => startsWith(path ?? [], scope));
  if (variables.length === 0) printWarning("env-vars.yml maps no variable to a value here");
  for (const { name, text, path, isSecret } of variables) {
    if (!SHELL_NAME.test(name)) {
      const message = `${name} is left out, because sh cannot assign that name; confold exec can set it`;
      printWarning(message);
    } else if (isSecret && !reveal) {
      // A comment, so that a script does not take "[redacted]" for the value.
      print(`# ${name} is secret; add --reveal to print it`);
    } else {
      const origin = origins && path ? ` # ${printable(originLabel(originOf(result, path), result.root))}` : "";
      const line = `${name}='${text.replaceAll("'", "'\\''")}'${origin}`;
      print(process.stdout.isTTY ? line.split("\n").map(printable).join("\n") : line);
    }
  }
}
