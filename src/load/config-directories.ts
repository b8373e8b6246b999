// The config directories that a load reads: the package's own, and those of its bases.
import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, isAbsolute, join } from "node:path";
import { MAX_DEPTH } from "../core/basics/limits";
import type { ReadContext } from "../core/draft/context";
import { checkOptions } from "../core/issues/boundary";
import { fail, readingFrom } from "../core/issues/error";
import { detectFormat, layerStem } from "../formats/formats";
import { isVisible, listNames, statOf } from "../io/disk";
import { absolutePath } from "../io/paths";
import type { Listing } from "../layouts/layout";
import { readFileLayer } from "../sources/files/read-file";
import { PACKAGE_RULES, type PackageOptions } from "./options";
import { readManifest } from "./package";

export function diskListing(context: ReadContext, dir: string): Listing {
  const { formats } = context.settings;
  // node-config's layout also runs code, and refuses the formats that it cannot read.
  const mayBeLayer = (name: string): boolean =>
    isVisible(name) &&
    (layerStem(name, formats) !== undefined || /^conf\.d$|\.(?:[cm]?js|ts|hjson|coffee|cson|xml)$/.test(name));
  return {
    names: listNames(dir, context.observer, mayBeLayer) ?? [],
    stemOf: (name) => layerStem(name, formats),
    pathOf: (name) => join(dir, name),
    read: (name) => readFileLayer(context, join(dir, name), detectFormat(name, formats)!.format),
    subdirectory: (name) => diskListing(context, join(dir, name)),
    runCode: (name, isEager) => codeFiles().nodeConfigModule(context, join(dir, name), isEager),
  };
}

/** Lists the config directories of the bases, lowest first. A base may share `ownDir`, which is not listed twice. */
export function baseListings(context: ReadContext, names: string | readonly string[], ownDir: string): Listing[] {
  return findBaseDirectories(context, names)
    .filter((dir) => dir !== ownDir)
    .map((dir) => diskListing(context, dir));
}

/** The config directories of the packages that `extends` names, and of their own bases. Lowest first, each once. */
export function findBaseDirectories(context: ReadContext, names: string | readonly string[]): string[] {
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
    (isPath ? undefined : resolved(require, name));
  if (found !== undefined) return realpathSync(found);
  return isPath
    ? fail("no-config", `the base ${name} does not exist: there is no directory ${candidates[0]}`, {
        hint: `a path in "extends" counts from ${from}`,
      })
    : fail("no-config", `the base ${name} is not installed for ${from}`, { hint: `npm install ${name}` });
}

/** Yarn's Plug'n'Play has no node_modules. */
function resolved(require: NodeJS.Require, name: string): string | undefined {
  try {
    return dirname(require.resolve(`${name}/package.json`));
  } catch {
    return undefined;
  }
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
