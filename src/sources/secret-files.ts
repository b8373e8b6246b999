import { join } from "node:path";
import type { Path } from "../core/basics/tree";
import type { ReadContext } from "../core/draft/context";
import { singleKeyLayer, type Layer } from "../core/draft/layer";
import { BOOLEAN, checkArgument, checkOptions, STRING } from "../core/issues/boundary";
import { readingFrom } from "../core/issues/error";
import { listNames, readSecretText, statOf } from "../io/disk";
import { sourcePath } from "../io/paths";
import { builtInSource } from "./built-in-source";
import { checkExists } from "./files/read-file";
import type { Source } from "./source";
import { applyFormat, countsAsSet } from "./variables/mapped-variables";
import { knownKeys, readNamedValues, rejectClashes, type NamedValue } from "./variables/named-values";

/**
 * One secret a file, as Docker and Kubernetes mount them, named like the key (`db.password`) or its variable.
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
    const named: NamedValue[] = [];
    const mapped: Layer[] = [];
    for (const label of names.filter((name) => !statOf(join(absolute, name))?.isDirectory())) {
      const origin = { kind: "file", name: join(absolute, label) } as const;
      const text = readingFrom(origin, () => readSecretText(origin.name, context.observer));
      const layerAt = (path: Path): Layer => ({ ...singleKeyLayer(origin, path, text), secret: true });
      const name = label.replace(/\.txt$/i, "");
      // Docker secrets are often named like a variable, in lower case.
      const mappings = [name, name.toUpperCase()]
        .map((one) => context.draft.mappings.of(one))
        .find((all) => all.length);
      for (const { path, format } of mappings ?? []) {
        const layer = format ? applyFormat(context, format, layerAt(path)) : layerAt(path);
        if (layer && countsAsSet(context, text, path)) mapped.push(layer);
      }
      if (!mappings) named.push({ label, name: keyName(context, name), text, layerAt });
    }
    return [...rejectClashes(readNamedValues(context, named)), ...mapped];
  });
}

/** The name without `envPrefix`, unless a key has that word too. */
function keyName(context: ReadContext, name: string): string {
  const prefix = context.settings.envPrefix?.toUpperCase();
  const hasPrefix =
    prefix && name.toUpperCase().startsWith(`${prefix}_`) && knownKeys(context).match(name).length === 0;
  return hasPrefix ? name.slice(prefix.length).replace(/^_+/, "") : name;
}
