import type { Context } from "../context";
import type { Env } from "../environment/environment";
import { profileId, profilesNamedBy, type Profiles } from "../environment/profiles";
import { closestProfile, didYouMean } from "../issues/suggestions";

/** Warns where the profile in use is probably not the one that was meant. */
export function checkProfiles({ profiles, settings, env, issues }: Context): void {
  const { selection, found, available, active } = profiles;
  const others = [...available].filter((name) => !found.has(profileId(name)) && !active.includes(name)).sort();
  const chosenBy = selection.by === "option" ? "the profile option" : selection.by;
  const isStaging = selection.names.some((name) => profileId(name) === "staging");
  const layerStaging = (base: string): string =>
    `to load ${base} beneath staging, set ${selection.by === "option" ? "profile" : selection.variables[0]}=${[base, ...selection.names]}`;
  const anyHasFile = selection.names.some((name) => found.has(profileId(name)));
  const ignored = ignoredChoice(profiles, env.real, others);
  if (ignored) {
    const message = `${chosenBy}=${selection.names.join(",")} chooses the profile, and ${ignored.variable}=${ignored.name} is ignored`;
    const hint = isStaging
      ? layerStaging(ignored.name)
      : `to load ${ignored.name}, unset ${chosenBy} or set ENV=${ignored.name}`;
    return issues.warn({ code: "unknown-profile", message, hint });
  }
  for (const name of selection.names) {
    if (name === "default" || found.has(profileId(name))) continue;
    // `test` needs no file, and `test-e2e` is a variant of it, not what was meant.
    const isVariant = (other: string): boolean => isLocalWork(name) && new RegExp(`^${name}[-_.]`, "i").test(other);
    const closest = closestProfile(
      name,
      others.filter((other) => !isVariant(other)),
    );
    const production =
      profileId(name) === "staging" ? others.find((other) => profileId(other) === "production") : undefined;
    const needsFile = settings.strict && !isLocalWork(name) && !anyHasFile;
    if (closest === undefined && !needsFile) {
      const message = `the profile ${name} (from ${chosenBy}) has no settings of its own, so it gets the defaults, not those of ${production}`;
      if (production && !anyHasFile)
        issues.warn({ code: "advice", message, hint: `add a file for it; or, ${layerStaging(production)}` });
      continue;
    }
    const message = `the profile ${name} (from ${chosenBy}) has no settings of its own${closest ? `, but ${closest} has` : ""}`;
    const hint =
      didYouMean(closest) ??
      (production && layerStaging(production)) ??
      `the profiles are ${[...available].sort().join(", ")}`;
    issues.warn({ code: "unknown-profile", message, hint });
  }
}

function isLocalWork(name: string): boolean {
  return name === "test" || name === "development";
}

/** A weaker variable that names one of the `others`, which are profiles with settings that are not in use. */
function ignoredChoice(
  { selection, found, active }: Profiles,
  env: Env,
  others: string[],
): { variable: string; name: string } | undefined {
  const winnerHasFile = selection.names.some((name) => found.has(profileId(name)));
  if (selection.names.some(isLocalWork) || (winnerHasFile && selection.by !== "NODE_ENV")) return undefined;
  const unused = others.map(profileId).filter((id) => !active.map(profileId).includes(id));
  for (const variable of selection.outranked ?? []) {
    const name = profilesNamedBy(env, variable).find((other) => unused.includes(profileId(other)));
    if (name !== undefined) return { variable, name };
  }
  return undefined;
}
