import type { FileText, ReadContext } from "../../core/draft/context";
import type { Parsed } from "../../core/draft/layer";
import { canDecryptAge, decryptAge, removeArmor, type AgeFailure } from "./age";
import { findAgeKeys } from "./age-keys";
import { failToDecrypt, type Declined } from "./decrypt-errors";
import { decryptValues } from "./decrypt-values";
import { encryptionRule } from "./encryption-rule";
import { readSopsFile } from "./read-sops";
import { keyGroups } from "./recipients";
import type { Leaf, SopsDocument } from "./sops-document";
import { runSops } from "./sops-program";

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
  const groups = keyGroups(document.metadata);
  if (groups.length > 1) return { reason: "it has several key groups" };
  const recipients = groups[0] ?? [];
  if (recipients.length === 0) return { isFinal: true };
  const messages = recipients.flatMap(({ ageMessage }) => ageMessage ?? []);
  if (messages.length === 0) return { reason: "it has no age X25519 recipient" };
  const dataKey = findDataKey(context, messages, messages.length === recipients.length);
  if (!Buffer.isBuffer(dataKey)) return dataKey;
  const rule = encryptionRule(document.metadata);
  if (!rule) return { reason: "it has a rule for what to encrypt that only sops can follow" };
  return decryptValues(document, dataKey, rule) ?? { isFinal: !document.isUnusual() };
}

/** Each age message holds the same data key, for one recipient. */
function findDataKey(context: ReadContext, messages: readonly string[], isOnlyAge: boolean): Buffer | Declined {
  const { secretKeys, problems, hasOthers } = findAgeKeys(context);
  let isDamaged = true;
  for (const message of messages) {
    const attempt = tryAge(message, secretKeys);
    if (typeof attempt !== "string") return attempt;
    isDamaged &&= attempt === "damaged";
  }
  if (!canDecryptAge()) return { reason: "this runtime lacks a cipher that age needs" };
  if (isDamaged) return {};
  const reason = secretKeys.length > 0 ? "it is not encrypted for any age key that was found" : "no age key was found";
  return { reason, keyProblems: problems, isFinal: isOnlyAge && !hasOthers };
}

function tryAge(armored: string, secretKeys: readonly Buffer[]): Buffer | AgeFailure {
  const message = removeArmor(armored);
  try {
    return message ? decryptAge(message, secretKeys) : "damaged";
  } catch {
    // The runtime lacks a primitive, which `canDecryptAge` then shows.
    return "no-match";
  }
}
