import { fail } from "../../core/issues/error";
import { rejectHandEdits, RESTORE_HINT } from "./hand-edits";
import { keyGroups } from "./recipients";
import type { SopsDocument } from "./sops-document";
import type { ProgramFailure } from "./sops-program";

/** Why a file was not decrypted in this process. */
export interface Declined {
  /** Absent if the file failed verification. */
  readonly reason?: string;
  /** The sops program could do no better. */
  readonly isFinal?: boolean;
  /** Present if a key is all that is missing. It says what is wrong with the places that hold keys. */
  readonly keyProblems?: readonly string[];
}

const CHANGED = "the file was changed after sops encrypted it: its MAC or one of its values cannot be verified";

export function failToDecrypt(document: SopsDocument, declined: Declined, program: ProgramFailure | undefined): never {
  if (declined.reason === undefined || program === "changed") {
    rejectHandEdits(document);
    fail("unreadable", CHANGED, { hint: RESTORE_HINT });
  }
  const names = keyGroups(document.metadata).flatMap((group) => group.map(({ name }) => name));
  const cause = program === "absent" ? "the sops program is not on PATH" : program?.cause;
  const install = declined.keyProblems ? "for any other kind of key, install sops" : "install sops to read this file";
  const hints = [
    ...(declined.keyProblems ?? []),
    `it is encrypted for ${names.join(", ")}`,
    "for age, set SOPS_AGE_KEY to the secret key, or SOPS_AGE_KEY_FILE to a file that holds it",
    program && (program === "absent" ? install : "run `sops decrypt` on the file to see why"),
  ];
  return fail("unavailable", `this SOPS file cannot be decrypted: ${declined.reason}${cause ? `, and ${cause}` : ""}`, {
    hint: hints.filter(Boolean).join("\n"),
  });
}
