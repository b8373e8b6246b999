// The files of a directory, or those that a variable names.
import { realpathSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { withoutDot, type ReadContext } from "../../core/draft/context";
import type { Layer } from "../../core/draft/layer";
import { fail } from "../../core/issues/error";
import { maskCredentials } from "../../core/masking/credentials";
import { detectFormat } from "../../formats/formats";
import { fitsPattern, isVisible, listNames, statOf } from "../../io/disk";
import { shellPath } from "../../io/paths";
import { readSourceFile, type SourceFileOptions } from "./read-file";

export interface ListOptions extends Pick<SourceFileOptions, "format" | "templates"> {
  readonly recursive?: boolean;
  readonly extension?: string;
}

export function readDirectory(
  context: ReadContext,
  dir: string,
  options: ListOptions = {},
  files = filesIn(context, dir, options),
): Layer[] {
  const { format, templates } = options;
  return files.flatMap((file) => {
    const level = relative(dir, file).split(sep).length - 1;
    return readSourceFile(context, file, { format, templates }).map((layer) => ({ ...layer, level }));
  });
}

/** Level by level, so that deeper files come later. */
function filesIn(
  context: ReadContext,
  top: string,
  { recursive, format, extension, templates }: ListOptions,
): string[] {
  const [files, queue, seen] = [[] as string[], [top], new Set<string>()];
  for (const dir of queue) {
    const names = listNames(dir, context.observer)?.filter(isVisible);
    // A link may lead back up.
    if (!names || seen.size === seen.add(realpathSync(dir)).size) continue;
    for (const name of names) {
      const [path, plainName] = [join(dir, name), templates?.plainName(name) ?? name];
      const hasFormat = detectFormat(plainName, context.settings.formats) !== undefined;
      const hasExtension = (candidate: string) => candidate.toLowerCase().endsWith(`.${withoutDot(extension!)}`);
      const wanted = extension ? [name, plainName].some(hasExtension) : hasFormat || format !== undefined;
      const isDirectory = (wanted || recursive) && statOf(path)?.isDirectory();
      if (isDirectory && recursive) queue.push(path);
      else if (wanted && (!isDirectory || hasFormat)) files.push(path);
    }
  }
  return files;
}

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
