import { join, resolve } from "node:path";
import type { ReadContext } from "../../core/draft/context";
import type { Environment } from "../../core/draft/environment";
import { readText, statOf } from "../../io/disk";

export interface AgeKeys {
  readonly secretKeys: Buffer[];
  /** What is wrong with the places that hold keys. It quotes nothing, since a key may be where a path belongs. */
  readonly problems: string[];
  /** There may be keys that only the sops program can use: from a command, a plugin, a pipe or behind a passphrase. */
  hasOthers: boolean;
}

const PREFIX = "AGE-SECRET-KEY-1";
const BECH32_DIGITS = "QPZRY9X8GF2TVDW0S3JN54KHCE6MUA7L";
/** Bech32's checksum after `age-secret-key-`, with which every key starts. */
const PREFIX_CHECKSUM = 0x305c2c3d;
const BECH32_GENERATOR = [0x3b6a57b2, 0x26508e6d, 0x1ea119fa, 0x3d4233dd, 0x2a1462b3];

/** The keys in all of the places where SOPS looks. */
export function findAgeKeys({ env, observer }: ReadContext): AgeKeys {
  const keys: AgeKeys = { secretKeys: [], problems: [], hasOthers: !!env.get("SOPS_AGE_KEY_CMD") };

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

  const [named, dir] = [env.get("SOPS_AGE_KEY_FILE"), userConfigDirectory(env)];
  addText(env.get("SOPS_AGE_KEY") ?? "", "SOPS_AGE_KEY");
  if (named) addFile(resolve(named), "the file that SOPS_AGE_KEY_FILE names", false);
  if (dir) addFile(resolve(dir, "sops/age/keys.txt"), "sops/age/keys.txt", true);
  return keys;
}

function describeOther(word: string): string {
  if (word.startsWith("age1")) return `a public key; the secret key starts with ${PREFIX}`;
  if (/^["']/.test(word)) return "quotes, which are no part of a key";
  if (/^[~.]*\//.test(word)) return "a path, and not a key; SOPS_AGE_KEY_FILE takes a path";
  return "something that is not an age X25519 key";
}

function userConfigDirectory(env: Environment): string | undefined {
  if (process.platform === "win32") return env.get("APPDATA") ?? env.get("AppData");
  const [home, usual] = [env.get("HOME"), process.platform === "darwin" ? "Library/Application Support" : ".config"];
  return env.get("XDG_CONFIG_HOME") || (home && join(home, usual));
}

/** The 32 bytes of `AGE-SECRET-KEY-1...`, which is Bech32: 52 digits of five bits, and 6 of a checksum. */
export function decodeSecretKey(text: string): Buffer | undefined {
  if (!text.startsWith(PREFIX) || text.length !== PREFIX.length + 58) return undefined;
  const key = Buffer.alloc(32);
  let checksum = PREFIX_CHECKSUM;
  let pending = 0;
  for (let index = 0; index < 58; index++) {
    const digit = BECH32_DIGITS.indexOf(text[PREFIX.length + index]!);
    if (digit === -1) return undefined;
    const top = checksum >> 25;
    checksum = ((checksum & 0x1ffffff) << 5) ^ digit;
    for (let bit = 0; bit < 5; bit++) if ((top >> bit) & 1) checksum ^= BECH32_GENERATOR[bit]!;
    // A byte is written once its last bit has come.
    const bits = (index + 1) * 5;
    pending = ((pending & 0xff) << 5) | digit;
    if (bits % 8 < 5 && bits < 264) key[(bits >> 3) - 1] = pending >> (bits % 8);
  }
  return checksum === 1 ? key : undefined;
}
