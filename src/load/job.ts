import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, isAbsolute, join } from "node:path";
import { MAX_DEPTH } from "../core/basics/limits";
import type { Job, Platform, ReadContext, ReadLayers, Settings } from "../core/draft/context";
import { Environment, type Env } from "../core/draft/environment";
import type { Layer } from "../core/draft/layer";
import type { Mapping } from "../core/draft/mappings";
import { checkArgument, checkOptions, orUndefined } from "../core/issues/boundary";
import { fail, readingFrom, type Issue } from "../core/issues/error";
import { withNewNames } from "../core/pipeline";
import { codeLayer } from "../core/secrets/redact";
import { detectFormat, layerStem } from "../formats/formats";
import { isVisible, listNames, statOf } from "../io/disk";
import { absolutePath, shellPath } from "../io/paths";
import { confoldLayout } from "../layouts/confold";
import type { Layout, Listing } from "../layouts/layout";
import { nodeConfigLayout } from "../node-config/layout/layout";
import { readFileLayer } from "../sources/files/read-file";
import { nodePlatform } from "../sources/node-platform";
import { readerOfSource, type Source } from "../sources/source";
import { readMappedVariables } from "../sources/variables/mapped-variables";
import { readFlags, readPrefixedVariables } from "../sources/variables/named-values";
import { readMappings } from "../sources/variables/read-mappings";
import { overridesFor } from "./cache";
import { PACKAGE_RULES, SOURCES, withPackageOptions, type Options, type PackageOptions } from "./options";
import { failWithNoConfig, failWithNoDirectory, locate, readManifest, type ConfigLocation } from "./package";

/** What a job is made from. Node, `loadEmbedded` and the command differ only in these. */
export interface Inputs {
  /** With those of package.json. */
  readonly options: Options;
  readonly platform: Platform;
  readonly env: Environment;
  readonly root: string;
  readonly packageName?: string;
  readonly layout: Layout;
  /** Lists the config directories, those of the bases first. It is absent when an array of sources is loaded. */
  readonly list?: (context: ReadContext) => Listing[];
  /** What `overrideConfig` has put above everything. */
  readonly testOverrides?: readonly object[];
}

export function createJob(inputs: Inputs): Job {
  const { options, platform, env, root, packageName, layout } = inputs;
  const isOnByDefault = !layout.settings?.asNodeConfig;
  const settings: Settings = {
    ...options,
    ...layout.settings,
    coerce: options.coerce ?? isOnByDefault,
    readsTags: options.coerce,
    expand: options.expand ? "any name" : (options.expand ?? isOnByDefault) ? "capitals" : undefined,
    findUnknownKeys: options.strict,
  };
  const selection = layout.selectProfiles(env.real, options.profile, platform.args);
  return { sources: sourcesInOrder(inputs), settings, selection, env, platform, root, packageName };
}

/** The order of the layers, lowest first. */
function sourcesInOrder({ options, platform, layout, list, testOverrides = [] }: Inputs): ReadLayers[] {
  const { defaults, envPrefix, argv, overrides } = options;
  let variableMaps: Layer[] = [];
  let unread: readonly Issue[] = [];
  let mappings: Mapping[] = [];

  // One source, so that the directory's `$renamed` holds for the `defaults` option too.
  const readDefaultsAndDirectory: ReadLayers = (context) => {
    const below: Layer[] = defaults ? [{ ...codeLayer("defaults", defaults), role: "defaults" }] : [];
    const content = list && layout.read(context, list(context));
    variableMaps = content?.variableMaps ?? [];
    unread = content?.unread ?? [];
    return [...below, ...(content?.layers ?? [])];
  };
  // The mappings are read early for their `__secret` marks, and applied late.
  const readVariableMaps: ReadLayers = (context) => (
    (mappings = withNewNames(context, variableMaps).flatMap((map) => readMappings(context, map))),
    []
  );
  const readConfigVariable: ReadLayers = (context) =>
    context.env.get(`${envPrefix}_CONFIG`)
      ? platform.readConfigVariable(context, `${envPrefix}_CONFIG`).map((layer) => ({ ...layer, role: "committed" }))
      : [];

  // A source may read a file that the layout does not.
  const reportUnreadFiles: ReadLayers = ({ draft, issues }) => {
    for (const issue of unread) {
      if (!draft.layers.some(({ origin }) => origin.name === issue.origin!.name)) issues.error(issue);
    }
    return [];
  };

  const sources: (ReadLayers | false | "" | undefined)[] = [
    readDefaultsAndDirectory,
    readVariableMaps,
    options.dotenv && platform.readDotenvFiles,
    envPrefix && readConfigVariable,
    ...(options.sources ?? []).map(readerOfSource),
    reportUnreadFiles,
    layout.readVariables,
    envPrefix && ((context) => readPrefixedVariables(context, envPrefix)),
    (context) => readMappedVariables(context, mappings),
    argv && ((context) => readFlags(context, argv === true ? platform.args : argv)),
    overrides && (() => [codeLayer("overrides", overrides)]),
    ...testOverrides.map((values) => () => [codeLayer("overrideConfig", values)]),
  ];
  return sources.filter((read) => typeof read === "function");
}

export function layoutNamed(name: "confold" | "node-config" | undefined): Layout {
  return name === "node-config" ? nodeConfigLayout() : confoldLayout;
}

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
  const require = createRequire(join(from, "package.json"));
  // `require.resolve` would need the package to export something, so its search paths are tried here.
  const candidates = isPath
    ? [absolutePath(name, from, env.real)]
    : (require.resolve.paths(`${name}/`) ?? []).map((dir) => join(dir, name));
  const found =
    candidates.find((dir) => (observer?.touch(dir), statOf(dir)?.isDirectory())) ??
    // Yarn's Plug'n'Play has no node_modules.
    (isPath ? undefined : orUndefined(() => dirname(require.resolve(`${name}/package.json`))));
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
