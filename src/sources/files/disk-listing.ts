import { join } from "node:path";
import type { ReadContext } from "../../core/context";
import { detectFormat, layerStem } from "../../formats/formats";
import { listNames } from "../../io/disk";
import { nodeConfigModule } from "../code/run-module";
import type { Listing } from "./listing";
import { readFileLayer } from "./read-file";

export function diskListing(context: ReadContext, dir: string): Listing {
  const { formats } = context.settings;
  return {
    names: listNames(dir, context.observer) ?? [],
    stemOf: (name) => layerStem(name, formats),
    pathOf: (name) => join(dir, name),
    read: (name) => readFileLayer(context, join(dir, name), detectFormat(name, formats)!.format),
    subdirectory: (name) => diskListing(context, join(dir, name)),
    runCode: (name, isEager) => nodeConfigModule(context, join(dir, name), isEager),
  };
}
