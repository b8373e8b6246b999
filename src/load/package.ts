// The calling package: its package.json, and where its config directory is.
import { basename, dirname, join } from "node:path";
import { isObject, type Tree } from "../core/basics/tree";
import type { FileObserver } from "../core/job/context";
import { checkOptions, STRING } from "../core/issues/boundary";
import { fail, readingFrom } from "../core/issues/error";
import { layerStem, parseDocument } from "../formats/formats";
import { listNames, readText, statOf } from "../io/disk";
import { absolutePath, bundleInPlaceOf, moduleDirectory, modulePath, upwards } from "../io/paths";
import { layoutNamed } from "./job";
import { PACKAGE_RULES, type Options, type PackageOptions } from "./options";

/** A package, or a stand-in for one around a lone script. */
export interface Package {
  readonly root: string;
  readonly name?: string;
  readonly options: PackageOptions;
  /** The module that exports the schema, for the command. */
  readonly schemaFile?: string;
  /** The module that exports the options that the service passes, for the command. */
  readonly optionsFile?: string;
}

/** The packages that a module in `dir` may belong to, nearest first. Each is read only when it is asked for. */
export function* ownPackages(dir: string): Generator<Package> {
  let named: string | undefined;
  for (const root of upwards(dir)) {
    if (basename(root) === "node_modules") return;
    if (!statOf(join(root, "package.json"))?.isFile()) continue;
    const manifest = readManifest(root, named !== undefined);
    const name = typeof manifest.name === "string" && manifest.name !== "" ? manifest.name : undefined;
    // The package above a named one is its host, unless it has the same name: a build may copy package.json.
    if (named !== undefined && name !== named) return;
    named = name;
    yield manifest.confold === undefined
      ? { root, name, options: {} }
      : { root, name, ...readSettings(root, manifest.confold) };
  }
}

/** Checks and splits what package.json has under `"confold"`. */
function readSettings(root: string, settings: unknown): Omit<Package, "root" | "name"> {
  const rules = { ...PACKAGE_RULES, schema: STRING, options: STRING };
  readingFrom({ kind: "file", name: join(root, "package.json") }, () => checkOptions('"confold"', settings, rules));
  const {
    schema,
    options: optionsFile,
    ...options
  } = settings as PackageOptions & Record<"schema" | "options", string>;
  return { options, schemaFile: schema, optionsFile };
}

function parseManifest(text: string): Tree {
  try {
    const manifest: unknown = JSON.parse(text);
    if (isObject(manifest)) return manifest;
  } catch {
    // The JSON format takes a byte order mark and comments too, and gives an error its position.
  }
  return parseDocument(text, "json").values;
}

export function readManifest(root: string, mayBeUnrelated = false, observer?: FileObserver): Tree {
  const file = join(root, "package.json");
  try {
    return readingFrom({ kind: "file", name: file }, () => parseManifest(readText(file, observer)));
  } catch (error) {
    if (mayBeUnrelated) return {};
    throw error;
  }
}

/** A module's package and its config directory. */
export interface ConfigLocation extends Package {
  /** Absent if none was found. For a package with a base, it need not exist. */
  readonly dir?: string;
  readonly tried: readonly string[];
  /** The caller's URL or path, for the error when no directory was found. */
  readonly caller?: unknown;
}

interface Search {
  readonly options: Options;
  /** The directories that have been looked at. */
  readonly tried: string[];
}

/** Finds the config directory by walking up from the module. The working directory plays no part. */
export function locate(module: unknown, options: Options = {}): ConfigLocation {
  const start = moduleDirectory(module);
  const search: Search = { options, tried: [] };
  let outermost: Package | undefined;
  for (outermost of ownPackages(start)) {
    const dir = configDirectoryOf(outermost, options);
    if (isConfigDirectory(search, dir, outermost)) return { ...outermost, dir, tried: search.tried };
  }
  return {
    ...locateElsewhere(search, start, outermost),
    tried: search.tried,
    caller: bundleInPlaceOf(module) ?? module,
  };
}

/** No package has the usual directory. There may be a base, or a `config/` between the module and its package's root. */
function locateElsewhere(search: Search, start: string, outermost: Package | undefined): Package & { dir?: string } {
  const { options } = search;
  const owner = outermost ?? { root: start, options: {} };
  const dir = configDirectoryOf(owner, options);
  const hasBase = [options.extends ?? owner.options.extends ?? []].flat().length > 0;
  if ((options.dir ?? owner.options.dir) !== undefined) {
    const isFound = isConfigDirectory(search, dir, owner) || (hasBase && listNames(dir));
    return { ...owner, dir: isFound ? dir : undefined };
  }
  const above = upwards(start);
  const parent = above
    .slice(0, outermost ? above.indexOf(outermost.root) + 1 : 2)
    .find((candidate) => isConfigDirectory(search, join(candidate, "config"), owner));
  if (parent === undefined) return { ...owner, dir: hasBase ? dir : undefined };
  return { ...(outermost ?? { root: parent, options: {} }), dir: join(parent, "config") };
}

function configDirectoryOf(owner: Package, options: Options): string {
  return absolutePath(options.dir ?? owner.options.dir ?? "config", owner.root, options.env ?? process.env);
}

function isConfigDirectory({ options, tried }: Search, dir: string, owner: Package): boolean {
  if (tried.includes(dir)) return false;
  tried.push(dir);
  const names = listNames(dir);
  const layout = layoutNamed(options.layout ?? owner.options.layout);
  return !!names && layout.accepts(names.map((name) => layerStem(name, options.formats)));
}

export function failWithNoConfig(location: ConfigLocation): never {
  const { name, root, tried } = location;
  const hint = [...tried.map((dir) => `looked in ${dir}`), ...howToFix(location)].join("\n");
  return fail("no-config", `no config directory was found for ${name ?? root}`, { hint });
}

function howToFix({ root, dir: found, tried, caller }: ConfigLocation): string[] {
  const withoutDefault = tried.find((dir) => listNames(dir)?.some((file) => !file.startsWith(".")));
  if (withoutDefault) {
    return [
      `${withoutDefault} needs a file called default.yml or the like; or, if it is node-config's, set layout: "node-config"`,
    ];
  }
  const path = found === undefined && caller !== undefined ? modulePath(caller) : undefined;
  if (path !== undefined && !statOf(path)) {
    return [
      `the calling file ${path} does not exist: a bundler probably replaced import.meta.url with a path from the build`,
      "bundle confold too, or call getConfig(__dirname) in a CommonJS bundle; and copy config/ next to the bundle",
      "with Next.js, call getConfig(process.cwd()), and add config/ to outputFileTracingIncludes",
    ];
  }
  const dir = tried.find((one) => dirname(one) === root) ?? tried[0]!;
  return [`create ${join(dir, "default.yml")}, or run: npx confold init`];
}

/** None of the directories that a variable names exists. */
export function failWithNoDirectory(dirs: readonly string[], variable: string): never {
  return fail("no-config", `there is no directory ${dirs.join(" or ")}`, { origin: { kind: "env", name: variable } });
}
