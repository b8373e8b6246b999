// How the command loads a package: through the same job and pipeline as getConfig.
import { resolve } from "node:path";
import type { Job, Settings } from "../core/context";
import { profileId } from "../core/environment/profiles";
import { ConfigError, fail, warningText, type Issue } from "../core/issues/error";
import { closestProfile, didYouMean } from "../core/issues/suggestions";
import { loadAsync, tryLoad } from "../core/pipeline";
import { errorOf, type Result } from "../core/result/result";
import type { Schema } from "../core/schema/standard-schema";
import { maskCredentials } from "../core/secrets/credentials";
import { statOf } from "../io/disk";
import { packageInputs } from "../load/inputs";
import { createJob } from "../load/job";
import { locate, type ConfigLocation } from "../load/locate";
import { OPTION_RULES } from "../load/options";
import { nodePlatform } from "../sources/node-platform";
import { committedJob } from "./committed";
import { hanging, printError } from "./terminal";

export interface Project {
  readonly location: ConfigLocation;
  readonly schema?: Schema;
  /** The name that the schema is exported under. */
  readonly schemaExport?: string;
}

export async function openProject(): Promise<Project> {
  const location = locate(process.cwd());
  const { root, schemaFile } = location;
  return { location, ...(schemaFile !== undefined && (await importSchema(resolve(root, schemaFile)))) };
}

/** What the service would get here and now. */
export function liveJob({ location, schema }: Project, profile?: string): Job {
  return createJob(packageInputs(location, { schema, profile }, { ...nodePlatform, args: [] }));
}

export async function loadLive(project: Project, profile?: string): Promise<Result> {
  if (profile !== undefined) await checkProfileNames(project, profile.split(","));
  return loadAndWarn(liveJob(project, profile));
}

export function loadAndWarn(job: Job): Promise<Result> {
  const onWarning = (warning: Issue): void => printError(hanging("warning: ", warningText(warning), process.stderr));
  return loadAsync(withSettings(job, { onWarning }));
}

export function withSettings(job: Job, settings: Settings): Job {
  return { ...job, settings: { ...job.settings, ...settings } };
}

/** Warnings are for `check` to report, and so is a key that the schema needs and only other profiles have. */
export async function loadCommitted({ location, schema }: Project, profile: string): Promise<Result> {
  const result = await tryLoad(withSettings(committedJob(location, { schema, profile }), { strict: false }));
  if (result.errors.some(({ code, origin }) => code !== "missing" || origin)) throw errorOf(result);
  return result;
}

/** `default`, and then the profiles that have files. They are known even if `default` cannot be loaded. */
export async function allProfiles({ location }: Project): Promise<string[]> {
  const { profiles } = await tryLoad(committedJob(location, { profile: "default" }));
  return ["default", ...[...profiles.available].sort()];
}

/** A profile with no file is a typo, unless it is one that a service may well run under without a file. */
export async function checkProfileNames(project: Project, names: readonly string[]): Promise<void> {
  const available = await allProfiles(project);
  const usual = available.length > 1 ? ["development", "test"] : ["development", "test", "staging", "production"];
  const idOf = project.location.options.layout === "node-config" ? String : profileId;
  const unknown = names.find((name) => ![...available, ...usual].map(idOf).includes(idOf(name.trim())));
  if (unknown === undefined) return;
  const hint = didYouMean(closestProfile(unknown, available)) ?? `the profiles are ${available.join(", ")}`;
  throw new ConfigError([{ code: "unknown-profile", message: `there is no profile ${unknown}`, hint }]);
}

async function importSchema(file: string): Promise<Pick<Project, "schema" | "schemaExport">> {
  const origin = { kind: "file", name: file } as const;
  if (!statOf(file)) fail("bad-option", 'the schema that "confold" in package.json names does not exist', { origin });
  const { createJiti } = require("jiti") as {
    createJiti(id: string, options: object): { import(id: string): Promise<Record<string, unknown>> };
  };
  const exported = await createJiti(file, { fsCache: false, interopDefault: false })
    .import(file)
    .catch((error: unknown) => {
      const isOurs = error instanceof ConfigError;
      const hint = isOurs ? "the module calls getConfig(): move the schema to a module of its own" : undefined;
      const [first, ...rest] = String((error as Error).message).split("\n");
      // jiti puts the place of a syntax error on the next line.
      const cause = isOurs
        ? error.issues[0]!.message
        : [first, /\S+:\d+:\d+$/.exec(rest[0] ?? "")?.[0]].join(" ").trim();
      return fail("unavailable", `the schema's module cannot be loaded: ${maskCredentials(cause)}`, { origin, hint });
    });
  const places = {
    schema: exported.schema ?? (exported.default as typeof exported | undefined)?.schema,
    default: exported.default ?? exported,
  };
  const [schemaExport, schema] = Object.entries(places).find(([, value]) => OPTION_RULES.schema[1](value)) ?? [];
  if (!schema) fail("bad-option", "the module exports no Standard Schema as default or as schema", { origin });
  return { schema: schema as Schema, schemaExport };
}
