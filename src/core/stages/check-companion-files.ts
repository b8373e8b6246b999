import type { Context } from "../context";
import { profileId } from "../environment/profiles";

const COMPANION = /^(.+)\.(?:enc|encrypted|secrets?)$/i;

/** `production.enc.yml` looks like a part of production, but it is a profile of its own. */
export function checkCompanionFiles({ profiles, draft, issues }: Context): void {
  const inUse = ["default", ...profiles.active].map(profileId);
  const filesRead = draft.layers.map(({ origin }) => origin.name.split(/[\\/]/).at(-1)!.toLowerCase());
  for (const name of profiles.available) {
    const owner = COMPANION.exec(name)?.[1];
    if (owner === undefined || !inUse.includes(profileId(owner))) continue;
    // It may be one of the profiles in use, or a source may have read it.
    if (filesRead.some((file) => file.startsWith(`${name.toLowerCase()}.`))) continue;
    issues.warn({
      code: "advice",
      message: `${name} is a profile of its own, so its file is not loaded with ${owner}`,
      hint: `in confold's layout, name the file ${owner}.sops.yml if it is encrypted; or read it with file()`,
    });
  }
}
