import { join } from "node:path";
import { BOOLEAN, checkArgument, checkOptions, STRING } from "../../core/issues/arguments";
import { readingFrom } from "../../core/issues/error";
import { listNames, readSecretText, statOf } from "../../io/disk";
import { sourcePath } from "../../io/paths";
import { builtInSource } from "../built-in-source";
import type { Source } from "../source";
import { readNamedValues, rejectClashes } from "../variables/named-values";
import { singleKeyLayer } from "../variables/variable";
import { checkExists } from "./source-file";

/**
 * One secret a file, as Docker and Kubernetes mount them, named like `db.password` or `DB_PASSWORD`.
 *
 * @example
 * getConfig(import.meta.url, { sources: [secretFiles("/run/secrets", { optional: true })] });
 */
export function secretFiles(dir: string, options: { readonly optional?: boolean } = {}): Source {
  checkArgument("the directory of secretFiles()", dir, STRING);
  checkOptions("secretFiles()", options, { optional: BOOLEAN });
  // Only dotfiles and `~` are skipped: `db.password.old` may well be a key.
  const isSecretFile = (name: string): boolean => !/^\.|~$/.test(name);
  return builtInSource(dir, (context) => {
    const absolute = sourcePath(dir, context.root, context.env.all);
    if (!checkExists(context, absolute, "directory", options.optional)) return [];
    const names = (listNames(absolute, context.observer, isSecretFile) ?? []).filter(isSecretFile);
    const named = names
      .filter((name) => !statOf(join(absolute, name))?.isDirectory())
      .map((name) => {
        const origin = { kind: "file", name: join(absolute, name) } as const;
        const text = readingFrom(origin, () => readSecretText(origin.name, context.observer));
        return {
          label: name,
          name,
          text,
          layerAt: (path: readonly string[]) => ({ ...singleKeyLayer(origin, path, text), secret: true }),
        };
      });
    return rejectClashes(readNamedValues(context, named));
  });
}
