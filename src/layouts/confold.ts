import type { ReadContext } from "../core/context";
import { canonicalProfile, profileId, selectProfiles, type Profiles } from "../core/environment/profiles";
import { fail } from "../core/issues/error";
import { closestProfile, didYouMean } from "../core/issues/suggestions";
import { whereIs, type Layer } from "../core/layers/layer";
import { MAX_PROFILE_CHAIN } from "../core/values/limits";
import { singleFile, type Listing } from "../sources/files/listing";
import { warnOfIgnoredFiles } from "./ignored-files";
import type { DirectoryContent, Layout } from "./layout";

export const VARIABLE_MAP_NAMES = ["env-vars", "custom-environment-variables"];
/** `production.sops.yml` is a layer just above `production.yml`. */
const SOPS = ".sops";

/** The usual layout: default, the profiles with their bases, conf.d, and env-vars.yml. */
export const confoldLayout: Layout = {
  selectProfiles,
  accepts: (stems) => stems.some((stem) => ["default", "default.sops"].includes(stem?.toLowerCase() ?? "")),
  isLocalFile: (name) => /\.local(?:\.sops)?\.[^.]+$/i.test(name),
  read: readDirectories,
};

/** The last listing is the package's own, and the others are its bases. A layer ranks before its package. */
function readDirectories(context: ReadContext, listings: readonly Listing[]): DirectoryContent {
  const { profiles } = context;
  const files = listings.map((listing) => filesByLayer(profiles, listing));
  const read = (id: string): Layer[] => {
    const found: Layer[] = [];
    for (let index = 0; index < listings.length; index++) {
      for (const fileId of [id, id + SOPS]) {
        const name = singleFile(files[index]!.get(fileId), listings[index]!.pathOf);
        const role = id === "default" ? "defaults" : "committed";
        if (name !== undefined)
          found.push({ ...listings[index]!.read(name), role, fromBase: index < listings.length - 1 });
      }
    }
    return found;
  };
  const layers: Layer[] = [];
  const active = new Map<string, string>();

  function addProfile(name: string, extendedBy: string[], extending?: Layer): void {
    const id = profileId(name);
    if (id === "default" || active.has(id)) return;
    const own = isProfile(id) ? [...read(id), ...read(`${id}.local`)] : [];
    if (extending) checkBase(profiles, [...extendedBy, name], extending, own.length > 0);
    for (const layer of own) for (const base of takeBases(layer)) addProfile(base, [...extendedBy, name], layer);
    if (own.length > 0) profiles.found.add(id);
    active.set(id, name);
    layers.push(...own);
  }

  const defaults = read("default");
  for (const name of profiles.selection.names) addProfile(name, []);
  profiles.active = [...active.values()];
  if (!active.has("test")) defaults.push(...read("default.local"));
  const dropIns: Layer[] = [];
  for (const listing of listings) {
    if (!listing.names.includes("conf.d")) continue;
    for (const layer of readDropIns(listing.subdirectory("conf.d")))
      dropIns.push({ ...layer, fromBase: listing !== listings.at(-1) });
  }
  for (const layer of [...defaults, ...dropIns]) {
    if (takeBases(layer).length === 0) continue;
    const message = "only a profile's file can extend another";
    context.issues.warn({ code: "surprising-value", message, ...whereIs(layer, ["$extends"]) });
  }
  for (const listing of listings) if (mayIgnoreFiles(profiles, listing)) warnOfIgnoredFiles(context, listing);
  return { layers: [...defaults, ...layers, ...dropIns], variableMaps: read(VARIABLE_MAP_NAMES[0]!) };
}

/** A quick test that is true whenever there is a file to warn of. */
function mayIgnoreFiles({ available }: Profiles, { names, stemOf }: Listing): boolean {
  for (const name of available) if (name.toLowerCase() === "local" || name.toLowerCase().startsWith("env")) return true;
  for (const name of names) if (name[0] !== "." && name !== "conf.d" && stemOf(name) === undefined) return true;
  return false;
}

function isProfile(id: string): boolean {
  return id !== "default" && !id.endsWith(".local") && !id.endsWith(SOPS) && !VARIABLE_MAP_NAMES.includes(id);
}

/** Also notes which profiles are available. */
function filesByLayer({ available }: Profiles, listing: Listing): Map<string, string[]> {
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

function readDropIns(dropIns: Listing): Layer[] {
  const names = dropIns.names.filter((name) => dropIns.stemOf(name) !== undefined);
  // By its name alone, a.sops.yml would come before a.yml.
  for (const name of names.filter((one) => one.includes(`${SOPS}.`))) {
    const plain = names.findLastIndex((other) => dropIns.stemOf(other) + SOPS === dropIns.stemOf(name));
    if (plain > names.indexOf(name)) names.splice(plain, 0, ...names.splice(names.indexOf(name), 1));
  }
  return names.map((name) => ({ ...dropIns.read(name), role: "committed" }));
}

/** Takes `$extends` out of a layer, and gives the profiles that it names. */
function takeBases(layer: Layer): string[] {
  if (!Object.hasOwn(layer.values, "$extends")) return [];
  const { $extends: written, ...values } = layer.values;
  layer.values = values;
  const names: unknown[] = layer.untyped ? String(written).split(",") : [written].flat();
  if (names.every((name) => typeof name === "string")) return names.map((name) => canonicalProfile(name.trim()));
  return fail("bad-value", "expected a profile's name, or an array of names", whereIs(layer, ["$extends"]));
}

/** `chain` leads from the selected profile to the base that `extending` names. */
function checkBase({ available }: Profiles, chain: readonly string[], extending: Layer, hasFile: boolean): void {
  const [name, where] = [chain.at(-1)!, () => whereIs(extending, ["$extends"])];
  if (chain.slice(0, -1).map(profileId).includes(profileId(name))) {
    fail("cycle", `profiles extend each other: ${chain.join(" -> ")}`, where());
  }
  if (chain.length > MAX_PROFILE_CHAIN)
    fail("limit", `$extends leads more than ${MAX_PROFILE_CHAIN} profiles deep`, where());
  if (hasFile) return;
  const hint = didYouMean(closestProfile(name, [...available])) ?? `the profiles are ${[...available].join(", ")}`;
  fail("missing", `there is no file for the profile ${name}`, { ...where(), hint });
}
