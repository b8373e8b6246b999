import type { Context } from "../core/context";
import { profileId, type Profiles } from "../core/environment/profiles";
import type { Listing } from "../sources/files/listing";

/** Typos for `env-vars`. */
const MISNAMED_MAP = /^env(?:[_. ]?vars|[-_. ]?var(?:iables)?)$/;
const USE_LAYOUT = 'if this is a node-config directory, set layout: "node-config"';

/** Warns of files in a config directory that someone probably expects to be read. */
export function warnOfIgnoredFiles({ profiles, issues }: Context, listing: Listing): void {
  const stems = listing.names.map((name) => listing.stemOf(name)?.toLowerCase());
  for (const [index, name] of listing.names.entries()) {
    const stem = stems[index];
    const warn = (reason: string, hint: string): void =>
      issues.warn({
        code: "ignored-file",
        message: `a file is not read: ${reason}`,
        origin: { kind: "file", name: listing.pathOf(name) },
        hint,
      });
    if (stem === undefined) warnOfUnknownFormat(profiles, name, warn);
    else if (MISNAMED_MAP.test(stem))
      warn("with this name it is a profile, so it maps no environment variables", "name it env-vars.yml");
    else if (
      stem === "local" &&
      stems.includes("custom-environment-variables") &&
      !profiles.active.map(profileId).includes("local")
    ) {
      warn("local is a profile like any other here", USE_LAYOUT);
    }
  }
}

function warnOfUnknownFormat(
  { active, found }: Profiles,
  name: string,
  warn: (reason: string, hint: string) => void,
): void {
  const stems = [...name.matchAll(/\./g)].map(({ index }) => name.slice(0, index));
  for (const profile of ["default", ...active]) {
    const stem = stems.find((candidate) => profileId(candidate) === profileId(profile));
    if (stem === undefined) continue;
    if (/^\.(?:[cm]?js|ts)$/i.test(name.slice(stem.length))) warn("code is not run", USE_LAYOUT);
    else if (profile === "default" || found.has(profileId(profile))) continue;
    else
      warn(
        `its format is not known here, and the profile ${profile} has no other`,
        `name it ${profile}.yml, or read it with file()`,
      );
    // This warning says more than one about an unknown profile would.
    found.add(profileId(profile));
  }
}
