import type { Job } from "../core/job/context";
import { selectProfiles, type Env } from "../core/draft/environment";
import { atBoundary, checkArgument, checkOptions, toConfigError } from "../core/issues/boundary";
import { load, loadAsync } from "../core/pipeline";
import type { Schema } from "../core/schema/standard-schema";
import { moduleText, type ModuleUrl } from "../io/paths";
import type { Source } from "../sources/source";
import { cache, dropResults, slotFor, type Slot } from "./cache";
import { inputsFor, packageInputs } from "./inputs";
import { createJob } from "./job";
import { OPTION_RULES, withPackageOptions, type AnyConfig, type DeepReadonly, type Options } from "./options";
import { locate, type ConfigLocation } from "./package";

/**
 * Gives the calling package's configuration, checked and typed by a schema. The result is cached.
 *
 * @example
 * export const config = getConfig(import.meta.url, { schema: z.object({ port: z.number() }) });
 */
export function getConfig<Output>(
  moduleUrl: ModuleUrl,
  options: Options & { readonly schema: Schema<Output> },
): DeepReadonly<Output>;
/**
 * Gives the calling package's configuration: `config/default.yml`, the profile's file over it, and then the
 * variables that `env-vars.yml` names. The result is frozen, and cached for each directory and set of options.
 *
 * @example
 * const config = getConfig(import.meta.url); // in CommonJS and Jest: getConfig(__filename)
 * connect(config.db.host);
 */
export function getConfig<Config = AnyConfig>(moduleUrl: ModuleUrl, options?: Options): DeepReadonly<Config>;
export function getConfig(moduleUrl: ModuleUrl, options?: Options): unknown {
  const plainKey = options === undefined ? moduleText(moduleUrl) : undefined;
  const known = plainKey === undefined ? undefined : cache().plain.get(plainKey);
  if (known !== undefined) return known;
  return atBoundary(getConfig, () => {
    checkOptions("getConfig()", options, OPTION_RULES);
    const location = cachedLocation(moduleUrl, options);
    const slot = slotFor(location, withPackageOptions(options, location.options));
    slot.loaded ??= { config: load(createJob(packageInputs(location, options))).config };
    if (plainKey !== undefined) cache().plain.set(plainKey, slot.loaded.config);
    return slot.loaded.config;
  });
}

/**
 * Like `getConfig` with a schema, which may be asynchronous.
 *
 * @example
 * export const config = await getConfigAsync(import.meta.url, { schema, resolve });
 */
export function getConfigAsync<Output>(
  moduleUrl: ModuleUrl,
  options: Options & { readonly schema: Schema<Output> },
): Promise<DeepReadonly<Output>>;
/**
 * Like `getConfig`, and also waits for asynchronous sources and secrets. It shares `getConfig`'s cache, so CommonJS can
 * await it once and call `getConfig` with the same options afterwards. Calls that overlap share one load.
 *
 * @example
 * await getConfigAsync(__filename, options);
 * const config = getConfig(__filename, options);
 */
export function getConfigAsync<Config = AnyConfig>(
  moduleUrl: ModuleUrl,
  options?: Options,
): Promise<DeepReadonly<Config>>;
export async function getConfigAsync(moduleUrl: ModuleUrl, options?: Options): Promise<unknown> {
  try {
    checkOptions("getConfigAsync()", options, OPTION_RULES);
    const location = cachedLocation(moduleUrl, options);
    const slot = slotFor(location, withPackageOptions(options, location.options));
    if (slot.loaded) return slot.loaded.config;
    slot.pending ??= fillSlot(slot, createJob(packageInputs(location, options)));
    return await slot.pending;
  } catch (error) {
    throw toConfigError(error, getConfigAsync);
  }
}

function fillSlot(slot: Slot, job: Job): Promise<unknown> {
  return loadAsync(job)
    .then(({ config }) => {
      // `getConfig` may have loaded it meanwhile, and everybody is to have the same object.
      slot.loaded ??= { config };
      return slot.loaded.config;
    })
    .finally(() => {
      slot.pending = undefined;
    });
}

/**
 * Loads afresh with a schema. It neither reads nor fills the cache.
 *
 * @example
 * const config = loadConfig([file("app.toml"), env({ prefix: "APP" })], { schema });
 */
export function loadConfig<Output>(
  from: ModuleUrl | readonly Source[],
  options: Options & { readonly schema: Schema<Output> },
): DeepReadonly<Output>;
/**
 * Loads a package's configuration afresh, or an array of sources alone. It neither reads nor fills the cache.
 *
 * @example
 * const production = loadConfig(import.meta.url, { profile: "production" });
 */
export function loadConfig<Config = AnyConfig>(
  from: ModuleUrl | readonly Source[],
  options?: Options,
): DeepReadonly<Config>;
export function loadConfig(from: ModuleUrl | readonly Source[], options?: Options): unknown {
  return atBoundary(loadConfig, () => {
    checkOptions("loadConfig()", options, OPTION_RULES);
    return load(createJob(inputsFor(from, options))).config;
  });
}

/**
 * Like `loadConfig` with a schema, which may be asynchronous.
 *
 * @example
 * const config = await loadConfigAsync(import.meta.url, { schema, sources: [vault({ path: "app" })] });
 */
export function loadConfigAsync<Output>(
  from: ModuleUrl | readonly Source[],
  options: Options & { readonly schema: Schema<Output> },
): Promise<DeepReadonly<Output>>;
/**
 * Like `loadConfig`, and also takes asynchronous sources.
 *
 * @example
 * const config = await loadConfigAsync(import.meta.url, { sources: [consul({ prefix: "app" })] });
 */
export function loadConfigAsync<Config = AnyConfig>(
  from: ModuleUrl | readonly Source[],
  options?: Options,
): Promise<DeepReadonly<Config>>;
export async function loadConfigAsync(from: ModuleUrl | readonly Source[], options?: Options): Promise<unknown> {
  try {
    checkOptions("loadConfigAsync()", options, OPTION_RULES);
    return (await loadAsync(createJob(inputsFor(from, options)))).config;
  } catch (error) {
    throw toConfigError(error, loadConfigAsync);
  }
}

/**
 * Gives the profile: the first of `ENV`, `NODE_ENV` and `ENVIRONMENT` that is set, or else `"default"`.
 *
 * @example
 * getEnv(); // "development", for ENV=dev
 */
export function getEnv(env: Env = process.env): string {
  checkArgument("the argument of getEnv()", env, [
    "an object of variables",
    (value) => typeof value === "object" && value !== null,
  ]);
  return atBoundary(getEnv, () => selectProfiles(env).names[0]!);
}

/**
 * Makes the next `getConfig` read the files and variables again. Objects that were returned before do not change.
 *
 * @example
 * afterEach(() => clearCache());
 */
export function clearCache(): void {
  dropResults();
}

function cachedLocation(moduleUrl: ModuleUrl, options: Options | undefined): ConfigLocation {
  const { locations } = cache();
  const key = [
    moduleText(moduleUrl),
    options?.dir,
    options?.layout,
    // The directory may start with ~.
    (options?.env ?? process.env).HOME,
    options?.extends,
    options?.formats?.map((format) => format.extensions),
  ].join("\0");
  const location = locations.get(key) ?? locate(moduleUrl, options);
  if (location.dir !== undefined) locations.set(key, location);
  return location;
}
