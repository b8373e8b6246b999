import { BOOLEAN, checkArgument, checkOptions, oneOf, STRING } from "../../core/issues/arguments";
import { sourcePath } from "../../io/paths";
import { builtInSource } from "../built-in-source";
import type { Source } from "../source";
import type { FormatOption } from "./document";
import { TEMPLATES } from "./read-template";
import { checkExists, readSourceFile } from "./source-file";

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
