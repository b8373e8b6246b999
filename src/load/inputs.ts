import { delimiter } from "node:path";
import type { Platform, ReadContext } from "../core/draft/context";
import { Environment, type Env } from "../core/draft/environment";
import { checkArgument } from "../core/issues/boundary";
import { fail } from "../core/issues/error";
import { statOf } from "../io/disk";
import { shellPath } from "../io/paths";
import { confoldLayout } from "../layouts/confold";
import type { Listing } from "../layouts/layout";
import { nodePlatform } from "../sources/node-platform";
import type { Source } from "../sources/source";
import { overridesFor } from "./cache";
import { baseListings, codeFiles, diskListing } from "./config-directories";
import { layoutNamed, type Inputs } from "./job";
import { failWithNoConfig, failWithNoDirectory, locate, type ConfigLocation } from "./locate";
import { SOURCES, withPackageOptions, type Options } from "./options";

/** The inputs for a module's package, or for an array of sources. The options have been checked. */
export function inputsFor(from: unknown, given: Options = {}): Inputs {
  if (!Array.isArray(from)) return packageInputs(locate(from, given), given);
  checkArgument("what is loaded", from, SOURCES);
  if (given.dir !== undefined || given.extends !== undefined || layoutNamed(given.layout) !== confoldLayout) {
    fail("bad-option", "an array of sources is read with no config directory, so dir, extends and layout do not apply");
  }
  const options = withPackageOptions({ ...given, sources: [...(from as Source[]), ...(given.sources ?? [])] }, {});
  const env = new Environment(options.env ?? process.env);
  return { options, env, platform: nodePlatform, layout: confoldLayout, root: process.cwd() };
}

export function packageInputs(location: ConfigLocation, given: Options = {}, base = nodePlatform): Inputs {
  const platform: Platform = { computeValues: (context) => codeFiles().computeValues(context), ...base };
  const { root, name: packageName } = location;
  const options = withPackageOptions(given, location.options);
  const env = new Environment(options.env ?? process.env);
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
