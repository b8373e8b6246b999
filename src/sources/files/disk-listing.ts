import { join } from "node:path";
import type { ReadContext } from "../../core/context";
import { detectFormat, layerStem } from "../../formats/formats";
import { isVisible, listNames } from "../../io/disk";
import { nodeConfigModule } from "../code/run-module";
import type { Listing } from "./listing";
import { readFileLayer } from "./read-file";

export function diskListing(context: ReadContext, dir: string): Listing {
  const { formats } = context.settings;
  // node-config's layout also runs code, and refuses the formats that it cannot read.
  const mayBeLayer = (name: string): boolean =>
    isVisible(name) &&
    (layerStem(name, formats) !== undefined || /^conf\.d$|\.(?:[cm]?js|ts|hjson|coffee|cson|xml)$/.test(name));
  return {
    names: listNames(dir, context.observer, mayBeLayer) ?? [],
    stemOf: (name) => layerStem(name, formats),
    pathOf: (name) => join(dir, name),
    read: (name) => readFileLayer(context, join(dir, name), detectFormat(name, formats)!.format),
    subdirectory: (name) => diskListing(context, join(dir, name)),
    runCode: (name, isEager) => nodeConfigModule(context, join(dir, name), isEager),
  };
}
