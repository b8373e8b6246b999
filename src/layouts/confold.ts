import { MAX_PROFILE_CHAIN } from "../core/basics/limits";
import { leavesOf } from "../core/basics/tree";
import type { Context, ReadContext } from "../core/job/context";
import { canonicalProfile, profileId, selectProfiles, type Profiles } from "../core/draft/environment";
import { whereIs, type Layer } from "../core/draft/layer";
import { fail, type Issue } from "../core/issues/error";
import { closestProfile, didYouMean } from "../core/issues/suggestions";
import { singleFile } from "../formats/formats";
import type { DirectoryContent, Layout, Listing } from "./layout";

export const VARIABLE_MAP_NAMES = ["env-vars", "custom-environment-variables"];

/** `production.sops.yml` is a layer just above `production.yml`. */
export const SOPS = ".sops";

export const DROP_INS = "conf.d";

/** The usual layout: default, the profiles with their bases, conf.d, and env-vars.yml. */
export const confoldLayout: Layout = {
  names: { variableMap: VARIABLE_MAP_NAMES[0]!, profileVariable: "ENV", dropIns: DROP_INS },
  selectProfiles,
  accepts: (stems) => stems.some((stem) => ["default", "default.sops"].includes(stem?.toLowerCase() ?? "")),
  isLocalFile: (name) => /\.local(?:\.sops)?\.[^.]+$/i.test(name),
  read: readDirectories,
};

/** The last listing is the package's own, and the others are its bases. A layer ranks before its package. */
function readDirectories(context: ReadContext, listings: readonly Listing[]): DirectoryContent {
  const { profiles } = context;
  const files = listings.map((listing) => filesByLayer(profiles, listing));
  const read = (id: string, profile?: string): Layer[] => {
    const found: Layer[] = [];
    const role = id === "default" ? "defaults" : "committed";
    listings.forEach((listing, index) => {
      for (const fileId of [id, id + SOPS]) {
        const name = singleFile(files[index]!.get(fileId), listing.pathOf);
        if (name !== undefined)
          found.push({ ...listing.read(name), role, profile, fromBase: index < listings.length - 1 });
      }
    });
    return found;
  };
  const layers: Layer[] = [];
  const active = new Map<string, string>();

  function addProfile(name: string, extendedBy: string[], extending?: Layer): void {
    const id = profileId(name);
    if (id === "default" || active.has(id)) return;
    const own = isProfile(id) ? read(id, id).concat(read(`${id}.local`, id)) : [];
    if (extending)
      checkBase(profiles, extendedBy.concat(name), extending, own.length > 0 || isRequiredIn(variableMaps, id));
    own.filter(namesBases).forEach((layer) => addBases(layer, extendedBy.concat(name)));
    if (own.length > 0) profiles.found.add(id);
    active.set(id, name);
    layers.push(...own);
  }

  function addBases(layer: Layer, chain: string[]): void {
    for (const base of takeBases(layer)) addProfile(base, chain, layer);
  }

  const defaults = read("default");
  const variableMaps = read(VARIABLE_MAP_NAMES[0]!);
  profiles.selection.names.forEach((name) => addProfile(name, []));
  profiles.active = Array.from(active.values());
  if (!active.has("test")) defaults.push(...read("default.local"));
  const dropIns = listings.some(({ names }) => names.includes(DROP_INS)) ? readDropIns(listings) : [];
  defaults
    .concat(dropIns)
    .filter(namesBases)
    .forEach((layer) => ignoreBases(context, layer));
  const unread = listings.flatMap((listing) => unreadFiles(context, listing));
  return { layers: defaults.concat(layers, dropIns), variableMaps, unread };
}

/** Whether `__required` names the profile, which then counts as having a file. */
function isRequiredIn(variableMaps: readonly Layer[], id: string): boolean {
  const leaves = variableMaps.flatMap(({ values }) => leavesOf(values));
  const names = leaves.flatMap(([path, value]) => (path.at(-1) === "__required" ? value : []));
  return names.some((name) => typeof name === "string" && profileId(name) === id);
}

function isProfile(id: string): boolean {
  return id !== "default" && !id.endsWith(".local") && !id.endsWith(SOPS) && !VARIABLE_MAP_NAMES.includes(id);
}

/** A directory's files by the id of their layer, such as `production.local`. It also notes the available profiles. */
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

/** The layers in each directory's conf.d. The last listing is the package's own, and the others are its bases. */
export function readDropIns(listings: readonly Listing[]): Layer[] {
  return listings.flatMap((listing) => {
    const layers = listing.names.includes(DROP_INS) ? readInOrder(listing.subdirectory(DROP_INS)) : [];
    return layers.map((layer) => ({ ...layer, fromBase: listing !== listings.at(-1) }));
  });
}

function readInOrder(dropIns: Listing): Layer[] {
  const names = dropIns.names.filter((name) => dropIns.stemOf(name) !== undefined);
  // By its name alone, a.sops.yml would come before a.yml.
  for (const name of names.filter((one) => one.includes(`${SOPS}.`))) {
    const plain = names.findLastIndex((other) => dropIns.stemOf(other) + SOPS === dropIns.stemOf(name));
    if (plain > names.indexOf(name)) names.splice(plain, 0, ...names.splice(names.indexOf(name), 1));
  }
  return names.map((name) => ({ ...dropIns.read(name), role: "committed" }));
}

function namesBases(layer: Layer): boolean {
  return Object.hasOwn(layer.values, "$extends");
}

/** Takes `$extends` out of a layer that has it, and gives the profiles that it names. */
function takeBases(layer: Layer): string[] {
  const { $extends: written, ...values } = layer.values;
  layer.values = values;
  const names: unknown[] = layer.untyped ? String(written).split(",") : [written].flat();
  if (names.every((name) => typeof name === "string")) return names.map((name) => canonicalProfile(name.trim()));
  return fail("bad-value", "expected a profile's name, or an array of names", whereIs(layer, ["$extends"]));
}

/** `chain` leads from the selected profile to the base that `extending` names. */
function checkBase({ available }: Profiles, chain: readonly string[], extending: Layer, hasFile: boolean): void {
  const name = chain.at(-1)!;
  const where = () => whereIs(extending, ["$extends"]);
  if (chain.slice(0, -1).map(profileId).includes(profileId(name))) {
    fail("cycle", `profiles extend each other: ${chain.join(" -> ")}`, where());
  }
  if (chain.length > MAX_PROFILE_CHAIN)
    fail("limit", `$extends leads more than ${MAX_PROFILE_CHAIN} profiles deep`, where());
  if (hasFile) return;
  const hint = didYouMean(closestProfile(name, [...available])) ?? `the profiles are ${[...available].join(", ")}`;
  fail("missing", `there is no file for the profile ${name}`, { ...where(), hint });
}

/** Takes `$extends` out of a layer that is no profile's, and warns that it does nothing there. */
function ignoreBases({ issues }: Context, layer: Layer): void {
  if (takeBases(layer).length === 0) return;
  const message = "only a profile's file can extend another";
  issues.warn({ code: "surprising-value", message, ...whereIs(layer, ["$extends"]) });
}

/** Typos for `env-vars`. */
const MISNAMED_MAP = /^env(?:[_. ]?vars|[-_. ]?var(?:iables)?)$/;
/** `production.enc.yml` looks like a part of production, but it is a profile of its own. */
const COMPANION = /^(.+?)(\.local)?\.(?:enc|encrypted|secrets?)$/;
const BACKUP_OR_EXAMPLE =
  /~$|[._-](?:bak|backup|old|orig|rej|save|sw[op]|tmp|dpkg|ucf|rpm\w+|disabled|example|sample|template|tmpl|tpl|dist|md|d\.[cm]?ts|map|\d+)\b/i;
const USE_LAYOUT = 'if this is a node-config directory, set layout: "node-config"';

/** Gives an error for each file of a config directory that someone expects to be read. */
function unreadFiles({ profiles, issues }: Context, { names, stemOf, pathOf }: Listing): Issue[] {
  const inEffect = ["default", ...profiles.active.map(profileId)];
  const errors: Issue[] = [];
  const issueFor = (name: string, reason: string, hint: string): Issue => ({
    code: "ignored-file",
    message: `a file is not read: ${reason}`,
    origin: { kind: "file", name: pathOf(name) },
    hint,
  });

  function checkUnknownFormat(name: string): void {
    for (let dot = name.indexOf("."); dot > 0; dot = name.indexOf(".", dot + 1)) {
      const id = profileId(name.slice(0, dot));
      const extension = name.slice(dot);
      if (!inEffect.includes(id) || BACKUP_OR_EXAMPLE.test(extension)) continue;
      if (/^\.(?:[cm]?js|ts)$/i.test(extension)) {
        errors.push(issueFor(name, "code is not run", `write its values in ${id}.yml; or, ${USE_LAYOUT}`));
      } else if (id !== "default" && !profiles.found.has(id)) {
        const reason = `its format is not known here, and the profile ${id} has no other`;
        errors.push(issueFor(name, reason, `name it ${id}.yml, or read it with file()`));
      }
      // This error says more than one about an unknown profile would.
      profiles.found.add(id);
    }
  }

  function checkStem(name: string, stem: string): void {
    const [, owner, local = ""] = (stem.includes(".") && COMPANION.exec(stem)) || [];
    if (owner !== undefined && inEffect.includes(profileId(owner))) {
      const hint = `name it ${owner}${local}.sops.yml if it is encrypted, and else ${owner}.local.yml; or read it with file()`;
      errors.push(issueFor(name, `with this name it is a profile of its own, and no part of ${owner}`, hint));
    } else if (stem.startsWith("env") && MISNAMED_MAP.test(stem)) {
      errors.push(issueFor(name, "with this name it is a profile, so it maps no variables", "name it env-vars.yml"));
    } else if (stem === "local" && names.some((other) => stemOf(other) === "custom-environment-variables")) {
      // It may well be meant as a profile, so this is only a warning.
      issues.warn(issueFor(name, "local is a profile like any other here", USE_LAYOUT));
    }
  }

  for (const name of names) {
    const stem = stemOf(name)?.toLowerCase();
    if (stem === undefined) checkUnknownFormat(name);
    else if (!inEffect.includes(stem)) checkStem(name, stem);
  }
  return errors;
}
