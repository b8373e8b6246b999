import type { FileText, ReadContext } from "../../core/context";
import { fail } from "../../core/issues/error";
import type { Parsed } from "../../core/layers/layer";
import { canDecryptAge, decryptAge, removeArmor } from "./age";
import { findAgeKeys } from "./age-keys";
import { decryptValues } from "./decrypt-values";
import { encryptionRule } from "./encryption-rule";
import { readSopsFile } from "./read-sops";
import { keyGroups } from "./recipients";
import type { Leaf, SopsDocument } from "./sops-document";
import { runSops, type ProgramFailure } from "./sops-program";

/** Why a file was not decrypted in this process. */
interface Declined {
  readonly reason: string;
  /** The key fits, and the file failed verification. */
  readonly isChanged?: boolean;
  /** The sops program could do no better. */
  readonly isFinal?: boolean;
  readonly problems?: readonly string[];
}

const CHANGED = "the file was changed after sops encrypted it: its MAC or one of its values cannot be verified";

/** Decrypts a SOPS file: in this process where that is sure to agree with the sops program, and else by running it. */
export function decryptFile(context: ReadContext, file: FileText): Parsed | undefined {
  return readSopsFile(file, (document) => {
    const own = decryptInProcess(context, document);
    if (own instanceof Map) return own;
    const outcome = own.isFinal ? undefined : runSops(context, file.name, document);
    return outcome instanceof Map ? outcome : failToDecrypt(document, own, outcome);
  });
}

function decryptInProcess(context: ReadContext, document: SopsDocument): Map<Leaf, unknown> | Declined {
  const [recipients = [], ...otherGroups] = keyGroups(document.metadata);
  if (recipients.length + otherGroups.length === 0) return { reason: CHANGED, isChanged: true, isFinal: true };
  if (otherGroups.length > 0) return { reason: "it has several key groups" };
  const messages = recipients.flatMap(({ ageMessage }) => ageMessage ?? []);
  if (messages.length === 0) return { reason: "it has no age X25519 recipient" };
  if (!canDecryptAge()) return { reason: "this runtime lacks a cipher that age needs" };
  const { secretKeys, problems, hasOthers } = findAgeKeys(context);
  const attempts = messages.map(removeArmor).map((message) => (message ? decryptAge(message, secretKeys) : "damaged"));
  const dataKey = attempts.find((attempt) => typeof attempt !== "string");
  if (!dataKey) {
    if (attempts.every((attempt) => attempt === "damaged")) return { reason: CHANGED, isChanged: true };
    const reason = secretKeys.length > 0 ? "no age key that was found fits" : "no age key was found";
    return { reason, problems, isFinal: !hasOthers && messages.length === recipients.length };
  }
  const rule = encryptionRule(document.metadata);
  if (!rule) return { reason: "it has a rule for what to encrypt that only sops can follow" };
  return decryptValues(document, dataKey, rule) ?? { reason: CHANGED, isChanged: true, isFinal: !document.isUnusual() };
}

function failToDecrypt({ metadata }: SopsDocument, declined: Declined, program: ProgramFailure | undefined): never {
  if (declined.isChanged || program === "changed") {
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
