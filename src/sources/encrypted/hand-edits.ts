import { fail } from "../../core/issues/error";
import { encryptionRule } from "./encryption-rule";
import type { SopsDocument } from "./sops-document";

export const RESTORE_HINT = "restore the file from version control, and make the change with `sops edit`";

/** Fails for the changes to a SOPS file that can be seen without a key, such as a value that was typed into it. */
export function rejectHandEdits(document: SopsDocument): void {
  const { metadata, leaves } = document;
  const isEncrypted = encryptionRule(metadata);
  const plain = leaves.find(
    ({ keys, value, ciphertext }) => !ciphertext && value !== null && value !== "" && isEncrypted?.(keys),
  );
  if (plain && !document.isUnusual()) {
    fail("unreadable", "the value was changed after sops encrypted the file, and is not encrypted", {
      path: plain.path.join("."),
      origin: { kind: "file", name: "", ...document.locate(plain) },
      hint: `${RESTORE_HINT}\nif this value is a secret and was committed, replace it with a new one`,
    });
  }
  if (metadata.mac === undefined)
    fail("unreadable", "the metadata that sops wrote has lost its MAC", { hint: RESTORE_HINT });
}
