import { realpathSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { withoutDot, type ReadContext } from "../../core/context";
import type { Layer } from "../../core/layers/layer";
import { detectFormat } from "../../formats/formats";
import { isVisible, listNames, statOf } from "../../io/disk";
import { readSourceFile, type SourceFileOptions } from "./source-file";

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
