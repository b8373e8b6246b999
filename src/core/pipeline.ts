import type { Context, Job, ReadContext, StageContext } from "./context";
import type { Profiles } from "./environment/profiles";
import { ConfigError } from "./issues/error";
import { Issues } from "./issues/issues";
import { createSpeller } from "./keys/ignore-case";
import { Draft } from "./layers/draft";
import type { Layer } from "./layers/layer";
import { Mappings } from "./layers/mappings";
import { addLayer, mergeAgain } from "./merging/add-layer";
import { createResult, reportIssues, type Result } from "./result/result";
import { shapeOf } from "./schema/shape";
import { describeThrown } from "./secrets/scrub";
import { stagesFor } from "./stages/index";
import { runTask, type Task } from "./task";
import { MemoryBudget } from "./values/memory-budget";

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
  let context: StageContext = createContext(job, isAsync);
  try {
    for (const read of job.sources) {
      for (const layer of (yield read(context)) as Layer[]) addLayer(context, layer);
    }
    const forgetIssues = context.issues.checkpoint();
    for (let unset; (unset = yield* runStages(context));) {
      forgetIssues();
      context = mergeAgain(context, unset);
    }
  } catch (error) {
    recordThrown(context, error);
  }
  return createResult(context, job.packageName);
}

function* runStages(context: StageContext): Task<readonly Layer[] | undefined> {
  for (const stage of stagesFor(context)) {
    const unset = (yield stage(context)) as readonly Layer[] | undefined;
    if (unset?.length) return unset;
  }
  return undefined;
}

function recordThrown(context: Context, error: unknown): void {
  if (error instanceof ConfigError) for (const issue of error.issues) context.issues.error(issue);
  else context.issues.error({ code: "unreadable", message: describeThrown(context, error) });
}

export function createContext(
  { settings, root, env, platform, observer, selection }: Job,
  isAsync: boolean,
): StageContext & ReadContext {
  const shape = settings.schema && shapeOf(settings.schema);
  const speller = settings.ignoreCase ? createSpeller(shape) : undefined;
  const draft = new Draft(shape, new Mappings(), speller, new MemoryBudget(platform.heapSize));
  const active = selection.names.filter((name, index, all) => name !== "default" && all.indexOf(name) === index);
  const profiles: Profiles = { selection, active, available: new Set(), found: new Set() };
  return { settings, root, env, platform, observer, isAsync, profiles, draft, issues: new Issues() };
}
