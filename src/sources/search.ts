// The sources that look for a command-line tool's files: in the usual directories, or upwards from one.
import { accessSync, constants } from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";
import { withoutDot, type ReadContext } from "../core/job/context";
import { variableIn, type Env } from "../core/draft/environment";
import type { Layer } from "../core/draft/layer";
import { arrayOf, BOOLEAN, checkArgument, checkOptions, either, STRING } from "../core/issues/boundary";
import { fail } from "../core/issues/error";
import { layerStem, singleFile } from "../formats/formats";
import { fitsPattern, isVisible, listNames, statOf } from "../io/disk";
import { homeDirectory, moduleDirectory, moduleText, sourcePath, upwards, type ModuleUrl } from "../io/paths";
import { builtInSource } from "./built-in-source";
import { checkExists, readDirectory, readSourceFile, type FormatOption } from "./files/source-files";
import type { Source } from "./source";

/**
 * Options of `appDirs()`.
 *
 * @example
 * appDirs("tool", { path: flags.config, cwd: true });
 */
export interface AppDirsOptions {
  /** First read each directory from the top down to this module's, but for those that anyone may write to. */
  readonly script?: ModuleUrl;
  /** In place of `/etc/<name>`; `false` for none. */
  readonly system?: string | false;
  /** In place of `$XDG_CONFIG_HOME/<name>` or `~/.config/<name>`; `false` for none. */
  readonly user?: string | false;
  /** Read the working directory last. */
  readonly cwd?: boolean;
  /** A directory, or a file and the drop-in directories beside it, in place of `system`, `user` and `cwd`. It must exist. */
  readonly path?: string;
  /** Read every file in this format. */
  readonly format?: FormatOption;
  /** Keep only the files with this extension. */
  readonly extension?: string;
}

/**
 * The places where a command-line tool or a daemon keeps its configuration: the system's, then the user's. In each,
 * `config`, `config.local`, `<name>` and `<name>.local` are read, then `conf.d/`, `config.d/` and `<name>.d/`.
 *
 * @example
 * loadConfig([values({ colour: true }), appDirs("tool"), argv()]);
 */
export function appDirs(name: string, options: AppDirsOptions = {}): Source {
  checkArgument("the name of appDirs()", name, STRING);
  const place = either(STRING, ["false", (value) => value === false]);
  const script = ["a module's URL", (value: unknown) => moduleText(value) !== undefined] as const;
  checkOptions("appDirs()", options, {
    script,
    system: place,
    user: place,
    cwd: BOOLEAN,
    path: STRING,
    format: STRING,
    extension: STRING,
  });
  const { format, extension } = options;

  function readDropIns(context: ReadContext, dir: string, ...more: string[]): Layer[] {
    const names = new Set(["conf", "config", name, ...more]);
    return [...names].flatMap((stem) => readDirectory(context, join(dir, `${stem}.d`), { format, extension }));
  }

  function readPlace(context: ReadContext, dir: string): Layer[] {
    const stems = [...new Set(["config", "config.local", name, `${name}.local`].map((stem) => stem.toLowerCase()))];
    const stemOf = (file: string): string => stemIn(file.toLowerCase(), context, options);
    const names = (listNames(dir, context.observer, (file) => stems.includes(stemOf(file))) ?? []).filter((file) => {
      const stats =
        stems.includes(stemOf(file)) && stemOf(file) === file.toLowerCase() ? statOf(join(dir, file)) : undefined;
      // Without an extension, it may be the program itself or a directory.
      return !stats || (stats.isFile() && !(stats.mode & 0o111));
    });
    const files = stems.map((stem) =>
      singleFile(
        names.filter((file) => stemOf(file) === stem),
        (file) => join(dir, file),
      ),
    );
    return [
      ...files.flatMap((file) => (file ? readSourceFile(context, join(dir, file), { format }) : [])),
      ...readDropIns(context, dir),
    ];
  }

  return builtInSource(`appDirs(${name})`, (context) => {
    const absolute = (path: string): string => sourcePath(path, context.root, context.env.all);
    const path = options.path && absolute(options.path);
    const file = path && checkExists(context, path, "file") && !statOf(path)?.isDirectory() ? path : undefined;
    const { system = `/etc/${name}`, user = join(userConfigHome(context.env.all), name), cwd } = options;
    const usual = [system, user, cwd && process.cwd()].flatMap((dir) => (dir ? [absolute(dir)] : []));
    const aboveScript = options.script ? upwards(moduleDirectory(options.script)).reverse().filter(isTrusted) : [];
    const searched = path ? [path] : usual;
    const dirs = file ? aboveScript : [...aboveScript, ...searched];
    const layers = dirs
      .filter((dir, index) => dirs.lastIndexOf(dir) === index)
      .flatMap((dir) => readPlace(context, dir));
    return file
      ? [
          ...layers,
          ...readSourceFile(context, file, { format }),
          ...readDropIns(context, dirname(file), basename(file)),
        ]
      : layers;
  });
}

function stemIn(file: string, context: ReadContext, { format, extension }: AppDirsOptions): string {
  if (extension)
    return file.endsWith(`.${withoutDot(extension)}`) ? file.slice(0, -withoutDot(extension).length - 1) : "";
  return layerStem(file, context.settings.formats) ?? (format ? file.replace(/\.conf$/, "") : "");
}

function userConfigHome(env: Env): string {
  const given = variableIn(env, "XDG_CONFIG_HOME");
  return given && isAbsolute(given) ? given : join(homeDirectory(env), ".config");
}

/** Anyone can plant a file in a directory such as /tmp. Windows has no such bit, and reports every directory so. */
function isTrusted(dir: string): boolean {
  try {
    accessSync(dir, constants.R_OK);
    return process.platform === "win32" || !(statOf(dir)!.mode & 0o002);
  } catch {
    return false;
  }
}

/**
 * Options of `searchUp()`.
 *
 * @example
 * searchUp(["setup.cfg"], { from: process.cwd(), stopAt: "~", section: "tool" });
 */
export interface SearchUpOptions {
  /** A directory, a file or a `file:` URL to start at. By default, where relative paths count from. */
  readonly from?: string;
  /** The last directory to look in. */
  readonly stopAt?: string;
  /** Read only this object of each file, as the top level. */
  readonly section?: string;
  /** The files' format, for a name such as `.myrc` that has no extension. */
  readonly format?: FormatOption;
}

/**
 * The files with those names or `*` patterns in the nearest directory, going up, that has any; else nothing.
 *
 * @example
 * loadConfig([searchUp(["tool.yml", "tool.toml"])]);
 */
export function searchUp(names: string | readonly string[], options: SearchUpOptions = {}): Source {
  checkArgument("the names of searchUp()", names, either(STRING, arrayOf("names", STRING[1])));
  checkOptions("searchUp()", options, { from: STRING, stopAt: STRING, section: STRING, format: STRING });
  const patterns = [names].flat();
  const isWanted = (name: string): boolean =>
    patterns.some((pattern) => fitsPattern(name, pattern) && (name === pattern || isVisible(name.replace(/^\./, ""))));
  return builtInSource(`searchUp(${patterns.join(", ")})`, (context) => {
    const absolute = (path: string): string => sourcePath(path, context.root, context.env.all);
    const from = absolute(options.from ?? ".");
    const dirs = upwards(statOf(from)?.isFile() ? dirname(from) : from);
    const last = options.stopAt === undefined ? dirs.length - 1 : dirs.indexOf(absolute(options.stopAt));
    if (last === -1) fail("bad-option", `stopAt (${options.stopAt}) is not above from (${from})`);
    for (const dir of dirs.slice(0, last + 1)) {
      const present = (listNames(dir, context.observer, isWanted) ?? []).filter(
        (name) => isWanted(name) && !statOf(join(dir, name))?.isDirectory(),
      );
      const found = new Set(patterns.flatMap((pattern) => present.filter((name) => fitsPattern(name, pattern))));
      if (found.size > 0)
        return [...found].flatMap((name) =>
          readSourceFile(context, join(dir, name), {
            section: options.section,
            format: options.format,
            optional: true,
          }),
        );
    }
    return [];
  });
}
