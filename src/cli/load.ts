// How the command loads a package: through the same job and pipeline as getConfig.
import { basename } from "node:path";
import { MAX_TOTAL_BYTES, MAX_VALUES } from "../core/basics/limits";
import { groupBy } from "../core/basics/tree";
import { isDeployedProfile, profileId, USUAL_PROFILES } from "../core/draft/environment";
import { fail, warningText, type Issue } from "../core/issues/error";
import { closestProfile, didYouMean } from "../core/issues/suggestions";
import type { Job, Settings } from "../core/job/context";
import { loadAsync, tryLoad } from "../core/pipeline";
import { errorOf, type Result } from "../core/result";
import { listNames } from "../io/disk";
import { DROP_INS } from "../layouts/confold";
import { packageInputs } from "../load/inputs";
import { createJob } from "../load/job";
import { nodePlatform } from "../sources/node-platform";
import { committedJob } from "./committed";
import { layoutOf, skippedFiles, withoutExtension, type Project } from "./project";
import { printWarning } from "./terminal";

/** What the service would get here and now. */
export function liveJob({ location, options }: Project, profile = options.profile): Job {
  return createJob(packageInputs(location, { ...options, profile }, { ...nodePlatform, args: [] }));
}

export async function loadLive(project: Project, profile?: string): Promise<Result> {
  if (profile !== undefined) await checkProfileNames(project, [profile]);
  return loadAndWarn(liveJob(project, profile));
}

export function loadAndWarn(job: Job): Promise<Result> {
  const onWarning = (warning: Issue): void => printWarning(warningText(warning));
  return loadAsync(withSettings(job, { onWarning }));
}

export function withSettings(job: Job, settings: Settings): Job {
  return { ...job, settings: { ...job.settings, ...settings } };
}

/** Warnings are for `check` to report, and so is a key that the schema needs and only other profiles have. */
export async function loadCommitted(project: Project, profile: string, load = tryLoad): Promise<Result> {
  const result = await load(withSettings(committedJob(project, profile), { strict: false }));
  if (result.errors.some(({ code, origin }) => code !== "missing" || origin)) throw errorOf(result);
  return result;
}

/** Loads the committed view of each profile. All are kept to be compared, so together they have limits too. */
export async function loadEach(project: Project, profiles?: readonly string[]): Promise<Result[]> {
  const loads: Result[] = [];
  let values = 0;
  let bytes = 0;
  profiles ??= await allProfiles(project);
  const load = profileLoader(profiles);
  for (const profile of profiles) {
    const result = await loadCommitted(project, profile, load);
    loads.push(result);
    values += result.draft.totals.valuesMerged;
    bytes += result.draft.totals.bytesRead;
    if (values > 2 * MAX_VALUES || bytes > MAX_TOTAL_BYTES)
      fail("limit", "the profiles have more than 400,000 values or 32 MiB in all", {
        hint: "name fewer profiles, or keep bulk data out of the configuration",
      });
  }
  return loads;
}

/**
 * A load looks at every name in the directory, so loading all profiles would take quadratic time. This lists each
 * directory once, and hides the files of other profiles from a load, unless `$extends` or `__required` names them.
 */
export function profileLoader(profiles: readonly string[]): (job: Job) => Promise<Result> {
  const ownerOf = (name: string): string => profileId(name.split(".")[0]!);
  const owners = new Set(profiles.map(ownerOf));
  const groupOf = (name: string): string => (owners.has(ownerOf(name)) ? ownerOf(name) : "default");
  const directories = new Map<string, Map<string, string[]>>();
  const shared = new Set(["default"]);

  function namesIn(dir: string, selected: readonly string[]): string[] {
    if (basename(dir) === DROP_INS) return listNames(dir) ?? [];
    if (!directories.has(dir))
      directories.set(dir, new Map(groupBy(listNames(dir) ?? [], groupOf).map((names) => [groupOf(names[0]!), names])));
    return [...new Set([...shared, ...selected.map(groupOf)])]
      .flatMap((group) => directories.get(dir)!.get(group) ?? [])
      .sort();
  }

  return async (job) => {
    const { names } = job.selection;
    const platform = { ...job.platform, namesIn: (dir: string) => namesIn(dir, names) };
    const quick = names[0] === "default" ? undefined : await tryLoad({ ...job, platform });
    if (quick && !quick.errors.some(({ path }) => path === "$extends")) return quick;
    const whole = await tryLoad(job);
    const required = whole.draft.mappings.all.flatMap(({ required }) =>
      Array.isArray(required) ? (required as string[]) : [],
    );
    for (const name of [...whole.profiles.active.slice(0, -1), ...required]) shared.add(groupOf(name));
    return whole;
  };
}

/** `default`, and then the profiles that have files which are not skipped. They are known even if `default` cannot be loaded. */
export async function allProfiles(project: Project): Promise<string[]> {
  const { profiles } = await tryLoad(withSettings(committedJob(project, "default"), { schema: undefined }));
  const skipped = new Set(skippedFiles(project).map(withoutExtension));
  return ["default", ...[...profiles.available].filter((name) => !skipped.has(name)).sort()];
}

/**
 * Checks the profiles that were typed on the command line. A load only warns of a profile with no file, so that the
 * service starts. Here it is an error, unless it is a usual profile that a service may well run under without a file.
 */
export async function checkProfileNames(
  project: Project,
  selections: readonly string[],
  alsoKnown: readonly string[] = [],
): Promise<void> {
  const names = selections.flatMap((selection) => selection.split(","));
  const askedFor = skippedFiles(project)
    .map(withoutExtension)
    .filter((name) => names.includes(name));
  const available = [...new Set([...(await allProfiles(project)), ...alsoKnown, ...askedFor])];
  const hasDeployed = available.some(isDeployedProfile);
  const usual = USUAL_PROFILES.filter((name) => !hasDeployed || !isDeployedProfile(name));
  const idOf = layoutOf(project).hasExactProfileNames ? String : profileId;
  const isKnown = (name: string): boolean => [...available, ...usual].map(idOf).includes(idOf(name.trim()));
  // In `production,eu`, only one profile needs a file, unless the other looks like a typo.
  const unused = available.filter((name) => name !== "default" && !names.map(idOf).includes(idOf(name)));
  const unknown = names.find((name) => !isKnown(name) && (!names.some(isKnown) || closestProfile(name, unused)));
  if (unknown === undefined) return;
  const hint = didYouMean(closestProfile(unknown, available)) ?? `the profiles are ${available.join(", ")}`;
  fail("unknown-profile", `there is no profile ${unknown}`, { hint });
}
