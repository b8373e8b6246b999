import { copy, pathId, walk, type Path, type Tree } from "../core/basics/tree";
import type { Draft } from "../core/draft/draft";
import { hasEditKeys, Mark, type Layer, type Location } from "../core/draft/layer";
import type { Value } from "../core/draft/value";
import { hasToken } from "../core/secret-text/credentials";
import { isSecret } from "../core/secret-values/is-secret";
import type { PackageOptions } from "../load/options";

/** Raise it when the shape below changes, and keep reading every earlier one. */
export const FORMAT_VERSION = 3;

/** The lowest version that can hold these files, so that an older confold reads all that it would read rightly. */
export function versionFor(directories: readonly EmbeddedDirectory[]): number {
  const hasEdits = directories.some(({ files }) => files.some(([, content]) => content?.edits));
  return hasEdits ? 3 : 2;
}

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

export interface EmbeddedPackage extends Embedded, EmbeddedDirectory {
  readonly name?: string;
  readonly options: PackageOptions;
  /** Lowest first. Version 1 has none. */
  readonly bases?: readonly EmbeddedDirectory[];
}

export interface EmbeddedDirectory {
  /** From the package root. */
  readonly dir: string;
  /** By path from `dir`, in code-point order. A file that is not read has only its name here. */
  readonly files: readonly (readonly [path: string, content?: EmbeddedFile])[];
}

/** From version 2 on, it has strings, which load much faster than object literals. Version 1 has an object and an array. */
export interface EmbeddedFile {
  /** JSON; or an object, if there is a number that JSON cannot write. */
  readonly values: string | Tree;
  readonly untyped?: boolean;
  /** Its `$append`, `$replace` and `$remove` are edits. Before version 3, they are data. */
  readonly edits?: boolean;
  /** The paths of the secrets that neither their key nor their value shows. */
  readonly secrets?: readonly Path[];
  /** SOPS encrypted the file, and the module has none of its values. */
  readonly encrypted?: boolean;
  /** For each value in the order of a walk: `line:column:written:note`, as far as it has those. Commas separate them. */
  readonly places: string | readonly string[];
}

export function packLayer(layer: Layer, draft: Draft): EmbeddedFile {
  if (layer.encrypted) return { values: "{}", places: "", encrypted: true };
  // These are secret for a reason that the module would lose: a YAML alias, or the file's name.
  const bare = { ...layer, secret: false };
  const isSharedToken = ({ data, mark }: Value): boolean => hasToken(data) && !!mark && mark.holders.length > 1;
  const secrets = (layer.marks || layer.secret ? draft.valuesOf(layer).leaves() : [])
    .filter(
      (value) =>
        isSharedToken(value) ||
        (isSecret(draft, value) && !isSecret(draft, { ...value, layer: bare, mark: undefined })),
    )
    .map(({ writtenAt }) => writtenAt);
  const places: string[] = [];
  let fitsJson = true;
  walk(layer.values, (value, path) => {
    const location = layer.locate?.(path);
    places.push(location ? packLocation(location, value) : "");
    fitsJson &&= typeof value !== "number" || (Number.isFinite(value) && !Object.is(value, -0));
  });
  return {
    values: fitsJson ? JSON.stringify(layer.values) : layer.values,
    untyped: layer.untyped || undefined,
    edits: hasEditKeys(layer) || undefined,
    secrets: secrets.length > 0 ? secrets : undefined,
    places: places.join(),
  };
}

function packLocation({ line, column, written, note }: Location, value: unknown): string {
  if (note) return [line, column, written, note].join(":");
  return written === undefined || written === String(value) ? `${line}:${column}` : `${line}:${column}:${written}`;
}

export function unpackLayer({ values: stored, untyped, edits, secrets, places }: EmbeddedFile, name: string): Layer {
  const read = (): Tree => (typeof stored === "string" ? (JSON.parse(stored) as Tree) : copy(stored));
  let byPath: Map<string, string | undefined> | undefined;
  const locate = (path: Path): Location | undefined => {
    if (!byPath) {
      const index = (byPath = new Map());
      const listed = typeof places === "string" ? places.split(",") : places;
      walk(read(), (_, inner) => index.set(pathId(inner), listed[index.size]));
    }
    const [line, column, written, note] = byPath.get(pathId(path))?.split(":") ?? [];
    return line ? { line: Number(line), column: Number(column), written, note: note as Location["note"] } : undefined;
  };
  const marks = secrets && new Mark();
  for (const path of secrets ?? []) marks!.at(path).secret = true;
  return {
    origin: { kind: "file", name },
    values: read(),
    untyped,
    unquoted: /\.ya?ml$/i.test(name),
    hasOddSpellings: /:\d+:[^,]/.test(String(places)),
    hasNoEditKeys: !edits,
    expands: true,
    locate,
    marks,
  };
}
