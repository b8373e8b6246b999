import type { Layer, Location } from "../core/layers/layer";
import { copy } from "../core/values/copy";
import { pathId, walk, type Tree } from "../core/values/tree";
import type { PackageOptions } from "../load/options";

/** Raise it when the shape below changes, and keep reading every earlier one. */
export const FORMAT_VERSION = 1;

/**
 * The default export of a module that `confold generate module` wrote.
 *
 * @example
 * import embedded from "./config.generated.js";
 */
export interface Embedded {
  /** Of the module's format. */
  readonly version: number;
}

export interface EmbeddedDirectory extends Embedded {
  readonly name?: string;
  readonly options: PackageOptions;
  /** From the package root. */
  readonly dir: string;
  /** By path from `dir`, in code-point order. A file that is not read has only its name here. */
  readonly files: readonly (readonly [path: string, content?: EmbeddedFile])[];
}

export interface EmbeddedFile {
  readonly values: Tree;
  readonly untyped?: boolean;
  /** `line:column`, then `:written` if there is such a text, for each value in the order of a walk. */
  readonly places: readonly string[];
}

export function packLayer(layer: Layer): EmbeddedFile {
  const places: string[] = [];
  walk(layer.values, (_, path) => {
    const place = layer.locate?.(path);
    places.push(
      place ? [place.line, place.column, ...(place.written === undefined ? [] : [place.written])].join(":") : "",
    );
  });
  return { values: layer.values, untyped: layer.untyped || undefined, places };
}

export function unpackLayer({ values, untyped, places }: EmbeddedFile, name: string): Layer {
  let byPath: Map<string, string | undefined> | undefined;
  const locate = (path: readonly string[]): Location | undefined => {
    if (!byPath) {
      const index = (byPath = new Map());
      walk(values, (_, inner) => index.set(pathId(inner), places[index.size]));
    }
    const [line, column, written] = byPath.get(pathId(path))?.split(":") ?? [];
    return line ? { line: Number(line), column: Number(column), written } : undefined;
  };
  const isBare = (path: readonly string[]): boolean => locate(path)?.written === "";
  return {
    origin: { kind: "file", name },
    values: copy(values),
    untyped,
    expands: true,
    locate,
    written: (path) => locate(path)?.written,
    isBare,
  };
}
