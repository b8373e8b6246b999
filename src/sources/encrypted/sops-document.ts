import { isObject, type Path, type Tree } from "../../core/basics/tree";
import type { Location, Parsed } from "../../core/draft/layer";
import type { Ciphertext } from "./sops-value";

/** One value of a SOPS file that is no object or array. */
export interface Leaf {
  /** Where it is in what `sops decrypt` prints, which has no comments among an array's items. */
  readonly path: Path;
  /** The path without array indexes. */
  readonly keys: Path;
  /** As it stands in the file. */
  readonly value: unknown;
  readonly ciphertext?: Ciphertext;
}

/** A SOPS file, taken apart. Reading one needs no key. */
export interface SopsDocument {
  /** What `sops --input-type` calls the format. */
  readonly type: "yaml" | "json" | "dotenv";
  readonly metadata: Tree;
  /** In the written order, which the MAC depends on. */
  readonly leaves: readonly Leaf[];
  locate(leaf: Leaf): Pick<Location, "line" | "column"> | undefined;
  /** Whether SOPS may read the text in another way than confold does. */
  isUnusual(): boolean;
  /** The file's content with these values in the place of the leaves' own. */
  assemble(values: ReadonlyMap<Leaf, unknown>): Parsed;
}

export function isComment({ ciphertext }: Leaf): boolean {
  return ciphertext?.type === "comment";
}

/** An object that is only called `sops` has neither of these. */
export function isMetadata(value: unknown): value is Tree {
  return isObject(value) && (Object.hasOwn(value, "mac") || Object.hasOwn(value, "lastmodified"));
}

/** The mark of a value that is encrypted in its file. */
export const ENCRYPTED = { secret: true, encrypted: true } as const;
