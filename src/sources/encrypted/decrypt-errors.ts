import { fail } from "../../core/issues/error";
import { keyGroups } from "./recipients";
import type { SopsDocument } from "./sops-document";
import type { ProgramFailure } from "./sops-program";

/** Why a file was not decrypted in this process. */
export interface Declined {
  /** Absent if the file failed verification. */
  readonly reason?: string;
  /** The sops program could do no better. */
  readonly isFinal?: boolean;
  readonly problems?: readonly string[];
}

const CHANGED = "the file was changed after sops encrypted it: its MAC or one of its values cannot be verified";

export function failToDecrypt(
  { metadata }: SopsDocument,
  declined: Declined,
  program: ProgramFailure | undefined,
): never {
  if (declined.reason === undefined || program === "changed") {
    fail("unreadable", CHANGED, { hint: "restore it from version control, and make the change with `sops edit`" });
  }
  const names = keyGroups(metadata).flatMap((group) => group.map(({ name }) => name));
  const cause = program === "absent" ? "the sops program is not on PATH" : program?.cause;
  const hints = [
    ...(declined.problems ?? []),
    `it is encrypted for ${names.join(", ")}`,
    "for age, set SOPS_AGE_KEY to the secret key, or SOPS_AGE_KEY_FILE to a file that holds it",
    program && (program === "absent" ? "for anything else, install sops" : "run `sops decrypt` on the file to see why"),
  ];
  return fail("unavailable", `this SOPS file cannot be decrypted: ${declined.reason}${cause ? `, and ${cause}` : ""}`, {
    hint: hints.filter(Boolean).join("\n"),
  });
}
