import { join } from "node:path";
import { layerStem } from "../formats/formats";
import { listNames } from "../io/disk";
import { absolutePath, moduleDirectory, upwards } from "../io/paths";
import { layoutNamed } from "../layouts/index";
import type { Options } from "./options";
import { ownPackages, type Package } from "./package";

/** A module's package and its config directory. */
export interface ConfigLocation extends Package {
  /** Absent if none was found. For a package with a base, it need not exist. */
  readonly dir?: string;
  readonly tried: readonly string[];
  /** The caller's URL or path, for the error when no directory was found. */
  readonly caller?: unknown;
}

/** Finds the config directory by walking up from the module. The working directory plays no part. */
export function locate(module: unknown, options: Options = {}): ConfigLocation {
  const start = moduleDirectory(module);
  const tried: string[] = [];
  const counts = (dir: string, owner: Package): boolean => {
    if (tried.includes(dir)) return false;
    tried.push(dir);
    const names = listNames(dir);
    const layout = layoutNamed(options.layout ?? owner.options.layout);
    return !!names && layout.accepts(names.map((name) => layerStem(name, options.formats)));
  };
  const dirOf = ({ root, options: own }: Package): string =>
    absolutePath(options.dir ?? own.dir ?? "config", root, options.env ?? process.env);

  const packages: Package[] = [];
  for (const candidate of ownPackages(start)) {
    if (counts(dirOf(candidate), candidate)) return { ...candidate, dir: dirOf(candidate), tried };
    packages.push(candidate);
  }
  const outermost = packages.at(-1);
  const owner = outermost ?? { root: start, options: {} };
  const hasBase = [options.extends ?? owner.options.extends ?? []].flat().length > 0;
  if ((options.dir ?? owner.options.dir) !== undefined) {
    const isFound = counts(dirOf(owner), owner) || (hasBase && listNames(dirOf(owner)));
    return { ...owner, dir: isFound ? dirOf(owner) : undefined, tried, caller: module };
  }
  const above = upwards(start);
  const parent = above
    .slice(0, outermost ? above.indexOf(outermost.root) + 1 : 2)
    .find((dir) => counts(join(dir, "config"), owner));
  if (parent === undefined) return { ...owner, dir: hasBase ? dirOf(owner) : undefined, tried, caller: module };
  return { ...(outermost ?? { root: parent, options: {} }), dir: join(parent, "config"), tried };
}
