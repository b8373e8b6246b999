import { createDecipheriv, createHash } from "node:crypto";
import type { Path } from "../../core/basics/tree";
import { isComment, type Leaf, type SopsDocument } from "./sops-document";
import { hashedText, parseCiphertext, typedValue, type Ciphertext } from "./sops-value";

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
  const mac = decrypt(parseCiphertext(metadata.mac), dataKey, String(metadata.lastmodified));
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
