import { dirname, isAbsolute, join, resolve, sep } from "node:path";
import { isObject } from "../core/basics/tree";
import { variableIn, type Env } from "../core/draft/environment";
import { fail } from "../core/issues/error";
import { statOf } from "./disk";

/**
 * Names the calling module: a `file:` URL, an absolute path to a file or directory, or `import.meta`.
 *
 * @example
 * getConfig(import.meta.url); // ES modules
 * getConfig(__filename); // CommonJS and Jest
 */
export type ModuleUrl = string | { readonly href: string } | { readonly url: string };

type PathRules = Pick<typeof import("node:path"), "dirname" | "isAbsolute" | "resolve" | "sep">;

const THIS_SYSTEM: PathRules = { dirname, isAbsolute, resolve, sep };

/** The absolute path that a module's URL stands for. `paths` is for trying another system's rules. */
export function modulePath(module: unknown, paths = THIS_SYSTEM): string {
  const text = moduleText(module);
  if (text === undefined || text.includes("\0")) return failForModule();
  if (paths.isAbsolute(text)) return paths.resolve(text);
  // The usual URL needs no decoding, so the start does not have to run Node's URL parser.
  const isPlainUrl = paths.sep === "/" && text.startsWith("file:///") && !/[%?#\\]/.test(text);
  return isPlainUrl ? paths.resolve(text.slice("file://".length)) : decodeFileUrl(text, paths);
}

function decodeFileUrl(url: string, paths: PathRules): string {
  const { fileURLToPath } = require("node:url") as typeof import("node:url");
  try {
    if (/^file:/i.test(url)) return paths.resolve(fileURLToPath(url, { windows: paths.sep === "\\" }));
  } catch {
    // This is reported below, like any other string that names no file.
  }
  return failForModule();
}

function failForModule(): never {
  const hint = "call getConfig(import.meta.url); in CommonJS, a CommonJS bundle or Jest, getConfig(__filename)";
  return fail("bad-option", "the first argument must name the calling module, by a file: URL or an absolute path", {
    hint,
  });
}

export function moduleText(module: unknown): string | undefined {
  if (typeof module === "string") return module;
  const { href, url } = Object(module) as { href?: unknown; url?: unknown };
  return [href, url].find((text) => typeof text === "string");
}

export function moduleDirectory(module: unknown): string {
  const path = bundleInPlaceOf(module) ?? modulePath(module);
  return statOf(path)?.isDirectory() ? path : dirname(path);
}

/** webpack defines it in every module of a bundle. */
declare const __webpack_require__: unknown;

/**
 * The bundle that confold is a part of, if the bundler has spoiled `import.meta.url`. webpack replaces that with a path
 * on the build machine, and esbuild leaves it empty in CommonJS.
 */
export function bundleInPlaceOf(module: unknown): string | undefined {
  const ownFile = typeof __filename === "string" ? __filename : "";
  const isEmpty = module === undefined || (isObject(module) && Object.keys(module).length === 0);
  if (isEmpty) return isAbsolute(ownFile) && !/[\\/]core\.cjs$/.test(ownFile) ? ownFile : undefined;
  if (typeof __webpack_require__ !== "function" || !/^file:/i.test(moduleText(module) ?? "")) return undefined;
  // webpack can be told to replace `__filename` too.
  return isAbsolute(ownFile) && statOf(ownFile) ? ownFile : process.argv[1];
}

/** A directory, and then each above it. */
export function upwards(dir: string, paths = THIS_SYSTEM): string[] {
  const dirs = [dir];
  for (let parent; (parent = paths.dirname(dirs.at(-1)!)) !== dirs.at(-1);) dirs.push(parent);
  return dirs;
}

export function homeDirectory(env: Env): string {
  const given = process.platform === "win32" ? undefined : variableIn(env, "HOME");
  return given || (require("node:os") as typeof import("node:os")).homedir();
}

/** `~` is home, and a relative path counts from `base`. */
export function absolutePath(path: string, base: string, env: Env): string {
  return path[0] === "~" && /^~(?:[\\/]|$)/.test(path) ? join(homeDirectory(env), path.slice(1)) : resolve(base, path);
}

/** The path that a source was given, which may also be a `file:` URL. */
export function sourcePath(path: string, root: string, env: Env): string {
  return path.startsWith("file:/") ? modulePath(path) : absolutePath(path, root, env);
}

/** A path in a variable was typed in a shell, so the working directory is tried before the package root. */
export function shellPath(path: string, root: string, env: Env): string {
  const [fromShell, fromRoot] = [process.cwd(), root].map((base) => absolutePath(path, base, env)) as [string, string];
  const exists = (candidate: string) => statOf(path.includes("*") ? dirname(candidate) : candidate);
  return fromShell === fromRoot || exists(fromShell) || !exists(fromRoot) ? fromShell : fromRoot;
}

/** An absolute path. A relative one counts from the directory of `file`, or else from the working directory. */
export function resolvePath(path: string, file: string | undefined, env: Env): string {
  return absolutePath(path, file === undefined ? process.cwd() : dirname(file), env);
}
