import { runTask, type Task } from "./basics/task";
import type { Context, Job, ReadContext, Stage } from "./draft/context";
import { Draft } from "./draft/draft";
import type { Profiles } from "./draft/environment";
import type { Layer } from "./draft/layer";
import { Mappings } from "./draft/mappings";
import { ConfigError, Issues } from "./issues/error";
import { createSpeller } from "./keys/key-index";
import { addLayer } from "./merging/add-layer";
import { createResult, reportIssues, type Result } from "./result";
import { describeThrown } from "./secrets/scrub";
import { checkMappings, checkUndeclaredKeys } from "./stages/check-keys";
import { checkProfiles } from "./stages/check-profiles";
import { checkDefaultSecrets, checkRequired } from "./stages/check-required";
import { checkFalseStrings, checkValues } from "./stages/check-values";
import { convert } from "./stages/convert";
import { expand } from "./stages/expand";

/** Loads a configuration. It reports the warnings, and throws the errors. */
export function load(job: Job): Result {
  return reportIssues(runTask(pipeline(job, false)) as Result);
}

export async function loadAsync(job: Job): Promise<Result> {
  return reportIssues(await tryLoad(job));
}

/** Loads a configuration, and leaves its errors and warnings in the result. */
export async function tryLoad(job: Job): Promise<Result> {
  return runTask(pipeline(job, true));
}

/** The one way from sources to a configuration: read and merge the layers, run the stages, freeze. */
function* pipeline(job: Job, isAsync: boolean): Task<Result> {
  let context: Context = createContext(job, isAsync);
  try {
    for (const read of job.sources) {
      for (const layer of withNewNames(context, (yield read(context)) as Layer[])) addLayer(context, layer);
    }
    const forgetIssues = context.issues.checkpoint();
    for (let unset; (unset = yield* runStages(context)); forgetIssues()) context = mergeAgain(context, unset);
  } catch (error) {
    recordThrown(context, error);
  }
  return createResult(context, job.packageName);
}

/** The stages that a load runs, in order. */
function stagesFor({ settings, draft, platform }: Context): Stage[] {
  const { coerce, schema, findUnknownKeys } = settings;
  return [
    checkProfiles,
    draft.layers.some((layer) => layer.hasComputedValues) && platform.computeValues,
    checkRequired,
    checkDefaultSecrets,
    findUnknownKeys && checkMappings,
    settings.expand && expand,
    settings.resolve && (require("./stages/fetch-secrets") as typeof import("./stages/fetch-secrets")).fetchSecrets,
    checkValues,
    coerce || schema ? convert : checkFalseStrings,
    schema ? schemaSupport().validate : findUnknownKeys && checkUndeclaredKeys,
  ].filter((stage) => typeof stage === "function");
}

function* runStages(context: Context): Task<readonly Layer[] | undefined> {
  for (const stage of stagesFor(context)) {
    const unset = (yield stage(context)) as readonly Layer[] | undefined;
    if (unset?.length) return unset;
  }
  return undefined;
}

/** The same load with a new draft: the merge of its layers, except the `unset` ones. */
function mergeAgain(old: Context, unset: readonly Layer[]): Context {
  const { outline, mappings, spell, layers } = old.draft;
  const context = { ...old, draft: new Draft(outline, mappings, spell) };
  const skipped = new Set(unset);
  for (const layer of layers) if (!skipped.has(layer)) addLayer(context, layer);
  return context;
}

/** Moves the keys that a `$renamed` lists, in these layers or in lower ones. */
export function withNewNames(context: Context, layers: readonly Layer[]): readonly Layer[] {
  const hasRenames = context.renames.size > 0 || layers.some(({ values }) => Object.hasOwn(values, "$renamed"));
  return hasRenames && !context.settings.asNodeConfig ? renaming().renameKeys(context, layers) : layers;
}

export function renaming(): typeof import("./stages/rename-keys") {
  return require("./stages/rename-keys");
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
    renames: new Map(),
    fetched: new Map(),
  };
}
