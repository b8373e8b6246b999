import type { Platform, ReadContext } from "../core/job/context";
import { Environment } from "../core/draft/environment";
import { atBoundary, checkOptions } from "../core/issues/boundary";
import { fail, warningText } from "../core/issues/error";
import { load } from "../core/pipeline";
import type { Schema } from "../core/schema/standard-schema";
import type { Listing } from "../layouts/layout";
import { createJob, layoutNamed } from "../load/job";
import { OPTION_RULES, withPackageOptions, type AnyConfig, type DeepReadonly, type Options } from "../load/options";
import { FORMAT_VERSION, unpackLayer, type Embedded, type EmbeddedDirectory, type EmbeddedPackage } from "./format";

export type { Embedded };

/**
 * Options of `loadEmbedded`: those of `loadConfig` that need no disk. `env` is `process.env` where there is one.
 *
 * @example
 * loadEmbedded(embedded, { env, profile: "production" });
 */
export type EmbeddedOptions = Omit<Options, "dir" | "extends" | "layout" | "argv" | "formats">;

/**
 * Gives the configuration in a generated module, checked and typed by a schema.
 *
 * @example
 * const config = loadEmbedded(embedded, { env, schema });
 */
export function loadEmbedded<Output>(
  embedded: Embedded,
  options: EmbeddedOptions & { readonly schema: Schema<Output> },
): DeepReadonly<Output>;
/**
 * Gives what `getConfig` would, from a module that `confold generate module` wrote. It needs no files, no parser and
 * nothing of Node, so it works in a bundled library, a worker or a browser. The result is not cached.
 *
 * @example
 * import embedded from "./config.generated.js";
 * export default { fetch: (request, env) => handle(request, loadEmbedded(embedded, { env })) };
 */
export function loadEmbedded<Config = AnyConfig>(embedded: Embedded, options?: EmbeddedOptions): DeepReadonly<Config>;
export function loadEmbedded(embedded: Embedded, given?: EmbeddedOptions): unknown {
  return atBoundary(loadEmbedded, () => {
    const { dir: _dir, extends: _extends, layout: _layout, argv: _argv, formats: _formats, ...rules } = OPTION_RULES;
    checkOptions("loadEmbedded()", given, rules);
    const { name: packageName, dir, files, bases = [], options: stored } = checked(embedded);
    const options = withPackageOptions<Options>(given, stored);
    const env = new Environment(options.env ?? nodeProcess()?.env ?? {});
    const layout = layoutNamed(options.layout);
    const list = () => [...bases, { dir, files }].map((directory) => listingOf(directory.dir, directory.files));
    const job = createJob({ options, env, platform: PLATFORM, root: "", packageName, layout, list });
    const canChooseProfile = job.selection.by !== undefined || given?.env !== undefined || hasVariables();
    return load(canChooseProfile ? job : { ...job, steps: [...job.steps, { run: requireProfile }] }).config;
  });
}

/** It runs after the last source, when all profiles are known. */
function requireProfile({ profiles: { available } }: ReadContext): void {
  if (available.size === 0) return;
  const message = `no profile was given, and there are no environment variables to choose one of ${[...available].join(", ")}`;
  fail("unknown-profile", message, {
    hint: 'pass { profile } or { env } to loadEmbedded(); in Vite, the profile is `import.meta.env.MODE`; for only the defaults, { profile: "default" }',
  });
}

const PLATFORM: Platform = {
  args: [],
  hostname: () => "",
  parse: (_, format) => lacks(`reading ${format} needs a parser`, "write the value as JSON"),
  readSecretFile: () => lacks("it needs files"),
  readConfigVariable: (_, name) => lacks(`${name} needs files`),
  readDotenvFiles: () => lacks("dotenv needs files", "pass dotenv: false"),
  openEncryptedFile: (_, { name }) => lacksDecryption(name),
  resolvePath: (path, file = "") =>
    /^(?:[\\/~]|[A-Za-z]:)/.test(path) ? path : `${nodeProcess()?.cwd?.() ?? ""}/${file.replace(/[^/]*$/, "")}${path}`,
  warn(warning) {
    const { emitWarning } = nodeProcess() ?? {};
    if (emitWarning) emitWarning(warningText(warning), { type: "ConfigWarning", code: warning.code });
    else console.warn(`ConfigWarning: ${warningText(warning)}`);
  },
};

function nodeProcess(): Partial<NodeJS.Process> | undefined {
  return globalThis.process;
}

function hasVariables(): boolean {
  // A bundler may give a browser a stand-in for `process`, with an empty `env`.
  const { versions, env } = nodeProcess() ?? {};
  return !!env && (!!versions?.node || Object.keys(env).length > 0);
}

function lacks(what: string, hint?: string): never {
  return fail("unavailable", `${what}, which loadEmbedded() does not have`, { hint });
}

function lacksDecryption(file: string): never {
  return lacks(`${file} is encrypted and needs SOPS decryption`, "use getConfig(), or pass these values as variables");
}

function checked(embedded: Embedded): EmbeddedPackage {
  const { version, files } = Object(embedded) as Partial<EmbeddedPackage>;
  if (typeof version === "number" && version > FORMAT_VERSION) {
    const hint = "upgrade confold, or generate the module again with this version";
    fail(
      "bad-option",
      `the module has format version ${version}, which is newer than this confold's ${FORMAT_VERSION}`,
      { hint },
    );
  }
  if (Number.isInteger(version) && version! >= 1 && Array.isArray(files)) return embedded as EmbeddedPackage;
  return fail("bad-option", "loadEmbedded() takes the default export of a module that `confold generate module` wrote");
}

function listingOf(dir: string, files: EmbeddedDirectory["files"]): Listing {
  const pathOf = (name: string): string => `${dir}/${name}`;
  const beneath = (name: string) => files.filter(([path]) => path.startsWith(`${name}/`));
  const contents = new Map(files.map(([path, content]) => [path, content]));
  return {
    names: [...new Set(files.map(([path]) => path.split("/")[0]!))],
    // The module holds the content of exactly those files that can be layers.
    stemOf: (name) => contents.get(name) && name.slice(0, name.lastIndexOf(".")),
    pathOf,
    read: (name) =>
      contents.get(name)?.encrypted
        ? lacksDecryption(pathOf(name))
        : unpackLayer(contents.get(name) ?? lacks(`${pathOf(name)} needs a parser`), pathOf(name)),
    subdirectory: (name) =>
      listingOf(
        pathOf(name),
        beneath(name).map(([path, content]) => [path.slice(name.length + 1), content]),
      ),
  };
}
