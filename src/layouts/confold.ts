import type { ReadContext } from "../core/context";
import { profileId, selectProfiles } from "../core/environment/profiles";
import type { Layer } from "../core/layers/layer";
import { singleFile, type Listing } from "../sources/files/listing";
import { readDropIns } from "./drop-ins";
import { DROP_INS, filesByLayer, isProfile, SOPS, VARIABLE_MAP_NAMES } from "./layer-names";
import type { DirectoryContent, Layout } from "./layout";
import { checkBase, ignoreBases, namesBases, takeBases } from "./profile-bases";
import { unreadFiles } from "./unread-files";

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
    if (extending) checkBase(profiles, extendedBy.concat(name), extending, own.length > 0);
    own.filter(namesBases).forEach((layer) => addBases(layer, extendedBy.concat(name)));
    if (own.length > 0) profiles.found.add(id);
    active.set(id, name);
    layers.push(...own);
  }

  function addBases(layer: Layer, chain: string[]): void {
    for (const base of takeBases(layer)) addProfile(base, chain, layer);
  }

  const defaults = read("default");
  profiles.selection.names.forEach((name) => addProfile(name, []));
  profiles.active = Array.from(active.values());
  if (!active.has("test")) defaults.push(...read("default.local"));
  const dropIns = listings.some(({ names }) => names.includes(DROP_INS)) ? readDropIns(listings) : [];
  defaults
    .concat(dropIns)
    .filter(namesBases)
    .forEach((layer) => ignoreBases(context, layer));
  const unread = listings.flatMap((listing) => unreadFiles(context, listing));
  return { layers: defaults.concat(layers, dropIns), variableMaps: read(VARIABLE_MAP_NAMES[0]!), unread };
}
