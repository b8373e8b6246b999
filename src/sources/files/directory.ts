import { resolve } from "node:path";
import type { ReadContext } from "../../core/context";
import { arrayOf, BOOLEAN, checkArgument, checkOptions, FUNCTION, STRING } from "../../core/issues/arguments";
import { isVisible } from "../../io/disk";
import { sourcePath } from "../../io/paths";
import { builtInSource } from "../built-in-source";
import type { Source } from "../source";
import type { FormatOption } from "./document";
import { readDirectory } from "./read-directory";
import { TEMPLATES } from "./read-template";
import { checkExists } from "./source-file";

/**
 * Options of `directory()`.
 *
 * @example
 * directory("/etc/app.d", { extension: "conf", format: "ini" });
 */
export interface DirectoryOptions {
  /** Read the directories beneath too. Deeper files win. */
  readonly recursive?: boolean;
  /** Read every file in this format. */
  readonly format?: FormatOption;
  /** Keep only the files with this extension. */
  readonly extension?: string;
  /** Lists the files itself, lowest first. */
  readonly find?: (dir: string) => readonly string[];
  /** An absent directory gives nothing. */
  readonly optional?: boolean;
}

/**
 * A directory's files, in the order of their names. Dotfiles, backups and unknown extensions are skipped.
 *
 * @example
 * loadConfig([directory("/etc/app/conf.d", { optional: true })]);
 */
export function directory(path: string, options: DirectoryOptions = {}): Source {
  checkArgument("the path of directory()", path, STRING);
  checkOptions("directory()", options, {
    recursive: BOOLEAN,
    format: STRING,
    extension: STRING,
    find: FUNCTION,
    optional: BOOLEAN,
  });
  return builtInSource(path, (context) => {
    const dir = sourcePath(path, context.root, context.env.all);
    if (!checkExists(context, dir, "directory", options.optional)) return [];
    return readDirectory(
      context,
      dir,
      { ...options, templates: TEMPLATES },
      options.find && filesFound(context, dir, options.find),
    );
  });
}

function filesFound(context: ReadContext, dir: string, find: (dir: string) => readonly string[]): string[] {
  context.observer?.touch(dir, isVisible);
  const files = find(dir);
  checkArgument("what find() gives", files, arrayOf("paths", STRING[1]));
  return files.map((file) => resolve(dir, file));
}
