// The sources for one file and for one directory.
import { resolve } from "node:path";
import type { ReadContext } from "../core/draft/context";
import { arrayOf, BOOLEAN, checkArgument, checkOptions, FUNCTION, oneOf, STRING } from "../core/issues/boundary";
import { isVisible } from "../io/disk";
import { sourcePath } from "../io/paths";
import { builtInSource } from "./built-in-source";
import { readDirectory } from "./files/read-directory";
import { checkExists, readSourceFile, type FormatOption } from "./files/read-file";
import { TEMPLATES } from "./files/read-template";
import type { Source } from "./source";

/**
 * Options of `file()`.
 *
 * @example
 * file("pyproject.toml", { section: "tool.app", optional: true });
 */
export interface FileOptions {
  /** For a file whose extension does not show its format. */
  readonly format?: FormatOption;
  /** An absent file or section gives nothing. A syntax error in the file is still an error. */
  readonly optional?: boolean;
  /** Read only this object, as the top level. */
  readonly section?: string;
  /** For INI: `"basic"` fills in `%(key)s`, `"extended"` fills in `${key}` and `${section:key}`. */
  readonly interpolation?: "basic" | "extended";
}

/**
 * One file, in any format. It may be a Jinja or Liquid template.
 *
 * @example
 * getConfig(import.meta.url, { sources: [file("/etc/app/site.toml", { optional: true })] });
 */
export function file(path: string, options: FileOptions = {}): Source {
  checkArgument("the path of file()", path, STRING);
  checkOptions("file()", options, {
    format: STRING,
    optional: BOOLEAN,
    section: STRING,
    interpolation: oneOf("basic", "extended"),
  });
  return builtInSource(path, (context) => {
    const absolute = sourcePath(path, context.root, context.env.all);
    return checkExists(context, absolute, "file", options.optional)
      ? readSourceFile(context, absolute, { ...options, templates: TEMPLATES })
      : [];
  });
}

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
