import type { ReadContext } from "../core/job/context";
import type { Layer } from "../core/draft/layer";
import type { Mapping } from "../core/draft/mappings";
import { withRenamesRead } from "../core/pipeline";
import type { DirectoryContent, Layout, Listing } from "../layouts/layout";
import { readMappedVariables } from "../sources/variables/mapped-variables";
import { readMappings } from "../sources/variables/read-mappings";

/** The config directory of a load. It is read once, and its parts are used at several steps, in this order. */
export class ConfigDirectory {
  #content: DirectoryContent = { layers: [], variableMaps: [] };
  #mappings: Mapping[] = [];

  constructor(
    private readonly layout: Layout,
    /** It is absent when an array of sources is loaded. */
    private readonly list?: (context: ReadContext) => Listing[],
  ) {}

  readFiles(context: ReadContext): Layer[] {
    if (this.list) this.#content = this.layout.read(context, this.list(context));
    return this.#content.layers;
  }

  /** A mapping is checked against the keys of the files, so this comes after they have been merged. */
  readVariableMaps(context: ReadContext): void {
    const maps = withRenamesRead(context, this.#content.variableMaps);
    this.#mappings = maps.flatMap((map) => readMappings(context, map));
  }

  /** A source may read a file that the layout does not, so this comes after the sources. */
  reportUnreadFiles({ draft, issues }: ReadContext): void {
    for (const issue of this.#content.unread ?? []) {
      const wasRead = draft.layers.some(({ origin }) => origin.name === issue.origin!.name);
      if (!wasRead) issues.error(issue);
    }
  }

  readMappedVariables(context: ReadContext): Layer[] {
    return readMappedVariables(context, this.#mappings);
  }
}
