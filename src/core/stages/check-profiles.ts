import { reportMistake, type Context } from "../job/context";
import { isDeployedProfile, profileId, profilesNamedBy, type Env, type Profiles } from "../draft/environment";
import type { Issue } from "../issues/error";
import { closestProfile } from "../issues/suggestions";

/** Something that is wrong with the choice of profiles. It is a warning if it may also be meant. */
export interface ProfileProblem {
  readonly issue: Issue;
  readonly isError: boolean;
}

type Choice = Pick<Context, "profiles" | "env" | "root">;

export function checkProfiles(context: Context): void {
  const problem = profileProblem(context);
  if (problem?.isError) reportMistake(context, problem.issue);
  else if (problem) context.issues.warn(problem.issue);
}

/** The rules for the choice of profiles, in order. The first that applies decides. */
export function profileProblem(choice: Choice): ProfileProblem | undefined {
  const { available, inDotenvFiles = [] } = choice.profiles;
  if (available.size + inDotenvFiles.length === 0) return undefined;
  return nearMiss(choice) ?? hiddenProfile(choice) ?? rivalVariable(choice) ?? onlyDefaults(choice);
}

/** `ENV=prod`, where production has a file. */
function nearMiss({ profiles }: Choice): ProfileProblem | undefined {
  for (const name of withoutFile(profiles)) {
    const meant = closestProfile(name, [...unusedProfiles(profiles), ...(profiles.inDotenvFiles ?? [])]);
    if (meant === undefined) continue;
    const message = `${hasNoFile(profiles, name)}, but ${meant} has one`;
    const hint = `did you mean ${meant}?\n${addEmptyFile(name)}`;
    return { isError: true, issue: { code: "unknown-profile", message, hint } };
  }
  return undefined;
}

/** `ENV=live` has no file, and hides `NODE_ENV=production`. */
function hiddenProfile({ profiles, env, root }: Choice): ProfileProblem | undefined {
  const { names, outranked = [] } = profiles.selection;
  if (withoutFile(profiles).length < names.length) return undefined;
  const hidden = variableNaming(unusedProfiles(profiles), outranked, env.real);
  if (!hidden) return undefined;
  const message = `${hasNoFile(profiles, names[0]!)}, and it hides ${hidden.variable}=${hidden.name}`;
  const hint = `to load ${hidden.name}, ${selectOver(profiles, hidden.name)}\n${addEmptyFile(names[0]!)}`;
  return { isError: !isInstalled(root), issue: { code: "unknown-profile", message, hint } };
}

/** Many images set `NODE_ENV=production` unasked, so `APP_ENV=staging` may be the real choice. */
function rivalVariable({ profiles, env, root }: Choice): ProfileProblem | undefined {
  const { names, by, rivals = [] } = profiles.selection;
  if (names.some((name) => name === "development" || name === "test")) return undefined;
  const selected = names.map(profileId);
  const others = [...profiles.available].filter((name) => !selected.includes(profileId(name)));
  const rival = variableNaming(others, rivals, env.real);
  if (!rival) return undefined;
  const choice = by ? `${by}=${names} chooses the profile` : "no profile is chosen";
  const message = `${choice}, and ${rival.variable}=${rival.name} names another`;
  const hint = `say which one is meant: set ENV=${rival.name} or ENV=${names}`;
  const isError = !isInstalled(root);
  return { isError, issue: { code: isError ? "ambiguous" : "unknown-profile", message, hint } };
}

/** The defaults are usually those for development, so a profile that gets nothing else is worth a warning. */
function onlyDefaults({ profiles }: Choice): ProfileProblem | undefined {
  const { selection, available } = profiles;
  const [name] = withoutFile(profiles);
  const hasOneFile = selection.names.some((one) => hasFile(profiles, one));
  if (name === undefined || hasOneFile || ![...available].some(isDeployedProfile)) return undefined;
  const base = unusedProfiles(profiles).find((other) => profileId(other) === "production");
  const choices = base
    ? `to build on ${base}, ${selectOver(profiles, base)}`
    : `the profiles are ${[...available].sort().join(", ")}`;
  const message = `${hasNoFile(profiles, name)}, so it gets the defaults`;
  return { isError: false, issue: { code: "unknown-profile", message, hint: `${choices}\n${addEmptyFile(name)}` } };
}

function hasFile({ found }: Profiles, name: string): boolean {
  return found.has(profileId(name));
}

/** The selected profiles that should have a file, and have none. */
function withoutFile(profiles: Profiles): string[] {
  return profiles.selection.names.filter((name) => !hasFile(profiles, name) && isDeployedProfile(name));
}

function unusedProfiles(profiles: Profiles): string[] {
  return [...profiles.available].filter((name) => !hasFile(profiles, name) && !profiles.active.includes(name)).sort();
}

/** Nobody can add a file to an installed package, and its host's variables may not be meant for it. */
function isInstalled(root: string): boolean {
  return /[\\/]node_modules[\\/]/.test(root);
}

function hasNoFile({ selection: { by } }: Profiles, name: string): string {
  return `the profile ${name} (from ${by === "option" ? "the profile option" : by}) has no file`;
}

function addEmptyFile(name: string): string {
  return `if ${name} is to get the defaults, add an empty file ${name}.yml`;
}

function selectOver({ selection }: Profiles, base: string): string {
  return `set ${selection.by === "option" ? "profile" : selection.variables[0]}=${[base, ...selection.names]}`;
}

/** The first of some variables that names one of these profiles. */
function variableNaming(
  profiles: readonly string[],
  variables: readonly string[],
  env: Env,
): { variable: string; name: string } | undefined {
  for (const variable of variables) {
    const name = profilesNamedBy(env, variable).find((one) => profiles.map(profileId).includes(profileId(one)));
    if (name !== undefined) return { variable, name };
  }
  return undefined;
}
