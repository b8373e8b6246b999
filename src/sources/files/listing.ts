import { fail } from "../../core/issues/error";
import type { Layer } from "../../core/layers/layer";

/** A directory as a layout sees it. It may be on disk or in a generated module. */
export interface Listing {
  /** In code-point order. */
  readonly names: readonly string[];
  /** The name without its extension, if the file is in a format that can be a layer. */
  stemOf(name: string): string | undefined;
  pathOf(name: string): string;
  read(name: string): Layer;
  subdirectory(name: string): Listing;
  /** Runs a JavaScript or TypeScript file. */
  runCode?(name: string, isEager?: boolean): Layer;
}

/** Two files for one layer, such as default.yml and default.json, are an error. */
export function singleFile(names: readonly string[] | undefined, pathOf: (name: string) => string): string | undefined {
  return names && names.length > 1 ? failForTwoFiles(names, pathOf) : names?.[0];
}

function failForTwoFiles(names: readonly string[], pathOf: (name: string) => string): never {
  const origin = { kind: "file", name: pathOf(names[1]!) } as const;
  return fail("ambiguous", `${names.join(" and ")} are files for the same layer`, { origin, hint: "keep one of them" });
}
