import { createHash } from "node:crypto";
import { valueAt, type Path, type Tree } from "../../core/basics/tree";
import type { FileText } from "../../core/draft/context";
import type { Parsed } from "../../core/draft/layer";
import { tryLoad } from "../../core/pipeline";
import { readSopsFile, readWithPlaceholders } from "../../sources/encrypted/read-sops";
import type { Leaf } from "../../sources/encrypted/sops-document";
import { committedJob } from "../committed";
import { withSettings } from "../load";
import type { Project } from "../project";

/** What shows, with no key, that an encrypted value has changed. SOPS keeps the ciphertext of one that has not. */
export interface Ciphertexts {
  /** The profile's values, with a fingerprint in the place of each encrypted one. */
  readonly values: Tree;
  /** The fingerprints of the files that are encrypted as a whole, whose keys are not known. */
  readonly wholeFiles: ReadonlyMap<string, string>;
}

const FINGERPRINT = /\[ciphertext [\da-f]{64}\]/g;

function fingerprint(text: string): string {
  return `[ciphertext ${createHash("sha256").update(text).digest("hex")}]`;
}

/** The fingerprints go through a load of their own, so that merging and references decide where each ends up. */
export async function readCiphertexts(project: Project, profile: string): Promise<Ciphertexts> {
  const wholeFiles = new Map<string, string>();
  const standIn = ({ ciphertext, value }: Leaf): unknown =>
    ciphertext ? fingerprint(JSON.stringify(ciphertext)) : value;

  function open(file: FileText): Parsed | undefined {
    const withPlaceholders = readWithPlaceholders(file);
    if (!withPlaceholders) return undefined;
    const hidesKeys = withPlaceholders.encrypted === "keys";
    if (hidesKeys && Object.keys(withPlaceholders.values).length === 0) {
      wholeFiles.set(file.name, fingerprint(file.text));
      return withPlaceholders;
    }
    const parsed = readSopsFile(file, ({ leaves }) => new Map(leaves.map((leaf) => [leaf, standIn(leaf)])))!;
    if (hidesKeys) {
      wholeFiles.set(file.name, fingerprint(JSON.stringify(parsed.values.$extends)));
      delete parsed.values.$extends;
    }
    return { ...withPlaceholders, values: parsed.values };
  }

  const job = withSettings(committedJob(project, profile), { schema: undefined, strict: false });
  const { draft } = await tryLoad({
    ...job,
    platform: { ...job.platform, openEncryptedFile: (_, file) => open(file) },
  });
  return { values: draft.values, wholeFiles };
}

/** The fingerprints in the value at `path`, as one string. It is empty if nothing there is encrypted. */
export function fingerprintsAt(ciphertexts: Ciphertexts | undefined, path: Path): string {
  return (JSON.stringify(valueAt(ciphertexts?.values, path) ?? null).match(FINGERPRINT) ?? []).join();
}
