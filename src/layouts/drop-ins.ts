import type { Layer } from "../core/layers/layer";
import type { Listing } from "../sources/files/listing";
import { DROP_INS, SOPS } from "./layer-names";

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
