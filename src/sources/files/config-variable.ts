import { basename, dirname, join } from "node:path";
import type { ReadContext } from "../../core/context";
import { fail } from "../../core/issues/error";
import type { Layer } from "../../core/layers/layer";
import { maskCredentials } from "../../core/secrets/credentials";
import { detectFormat } from "../../formats/formats";
import { isVisible, listNames, statOf } from "../../io/disk";
import { shellPath } from "../../io/paths";
import { fitsPattern } from "../../io/pattern";
import { readDirectory } from "./read-directory";
import { readSourceFile } from "./source-file";

/** Reads the file, directory or `*` pattern that `<prefix>_CONFIG` names. */
export function readConfigVariable(context: ReadContext, variable: string): Layer[] {
  const written = context.env.get(variable);
  if (!written) return [];
  const origin = { kind: "env", name: variable } as const;
  const hint = `${variable} names a file, a directory or a * pattern`;
  if (/^\s*\{|\n/.test(written)) fail("no-config", "the variable holds a document, not a path", { origin, hint });
  const paths = matching(context, shellPath(written, context.root, context.env.all));
  if (paths.length === 0) fail("no-config", `there is nothing at ${maskCredentials(written)}`, { origin, hint });
  return paths.flatMap((path) => {
    if (statOf(path)?.isDirectory()) return readDirectory(context, path);
    const isSkipped = written.includes("*") && !detectFormat(basename(path), context.settings.formats);
    return isSkipped ? [] : readSourceFile(context, path);
  });
}

function matching(context: ReadContext, pattern: string): string[] {
  if (!pattern.includes("*")) {
    context.observer?.touch(pattern);
    return statOf(pattern) ? [pattern] : [];
  }
  const fits = (name: string): boolean =>
    fitsPattern(name, basename(pattern)) && (isVisible(name) || name.startsWith("."));
  return matching(context, dirname(pattern)).flatMap((dir) =>
    (listNames(dir, context.observer, fits) ?? []).filter(fits).map((name) => join(dir, name)),
  );
}
