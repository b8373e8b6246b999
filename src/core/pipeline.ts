import { runTask, type MaybePromise, type Task } from "./basics/task";
import type { Context, Job, ReadContext, Stage } from "./job/context";
import { Draft } from "./draft/draft";
import type { Profiles } from "./draft/environment";
import type { Layer } from "./draft/layer";
import { Mappings } from "./draft/mappings";
import { ConfigError, Issues } from "./issues/error";
import { createSpeller } from "./keys/spelling";
import { addLayer } from "./merging/add-layer";
import { resolveValues } from "./resolving/resolve-values";
import { createResult, reportIssues, type Result } from "./result";
import { describeThrown } from "./secret-values/scrub";
import { checkFalseStrings } from "./stages/check-false-strings";
import { checkRequired } from "./stages/check-required";
import { guardedProfile, mayHaveWrongProfile, possibleSecrets } from "./stages/when-to-check";

/** Loads a configuration. It reports the warnings, and throws the errors. */
export function load(job: Job): Result {
  return reportIssues(runTask(pipeline(job, false)) as Result);
}

export async function loadAsync(job: Job): Promise<Result> {
  return reportIssues(await tryLoad(job));
}

/** Loads a configuration, and leaves its errors and warnings in the result. It gives a promise only if it has to wait. */
export function tryLoad(job: Job): MaybePromise<Result> {
  return runTask(pipeline(job, true));
}

/** The one way from sources to a configuration: read and merge the layers, run the stages, freeze. */
function* pipeline(job: Job, isAsync: boolean): Task<Result> {
  const context = createContext(job, isAsync);
  try {
    for (const step of job.steps) {
      if ("run" in step) step.run(context);
      else addLayers(context, (yield step.read(context)) as Layer[]);
    }
    for (const stage of stagesFor(context)) yield stage(context);
  } catch (error) {
    recordThrown(context, error);
  }
  return createResult(context, job.packageName);
}

function addLayers(context: Context, layers: readonly Layer[]): void {
  for (const layer of withRenamesRead(context, layers)) addLayer(context, layer);
}

/** The stages that a load runs, in order. */
function stagesFor(context: Context): Stage[] {
  const { settings, draft, platform, emptyVariables } = context;
  const { coerce, schema, findUnknownKeys } = settings;
  const hasComputedValues = draft.layers.some((layer) => layer.hasComputedValues);
  const stages: Stage[] = [];
  if (mayHaveWrongProfile(context)) stages.push(rareChecks().checkProfiles);
  if (hasComputedValues && platform.computeValues) stages.push(platform.computeValues);
  stages.push(resolveValues, checkRequired);
  if (emptyVariables.length > 0) stages.push(rareChecks().checkEmptySecrets);
  stages.push(checkSecretsInDefaults);
  if (findUnknownKeys) stages.push(rareChecks().checkMappings);
  if (!coerce && !schema) stages.push(checkFalseStrings);
  if (schema) stages.push(schemaSupport().validate);
  else if (findUnknownKeys) stages.push(rareChecks().checkUndeclaredKeys);
  return stages;
}

function checkSecretsInDefaults(context: Context): void {
  const profile = guardedProfile(context);
  const values = profile === undefined ? [] : possibleSecrets(context);
  if (values.length > 0) rareChecks().checkDefaultSecrets(context, profile!, values);
}

function rareChecks(): typeof import("./stages/rare-checks") {
  return require("./stages/rare-checks");
}

/** Records each `$renamed` in the draft, and gives the layers without it, those of old variables before those of new ones. */
export function withRenamesRead(context: Context, layers: readonly Layer[]): readonly Layer[] {
  const hasRenames = context.draft.renames || layers.some(({ values }) => Object.hasOwn(values, "$renamed"));
  if (!hasRenames || context.settings.takesFilesAsWritten) return layers;
  const { readRenames } = require("./merging/rename-keys") as typeof import("./merging/rename-keys");
  return readRenames(context, layers);
}

function schemaSupport(): typeof import("./validation/validate") {
  return require("./validation/validate");
}

function recordThrown(context: Context, error: unknown): void {
  if (error instanceof ConfigError) for (const issue of error.issues) context.issues.error(issue);
  else context.issues.error({ code: "unreadable", message: describeThrown(context, error) });
}

export function createContext(
  { settings, root, env, platform, observer, selection }: Job,
  isAsync: boolean,
): ReadContext {
  const shape = settings.schema && schemaSupport().shapeOf(settings.schema);
  const draft = new Draft(shape, new Mappings(), settings.ignoreCase ? createSpeller(shape) : undefined);
  const active = selection.names.filter((name, index, all) => name !== "default" && all.indexOf(name) === index);
  const profiles: Profiles = { selection, active, available: new Set(), found: new Set() };
  return {
    settings,
    root,
    env,
    platform,
    observer,
    isAsync,
    profiles,
    draft,
    issues: new Issues(),
    emptyVariables: [],
    fetched: new Map(),
  };
}
