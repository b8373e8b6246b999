import { realpathSync } from "node:fs";
import { delimiter, dirname, isAbsolute, join } from "node:path";
import { MAX_DEPTH } from "../core/basics/limits";
import type { Platform, ReadContext } from "../core/job/context";
import { Environment, type Env } from "../core/draft/environment";
import { checkArgument, checkOptions, orUndefined } from "../core/issues/boundary";
import { fail, readingFrom } from "../core/issues/error";
import { detectFormat, layerStem } from "../formats/formats";
import { isVisible, listNames, statOf } from "../io/disk";
import { absolutePath, shellPath } from "../io/paths";
import { confoldLayout } from "../layouts/confold";
import type { Listing } from "../layouts/layout";
import { readFileLayer } from "../sources/files/read-file";
import { nodePlatform } from "../sources/node-platform";
import type { Source } from "../sources/source";
import { overridesFor } from "./cache";
import { layoutNamed, type Inputs } from "./job";
import { PACKAGE_RULES, SOURCES, withPackageOptions, type Options, type PackageOptions } from "./options";
import { failWithNoConfig, failWithNoDirectory, locate, readManifest, type ConfigLocation } from "./package";

/** The inputs for a module's package, or for an array of sources. The options have been checked. */
export function inputsFor(from: unknown, given: Options = {}): Inputs {
  if (!Array.isArray(from)) return packageInputs(locate(from, given), given);
  checkArgument("what is loaded", from, SOURCES);
  if (given.dir !== undefined || given.extends !== undefined || layoutNamed(given.layout) !== confoldLayout) {
    fail("bad-option", "an array of sources is read with no config directory, so dir, extends and layout do not apply");
  }
  const options = withPackageOptions({ ...given, sources: [...(from as Source[]), ...(given.sources ?? [])] }, {});
  const env = environmentFor(options);
  return { options, env, platform: nodePlatform, layout: confoldLayout, root: process.cwd() };
}

export function packageInputs(location: ConfigLocation, given: Options = {}, base = nodePlatform): Inputs {
  const platform: Platform = { computeValues: (context) => codeFiles().computeValues(context), ...base };
  const { root, name: packageName } = location;
  const options = withPackageOptions(given, location.options);
  const env = environmentFor(options);
  const layout = layoutNamed(options.layout);
  const other = layout.otherDirectories?.(env.real, platform.args);
  if (options.extends?.length && layout.insteadOfBases)
    fail("bad-option", "extends does not work with this layout", { hint: layout.insteadOfBases });
  const dirs = other ? splitDirectories(other.value, root, env.real) : [location.dir ?? failWithNoConfig(location)];

  function list(context: ReadContext): Listing[] {
    const listings = dirs.map((dir) => diskListing(context, dir));
    if (options.extends?.length) return [...baseListings(context, options.extends, dirs[0]!), ...listings];
    // A watcher comes back to a directory that may have been emptied or removed since it was found.
    const isThere = ({ names, stemOf }: Listing, index: number): boolean =>
      layout.accepts(names.map(stemOf)) && (names.length > 0 || !!statOf(dirs[index]!)?.isDirectory());
    if (listings.some(isThere)) return listings;
    return other ? failWithNoDirectory(dirs, other.variable) : failWithNoConfig({ ...location, tried: dirs });
  }

  return { options, env, platform, layout, root, packageName, list, testOverrides: overridesFor(root) };
}

function splitDirectories(list: string, root: string, env: Env): string[] {
  return list
    .split(delimiter)
    .filter(Boolean)
    .map((dir) => shellPath(dir, root, env));
}

function environmentFor({ env = process.env }: Options): Environment {
  return new Environment(env, undefined, process.platform === "win32");
}

export function diskListing(context: ReadContext, dir: string): Listing {
  const { formats } = context.settings;
  // node-config's layout also runs code, and refuses the formats that it cannot read.
  const mayBeLayer = (name: string): boolean =>
    isVisible(name) &&
    (layerStem(name, formats) !== undefined || /^conf\.d$|\.(?:[cm]?js|ts|hjson|coffee|cson|xml)$/.test(name));
  return {
    names: context.platform.namesIn?.(dir) ?? listNames(dir, context.observer, mayBeLayer) ?? [],
    stemOf: (name) => layerStem(name, formats),
    pathOf: (name) => join(dir, name),
    read: (name) => readFileLayer(context, join(dir, name), detectFormat(name, formats)!.format),
    subdirectory: (name) => diskListing(context, join(dir, name)),
    runCode: (name, isEager) => codeFiles().nodeConfigModule(context, join(dir, name), isEager),
  };
}

/** Lists the config directories of the bases, lowest first. A base may share `ownDir`, which is not listed twice. */
function baseListings(context: ReadContext, names: string | readonly string[], ownDir: string): Listing[] {
  return findBaseDirectories(context, names)
    .filter((dir) => dir !== ownDir)
    .map((dir) => diskListing(context, dir));
}

/** The config directories of the packages that `extends` names, and of their own bases. Lowest first, each once. */
function findBaseDirectories(context: ReadContext, names: string | readonly string[]): string[] {
  const dirs = new Map<string, string | undefined>();

  function visit(root: string, bases: string | readonly string[], chain: readonly string[]): void {
    const origin = { kind: "file", name: join(root, "package.json") } as const;
    for (const name of [bases].flat()) {
      const base = findPackage(context, name, root);
      if (chain.includes(base))
        fail("cycle", `packages extend each other: ${[...chain, base].join(" -> ")}`, { origin });
      if (chain.length > MAX_DEPTH) fail("limit", `extends leads more than ${MAX_DEPTH} packages deep`, { origin });
      if (dirs.has(base)) continue;
      const settings = settingsOf(context, base);
      visit(base, settings.extends ?? [], [...chain, base]);
      const dir = absolutePath(settings.dir ?? "config", base, context.env.real);
      context.observer?.touch(dir);
      const exists = statOf(dir)?.isDirectory();
      if (!exists && (settings.extends === undefined || settings.dir !== undefined)) {
        const hint = `a base is a package with a config directory; if it is published, its "files" must list that directory`;
        fail("no-config", `the base ${name} has no directory ${dir}`, { hint });
      }
      dirs.set(base, exists ? dir : undefined);
    }
  }

  const own = realpathSync(context.root);
  visit(own, names, [own]);
  return [...dirs.values()].filter((dir) => dir !== undefined);
}

/** The real path of a package, found from the package that names it. */
function findPackage({ env, observer }: ReadContext, name: string, from: string): string {
  const isPath = /^[.~]/.test(name) || isAbsolute(name);
  // Few packages have a base, and loading this module slows every start.
  const { resolve } = (require("node:module") as typeof import("node:module")).createRequire(
    join(from, "package.json"),
  );
  // `require.resolve` would need the package to export something, so its search paths are tried here.
  const candidates = isPath
    ? [absolutePath(name, from, env.real)]
    : (resolve.paths(`${name}/`) ?? []).map((dir) => join(dir, name));
  const exists = (dir: string): boolean => {
    observer?.touch(dir);
    return !!statOf(dir)?.isDirectory();
  };
  const found =
    candidates.find(exists) ??
    // Yarn's Plug'n'Play has no node_modules.
    (isPath ? undefined : orUndefined(() => dirname(resolve(`${name}/package.json`))));
  if (found !== undefined) return realpathSync(found);
  return isPath
    ? fail("no-config", `the base ${name} does not exist: there is no directory ${candidates[0]}`, {
        hint: `a path in "extends" counts from ${from}`,
      })
    : fail("no-config", `the base ${name} is not installed for ${from}`, { hint: `npm install ${name}` });
}

/** A base's other settings are for the base itself, and may belong to another version of confold. */
function settingsOf({ observer }: ReadContext, root: string): Pick<PackageOptions, "dir" | "extends"> {
  const file = join(root, "package.json");
  observer?.touch(file);
  if (!statOf(file)) return {};
  const { dir, extends: bases } = Object(readManifest(root, false, observer).confold) as PackageOptions;
  readingFrom({ kind: "file", name: file }, () => checkOptions('"confold"', { dir, extends: bases }, PACKAGE_RULES));
  return { dir, extends: bases };
}

export function codeFiles(): typeof import("../node-config/layout/code-files") {
  return require("../node-config/layout/code-files");
}
