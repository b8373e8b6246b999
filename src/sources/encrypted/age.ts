// Reads the age format (age-encryption.org/v1) for X25519 keys. Every primitive is node:crypto's.
import {
  createDecipheriv,
  createHmac,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  hkdfSync,
  timingSafeEqual,
  type KeyObject,
} from "node:crypto";

/** Why a message was not decrypted: none of the keys fits, or it is not well formed or was changed. */
export type AgeFailure = "no-match" | "damaged";

interface Stanza {
  readonly words: readonly string[];
  readonly body: Buffer;
}

const ARMOR = /^-----BEGIN AGE ENCRYPTED FILE-----\n([^-]*)\n-----END AGE ENCRYPTED FILE-----$/;
/** What PKCS #8 puts before the 32 bytes of an X25519 key. */
const PRIVATE_KEY_PREFIX = Buffer.from("302e020100300506032b656e04220420", "hex");
/** Multiplied by a secret key, the curve's base point gives the public key. */
const BASE_POINT = Buffer.alloc(32).fill(9, 0, 1);
const TAG_BYTES = 16;
const CHUNK_BYTES = 65_536 + TAG_BYTES;

/** Bun, and Node in FIPS mode, lack some of what age needs. */
export function canDecryptAge(): boolean {
  try {
    createDecipheriv("chacha20-poly1305", Buffer.alloc(32), Buffer.alloc(12), { authTagLength: TAG_BYTES });
    return sharedSecret(privateKeyOf(Buffer.alloc(32, 1)), BASE_POINT) !== undefined;
  } catch {
    return false;
  }
}

/** The bytes inside age's text form. */
export function removeArmor(text: string): Buffer | undefined {
  const lines = ARMOR.exec(text.replaceAll("\r\n", "\n").trim())?.[1]!.split("\n");
  const isWrapped = lines?.every(({ length }, index) =>
    index < lines.length - 1 ? length === 64 : length > 0 && length <= 64,
  );
  return isWrapped ? fromBase64(lines!.join(""), true) : undefined;
}

/** `secretKeys` are the 32 bytes of each X25519 key. */
export function decryptAge(message: Buffer, secretKeys: readonly Buffer[]): Buffer | AgeFailure {
  const macLine = message.indexOf("\n--- ");
  const end = macLine === -1 ? -1 : message.indexOf("\n", macLine + 1);
  if (end === -1) return "damaged";
  const stanzas = readStanzas(message.toString("latin1", 0, macLine));
  const mac = fromBase64(message.toString("latin1", macLine + "\n--- ".length, end));
  if (!stanzas || mac?.length !== 32) return "damaged";
  const fileKey = findFileKey(stanzas, secretKeys);
  if (typeof fileKey === "string") return fileKey;
  const header = message.subarray(0, macLine + "\n---".length);
  const expected = createHmac("sha256", deriveKey(fileKey, Buffer.alloc(0), "header"))
    .update(header)
    .digest();
  return (timingSafeEqual(mac, expected) && readPayload(message.subarray(end + 1), fileKey)) || "damaged";
}

function readStanzas(header: string): Stanza[] | undefined {
  const [version, ...blocks] = header.split("\n-> ");
  if (version !== "age-encryption.org/v1" || blocks.length === 0) return undefined;
  const stanzas: Stanza[] = [];
  for (const block of blocks) {
    const [first, ...lines] = block.split("\n");
    const [words, body] = [first!.split(" "), fromBase64(lines.join(""))];
    // A short line, which may be empty, ends the body.
    const isWrapped = lines.every(({ length }, index) => (index < lines.length - 1 ? length === 64 : length < 64));
    if (!body || lines.length === 0 || !isWrapped || !words.every((word) => /^[!-~]+$/.test(word))) return undefined;
    stanzas.push({ words, body });
  }
  // A passphrase must be a message's only recipient.
  return stanzas.length > 1 && stanzas.some(({ words }) => words[0] === "scrypt") ? undefined : stanzas;
}

function findFileKey(stanzas: readonly Stanza[], secretKeys: readonly Buffer[]): Buffer | AgeFailure {
  for (const { words, body } of stanzas.filter(({ words }) => words[0] === "X25519")) {
    const share = words.length === 2 ? fromBase64(words[1]!) : undefined;
    if (share?.length !== 32 || body.length !== 32) return "damaged";
    for (const privateKey of secretKeys.map(privateKeyOf)) {
      const shared = sharedSecret(privateKey, share);
      if (!shared) return "damaged";
      const recipient = sharedSecret(privateKey, BASE_POINT)!;
      const wrappingKey = deriveKey(shared, Buffer.concat([share, recipient]), "age-encryption.org/v1/X25519");
      const fileKey = openBox(wrappingKey, Buffer.alloc(12), body);
      if (fileKey) return fileKey;
    }
  }
  return "no-match";
}

/** A share of low order gives a secret of zeros, which anyone could work out. */
function sharedSecret(privateKey: KeyObject, share: Buffer): Buffer | undefined {
  try {
    const key = { kty: "OKP", crv: "X25519", x: share.toString("base64url") };
    const shared = diffieHellman({ privateKey, publicKey: createPublicKey({ key, format: "jwk" }) });
    return shared.some((byte) => byte !== 0) ? shared : undefined;
  } catch {
    return undefined;
  }
}

function readPayload(payload: Buffer, fileKey: Buffer): Buffer | undefined {
  const key = deriveKey(fileKey, payload.subarray(0, 16), "payload");
  const chunks: Buffer[] = [];
  for (let start = 16, isLast = false; !isLast; start += CHUNK_BYTES) {
    isLast = start + CHUNK_BYTES >= payload.length;
    const nonce = Buffer.alloc(12);
    nonce.writeUInt32BE(chunks.length, 7);
    nonce[11] = Number(isLast);
    const chunk = openBox(key, nonce, payload.subarray(start, start + CHUNK_BYTES));
    // Only an empty message may end in an empty chunk.
    if (!chunk || (chunk.length === 0 && chunks.length > 0)) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function openBox(key: Buffer, nonce: Buffer, box: Buffer): Buffer | undefined {
  try {
    const decipher = createDecipheriv("chacha20-poly1305", key, nonce, { authTagLength: TAG_BYTES });
    decipher.setAuthTag(box.subarray(-TAG_BYTES));
    return Buffer.concat([decipher.update(box.subarray(0, -TAG_BYTES)), decipher.final()]);
  } catch {
    return undefined;
  }
}

function privateKeyOf(secretKey: Buffer): KeyObject {
  try {
    // This spares the 2 ms in which OpenSSL sets up its decoders. A runtime that wants the public part refuses it.
    return createPrivateKey({
      key: { kty: "OKP", crv: "X25519", d: secretKey.toString("base64url"), x: "" },
      format: "jwk",
    });
  } catch {
    return createPrivateKey({ key: Buffer.concat([PRIVATE_KEY_PREFIX, secretKey]), format: "der", type: "pkcs8" });
  }
}

function deriveKey(secret: Buffer, salt: Buffer, purpose: string): Buffer {
  return Buffer.from(hkdfSync("sha256", secret, salt, purpose, 32));
}

/** Node skips what it cannot decode, and age allows only one spelling of the same bytes. */
function fromBase64(text: string, isPadded = false): Buffer | undefined {
  const bytes = Buffer.from(text, "base64");
  const spelled = bytes.toString("base64");
  return (isPadded ? spelled : spelled.replaceAll("=", "")) === text ? bytes : undefined;
}
