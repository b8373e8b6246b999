import { dirname, join } from "node:path";
import { arrayOf, checkArgument, checkOptions, either, STRING } from "../core/issues/boundary";
import { fail } from "../core/issues/error";
import { fitsPattern, isVisible, listNames, statOf } from "../io/disk";
import { sourcePath, upwards } from "../io/paths";
import { builtInSource } from "./built-in-source";
import { readSourceFile, type FormatOption } from "./files/read-file";
import type { Source } from "./source";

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
