// The values of a SOPS file: which of them must be encrypted, how each is, and the MAC over all of them.
import { createDecipheriv, createHash } from "node:crypto";
import { isBlank, type Path, type Tree } from "../../core/basics/tree";
import type { Location } from "../../core/draft/layer";
import { orUndefined } from "../../core/issues/boundary";
import { fail } from "../../core/issues/error";
import { exactNumber } from "../../core/text/numbers";
import { MERGE_KEY } from "../../formats/yaml/values";

/** One value of a SOPS file that is no object or array. */
export interface Leaf {
  /** Where it is in the decrypted file, which has no comments among an array's items. */
  readonly path: Path;
  /** The path as SOPS spells it, without array indexes. */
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
  locate(path: Path): Location | undefined;
  /** Whether SOPS may read the text in another way than confold does. */
  isUnusual(): boolean;
}

export function isComment({ ciphertext }: Leaf): boolean {
  return ciphertext?.type === "comment";
}

export function keyInSops(key: string): string {
  return key.startsWith(MERGE_KEY) ? "<<" : key;
}

/** The parts of `ENC[AES256_GCM,...]`. The first three are base64. */
type Ciphertext = Readonly<Record<"data" | "iv" | "tag" | "type", string>>;

const CIPHERTEXT =
  /^ENC\[AES256_GCM,data:([A-Za-z\d+/]*={0,2}),iv:([A-Za-z\d+/]+={0,2}),tag:([A-Za-z\d+/]+={0,2}),type:(\w+)\]$/;

export function parseCiphertext(value: unknown): Ciphertext | undefined {
  const match = typeof value === "string" ? CIPHERTEXT.exec(value) : null;
  return match ? { data: match[1]!, iv: match[2]!, tag: match[3]!, type: match[4]! } : undefined;
}

/** The value for a decrypted text, or `undefined` if SOPS does not write that type in this way. */
function typedValue(text: string, type: string): unknown {
  if (type === "str" || type === "bytes" || type === "comment") return text;
  if (type === "time" && /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d*[1-9])?(?:Z|[-+]\d\d:\d\d)$/.test(text)) return text;
  if (type === "bool" && (text === "True" || text === "False")) return text === "True";
  // As in a plain file, an integer that a number cannot hold is a string.
  if (type === "int" && /^(?:0|-?[1-9]\d*)$/.test(text)) return exactNumber(text) ?? text;
  const number = Number(text.replace("Inf", "Infinity"));
  return type === "float" && hashedText(number) === text ? number : undefined;
}

/** How SOPS writes a value for its MAC. A number has no exponent. */
function hashedText(value: unknown): string {
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value !== "number" || Number.isNaN(value)) return String(value);
  const sign = value < 0 || Object.is(value, -0) ? "-" : "";
  if (!Number.isFinite(value)) return `${sign || "+"}Inf`;
  const [mantissa, exponent] = String(Math.abs(value)).split("e");
  if (exponent === undefined) return sign + mantissa;
  const digits = mantissa!.replace(".", "");
  const power = Number(exponent);
  return sign + (power > 0 ? digits.padEnd(power + 1, "0") : `0.${"0".repeat(-power - 1)}${digits}`);
}

/** Decrypts every value and verifies the MAC. It gives `undefined` if anything is not as SOPS left it. */
export function decryptValues(
  { type, metadata, leaves }: SopsDocument,
  dataKey: Buffer,
  isEncrypted: (keys: Path) => boolean,
): Map<Leaf, unknown> | undefined {
  const skipsPlain = String(metadata.mac_only_encrypted) === "true";
  const hash = createHash("sha512");
  // This keeps a MAC of one kind from passing as the other.
  if (skipsPlain) hash.update(createHash("sha256").update("sops").digest());
  const values = new Map<Leaf, unknown>();
  for (const leaf of leaves) {
    const { keys, value, ciphertext } = leaf;
    if (value === null || value === "" || !isEncrypted(keys)) {
      if (value !== null && !skipsPlain) hash.update(hashedText(value));
      values.set(leaf, value);
      continue;
    }
    const name = `${keys.join(":")}:`;
    let bytes = decrypt(ciphertext, dataKey, name);
    // To SOPS, a byte order mark is part of the first name in a `.env` file.
    if (!bytes && type === "dotenv" && leaf === leaves[0]) bytes = decrypt(ciphertext, dataKey, `\ufeff${name}`);
    const decrypted = bytes && typedValue(bytes.toString(), ciphertext!.type);
    if (decrypted === undefined) return undefined;
    if (!isComment(leaf)) hash.update(bytes!);
    values.set(leaf, decrypted);
  }
  // A formatter may have written the same time in another way, which SOPS accepts.
  const time = String(metadata.lastmodified).replace(/(?:\.\d+)?(?:Z|[-+]00:00)$/, "Z");
  const mac = decrypt(parseCiphertext(metadata.mac), dataKey, time);
  return mac?.toString() === hash.digest("hex").toUpperCase() ? values : undefined;
}

function decrypt(ciphertext: Ciphertext | undefined, key: Buffer, additionalData: string): Buffer | undefined {
  if (!ciphertext) return undefined;
  try {
    const decipher = createDecipheriv("aes-256-gcm", key, Buffer.from(ciphertext.iv, "base64"), { authTagLength: 16 });
    decipher.setAAD(Buffer.from(additionalData)).setAuthTag(Buffer.from(ciphertext.tag, "base64"));
    return Buffer.concat([decipher.update(ciphertext.data, "base64"), decipher.final()]);
  } catch {
    return undefined;
  }
}

/** Go and JavaScript agree on patterns that are made of these. A repeated group is left out: it can take very long. */
const PORTABLE =
  /^(?:\\[dwb.$^*+?()[\]{}|\\/-]|\(\?:|\((?!\?)|\)(?![*+{])|\[(?![:\]]|\^\])|\{\d+(?:,\d*)?\}|[^\\(){[])*$/;

/**
 * Tells from a value's keys whether SOPS must have encrypted it, so that nobody can add a plain value in its place.
 * It gives `undefined` for a rule that only the sops program can follow.
 */
export function encryptionRule(metadata: Tree): ((keys: Path) => boolean) | undefined {
  const [name = "unencrypted_suffix", ...others] = Object.keys(metadata).filter(
    (key) => /^(?:un)?encrypted_/.test(key) && metadata[key],
  );
  const setting = metadata[name] || "_unencrypted";
  if (others.length > 0 || typeof setting !== "string") return undefined;
  const pattern = /^[a-z]+_regex$/.test(name) ? portablePattern(setting) : undefined;
  if (!pattern && !/^[a-z]+_suffix$/.test(name)) return undefined;
  const matches = (key: string): boolean => (pattern ? pattern.test(key) : key.endsWith(setting));
  return (keys) => keys.some(matches) === name.startsWith("encrypted_");
}

function portablePattern(written: string): RegExp | undefined {
  // The flag is often written after the anchor.
  const source = written.replace(/^(\^?)\(\?i\)/, "$1");
  return orUndefined(() => (PORTABLE.test(source) ? new RegExp(source, source === written ? "u" : "iu") : undefined));
}

export const RESTORE_HINT = "restore the file from version control, and make the change with `sops edit`";

/** Fails for the changes to a SOPS file that can be seen without a key, such as a value that was typed into it. */
export function rejectHandEdits(document: SopsDocument): void {
  const { metadata, leaves } = document;
  const isEncrypted = encryptionRule(metadata);
  const plain = leaves.find(({ keys, value, ciphertext }) => !ciphertext && !isBlank(value) && isEncrypted?.(keys));
  if (plain && !document.isUnusual()) {
    const { line, column } = document.locate(plain.path) ?? {};
    fail("unreadable", "the value was changed after sops encrypted the file, and is not encrypted", {
      path: plain.path.map(keyInSops).join("."),
      origin: { kind: "file", name: "", line, column },
      hint: `${RESTORE_HINT}\nif this value is a secret and was committed, replace it with a new one`,
    });
  }
  if (metadata.mac === undefined)
    fail("unreadable", "the metadata that sops wrote has lost its MAC", { hint: RESTORE_HINT });
}
