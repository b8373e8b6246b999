// Finds the key for a SOPS file, chooses who decrypts it, and says why if nobody can.
import { join, resolve } from "node:path";
import { isContainer, isObject, type Tree } from "../../core/basics/tree";
import type { FileText, ReadContext } from "../../core/job/context";
import type { Environment } from "../../core/draft/environment";
import type { Parsed } from "../../core/draft/layer";
import { fail } from "../../core/issues/error";
import { readText, statOf } from "../../io/disk";
import { canDecryptAge, decodeSecretKey, decryptAge, removeArmor, SECRET_KEY_PREFIX } from "./age";
import { readSopsFile } from "./read-sops";
import { decryptValues, encryptionRule, rejectHandEdits, RESTORE_HINT } from "./sops-document";
import type { Leaf, SopsDocument } from "./sops-document";
import { runSops, type ProgramFailure } from "./sops-program";

/** Why a file was not decrypted in this process. */
interface Declined {
  /** Absent if the file failed verification. */
  readonly reason?: string;
  /** The sops program could do no better. */
  readonly isFinal?: boolean;
  /** Present if a key is all that is missing. It says what is wrong with the places that hold keys. */
  readonly keyProblems?: readonly string[];
}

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
  if (!canDecryptAge()) return { reason: "this runtime lacks a cipher that age needs" };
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
  for (const message of messages.map(removeArmor)) {
    const attempt = message ? decryptAge(message, secretKeys) : "damaged";
    if (typeof attempt !== "string") return attempt;
    isDamaged &&= attempt === "damaged";
  }
  if (isDamaged) return {};
  const reason = secretKeys.length > 0 ? "it is not encrypted for any age key that was found" : "no age key was found";
  return { reason, keyProblems: problems, isFinal: isOnlyAge && !hasOthers };
}

const CHANGED = "the file was changed after sops encrypted it: its MAC or one of its values cannot be verified";

function failToDecrypt(document: SopsDocument, declined: Declined, program: ProgramFailure | undefined): never {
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

/** Someone who can decrypt a file. */
interface Recipient {
  /** A public key, a fingerprint or the name of a key in a service. */
  readonly name: string;
  /** For an age X25519 recipient: the file's data key, as an age message. */
  readonly ageMessage?: string;
}

const NAMING_KEYS = ["recipient", "arn", "fp", "resource_id", "key_id", "key_name", "name"];

/** The recipients of each key group. With several groups, each has only a share of the data key. */
function keyGroups(metadata: Tree): Recipient[][] {
  const ungrouped = recipientsIn(metadata);
  return ungrouped.length > 0 ? [ungrouped] : itemsOf(metadata.key_groups).map(recipientsIn);
}

function recipientsIn(group: Tree): Recipient[] {
  return Object.keys(group).flatMap((kind) =>
    (kind === "key_groups" ? [] : itemsOf(group[kind])).map((entry) => {
      const name = String(NAMING_KEYS.map((key) => entry[key]).find((value) => typeof value === "string") ?? "");
      if (kind !== "age") return { name: `${kind} ${name}`.trim() };
      // The key of a plugin has a second 1, after the plugin's name.
      return /^age1[^1]{58}$/.test(name) ? { name, ageMessage: String(entry.enc) } : { name: name.trim() };
    }),
  );
}

function itemsOf(list: unknown): Tree[] {
  return isContainer(list) ? Object.values(list).filter(isObject) : [];
}

interface AgeKeys {
  readonly secretKeys: Buffer[];
  /** What is wrong with the places that hold keys. It quotes nothing, since a key may be where a path belongs. */
  readonly problems: string[];
  /** There may be keys that only the sops program can use: of a command, a key service or a plugin, or locked ones. */
  hasOthers: boolean;
}

/** The keys in all of the places where SOPS looks. */
function findAgeKeys({ env, observer }: ReadContext): AgeKeys {
  const hasOthers = !!(env.get("SOPS_AGE_KEY_CMD") || env.get("SOPS_KEYSERVICE"));
  const keys: AgeKeys = { secretKeys: [], problems: [], hasOthers };

  function addText(text: string, place: string): void {
    const words = text.split("\n").flatMap((line) => (line.trim().startsWith("#") ? [] : (line.match(/\S+/g) ?? [])));
    const decoded = words.map(decodeSecretKey);
    keys.secretKeys.push(...decoded.filter((key) => key !== undefined));
    if (!decoded.includes(undefined)) return;
    keys.hasOthers = true;
    keys.problems.push(`${place} holds ${describeOther(words[decoded.indexOf(undefined)]!)}`);
  }

  function addFile(file: string, place: string, isOptional: boolean): void {
    try {
      observer?.touch(file);
      if (statOf(file)) addText(readText(file, observer), place);
      else if (!isOptional) keys.problems.push(`${place} does not exist`);
    } catch {
      keys.hasOthers = true;
      keys.problems.push(`${place} cannot be read`);
    }
  }

  const named = env.get("SOPS_AGE_KEY_FILE");
  const dir = userConfigDirectory(env);
  addText(env.get("SOPS_AGE_KEY") ?? "", "SOPS_AGE_KEY");
  if (named) addFile(resolve(named), "the file that SOPS_AGE_KEY_FILE names", false);
  if (dir) addFile(resolve(dir, "sops/age/keys.txt"), "sops/age/keys.txt", true);
  return keys;
}

function describeOther(word: string): string {
  if (word.startsWith("age1")) return `a public key; the secret key starts with ${SECRET_KEY_PREFIX}`;
  if (/^["']/.test(word)) return "quotes, which are no part of a key";
  if (/^[~.]*\//.test(word)) return "a path, and not a key; SOPS_AGE_KEY_FILE takes a path";
  return "something that is not an age X25519 key";
}

function userConfigDirectory(env: Environment): string | undefined {
  if (process.platform === "win32") return env.get("APPDATA") ?? env.get("AppData");
  const home = env.get("HOME");
  const usual = process.platform === "darwin" ? "Library/Application Support" : ".config";
  return env.get("XDG_CONFIG_HOME") || (home && join(home, usual));
}
