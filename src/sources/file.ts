// The sources for one file, for a directory, and for a directory of secret files.
import { join, resolve } from "node:path";
import type { Path } from "../core/basics/tree";
import type { ReadContext } from "../core/job/context";
import { singleKeyLayer, type Layer } from "../core/draft/layer";
import { arrayOf, BOOLEAN, checkArgument, checkOptions, FUNCTION, oneOf, STRING } from "../core/issues/boundary";
import { readingFrom } from "../core/issues/error";
import { isVisible, listNames, readSecretText, statOf } from "../io/disk";
import { sourcePath } from "../io/paths";
import { builtInSource } from "./built-in-source";
import { TEMPLATES } from "./files/read-template";
import { checkExists, readDirectory, readSourceFile, type FormatOption } from "./files/source-files";
import type { Source } from "./source";
import { applyFormat, holdsString } from "./variables/mapped-variables";
import { knownKeys, readNamedValues, rejectClashes, type NamedValue } from "./variables/named-values";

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
      const layerAt = (path: Path): Layer | undefined =>
        text !== "" || holdsString(context, path) ? { ...singleKeyLayer(origin, path, text), secret: true } : undefined;
      const name = label.replace(/\.txt$/i, "");
      // Docker secrets are often named like a variable, in lower case.
      const mappings = [name, name.toUpperCase()]
        .map((one) => context.draft.mappings.of(one))
        .find((all) => all.length);
      for (const { path, format } of mappings ?? []) {
        const given = layerAt(path);
        const layer = given && format ? applyFormat(context, format, given) : given;
        if (layer) mapped.push(layer);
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
