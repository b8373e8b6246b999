import { canonicalProfile, profileId, type Profiles } from "../core/environment/profiles";
import type { Listing } from "../sources/files/listing";

export const VARIABLE_MAP_NAMES = ["env-vars", "custom-environment-variables"];

/** `production.sops.yml` is a layer just above `production.yml`. */
export const SOPS = ".sops";

export const DROP_INS = "conf.d";

export function isProfile(id: string): boolean {
  return id !== "default" && !id.endsWith(".local") && !id.endsWith(SOPS) && !VARIABLE_MAP_NAMES.includes(id);
}

/** A directory's files by the id of their layer, such as `production.local`. It also notes the available profiles. */
export function filesByLayer({ available }: Profiles, listing: Listing): Map<string, string[]> {
  const files = new Map<string, string[]>();
  for (const name of listing.names) {
    const whole = listing.stemOf(name);
    if (whole === undefined) continue;
    const suffix = whole.toLowerCase().endsWith(SOPS) ? SOPS : "";
    const stem = whole.slice(0, whole.length - suffix.length);
    let id = stem.toLowerCase().endsWith(".local")
      ? `${profileId(stem.slice(0, -".local".length))}.local`
      : profileId(stem);
    if (VARIABLE_MAP_NAMES.includes(id)) id = VARIABLE_MAP_NAMES[0]!;
    if (isProfile(id) && !files.has(id) && !files.has(id + SOPS)) available.add(canonicalProfile(stem));
    files.set(id + suffix, [...(files.get(id + suffix) ?? []), name]);
  }
  return files;
}
