import { delimiter, resolve } from "node:path";
import type { ReadContext } from "../core/job/context";
import type { Layer } from "../core/draft/layer";
import { load } from "../core/pipeline";
import type { Result } from "../core/result";
import type { Layout } from "../layouts/layout";
import { diskListing, packageInputs } from "../load/inputs";
import { createJob } from "../load/job";
import type { Options } from "../load/options";
import type { ConfigLocation } from "../load/package";

/** A load, and what `config.util` tells about it. */
export interface Loaded {
  readonly result: Result;
  readonly location: ConfigLocation;
  readonly options: Options;
  /** The `custom-environment-variables` files. */
  readonly variableMaps: readonly Layer[];
}

export function loadPackage(location: ConfigLocation, options: Options): Loaded {
  const inputs = packageInputs(location, options);
  let variableMaps: readonly Layer[] = [];
  const read: Layout["read"] = (context, listings) => {
    const content = inputs.layout.read(context, listings);
    variableMaps = content.variableMaps;
    return content;
  };
  const result = load(createJob({ ...inputs, layout: { ...inputs.layout, read } }));
  return { result, location, options, variableMaps };
}

/** A module's own directory. It need not exist or know the service's profile, and `$NODE_CONFIG` is not for it. */
export function loadDirectory({ location, options }: Loaded, dirs: string): Result {
  const env = { ...(options.env ?? process.env), NODE_CONFIG_STRICT_MODE: undefined };
  const own: Options = {
    layout: "node-config",
    env,
    profile: options.profile,
    formats: options.formats,
    onWarning() {},
  };
  const inputs = packageInputs({ ...location, dir: dirs, options: {} }, own);
  const list = (context: ReadContext) => dirs.split(delimiter).map((dir) => diskListing(context, resolve(dir)));
  return load(
    createJob({ ...inputs, list, layout: { ...inputs.layout, readVariables: undefined }, testOverrides: [] }),
  );
}
