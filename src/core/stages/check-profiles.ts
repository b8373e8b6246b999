import { reportMistake, type Context } from "../draft/context";
import { isDeployedProfile, profileId, profilesNamedBy, type Env, type Profiles } from "../draft/environment";
import type { Issue } from "../issues/error";
import { closestProfile } from "../issues/suggestions";

/** What is wrong with the choice of profiles. A doubt that is not certain is a warning. */
export interface ProfileDoubt {
  readonly issue: Issue;
  readonly isCertain: boolean;
}

export function checkProfiles(context: Context): void {
  const { profiles, env, root } = context;
  const hasProfiles = profiles.available.size > 0 || !!profiles.inDotenvFiles?.length;
  const doubt = hasProfiles && profiles.selection.by ? doubtProfiles(profiles, env.real, root) : undefined;
  if (doubt?.isCertain) reportMistake(context, doubt.issue);
  else if (doubt) context.issues.warn(doubt.issue);
}

/** The one rule for a profile that has no file. */
export function doubtProfiles(profiles: Profiles, env: Env, root: string): ProfileDoubt | undefined {
  const { selection, found, available, active } = profiles;
  const hasFile = (name: string): boolean => found.has(profileId(name));
  const unused = [...available].filter((name) => !hasFile(name) && !active.includes(name)).sort();
  const chosenBy = selection.by === "option" ? "the profile option" : selection.by;
  const variable = selection.by === "option" ? "profile" : selection.variables[0];
  const doubt = (isCertain: boolean, message: string, hint: string): ProfileDoubt => ({
    isCertain,
    issue: { code: "unknown-profile", message, hint },
  });

  const lacking = selection.names.filter((name) => !hasFile(name) && isDeployedProfile(name));
  const lacks = (name: string): string => `the profile ${name} (from ${chosenBy}) has no file`;
  const orAddFile = (name: string): string => `if ${name} is to get the defaults, add an empty file ${name}.yml`;
  const layerOver = (base: string): string => `set ${variable}=${[base, ...selection.names]}`;
  for (const name of lacking) {
    const meant = closestProfile(name, [...unused, ...(profiles.inDotenvFiles ?? [])]);
    if (meant === undefined) continue;
    return doubt(true, `${lacks(name)}, but ${meant} has one`, `did you mean ${meant}?\n${orAddFile(name)}`);
  }

  const hidden = selection.names.every(isDeployedProfile) ? hiddenChoice(profiles, env, unused) : undefined;
  const name = selection.names.some(hasFile) ? undefined : lacking[0];
  if (hidden && name !== undefined) {
    const message = `${lacks(name)}, and it hides ${hidden.variable}=${hidden.name}`;
    // Nobody can add a file to an installed package.
    const isInstalled = /[\\/]node_modules[\\/]/.test(root);
    return doubt(!isInstalled, message, `to load ${hidden.name}, ${layerOver(hidden.name)}\n${orAddFile(name)}`);
  }
  // Many images set NODE_ENV unasked, so ENVIRONMENT may be the real choice.
  if (hidden && selection.by === "NODE_ENV") {
    const message = `NODE_ENV=${selection.names} chooses the profile, and ${hidden.variable}=${hidden.name} is ignored`;
    return doubt(false, message, `to load ${hidden.name}, set ENV=${hidden.name}`);
  }
  if (name === undefined || ![...available].some(isDeployedProfile)) return undefined;
  const others = `the profiles are ${[...available].sort().join(", ")}`;
  const base = unused.find((other) => profileId(other) === "production");
  const hint = [base ? `to build on ${base}, ${layerOver(base)}` : others, orAddFile(name)].join("\n");
  return doubt(false, `${lacks(name)}, so it gets the defaults`, hint);
}

/** A weaker variable that names one of the `unused` profiles. */
function hiddenChoice(
  { selection }: Profiles,
  env: Env,
  unused: readonly string[],
): { variable: string; name: string } | undefined {
  for (const variable of selection.outranked ?? []) {
    const name = profilesNamedBy(env, variable).find((one) => unused.map(profileId).includes(profileId(one)));
    if (name !== undefined) return { variable, name };
  }
  return undefined;
}
