// Reads the age format (age-encryption.org/v1) for X25519 keys. Every primitive is node:crypto's.
// SOPS puts only a data key into a message, so a payload of more than one chunk (64 KiB) is not read.
import crypto from "node:crypto";

/** Why a message was not decrypted: none of the keys fits, or it is not well formed or was changed. */
export type AgeFailure = "no-match" | "damaged";

interface Stanza {
  readonly words: readonly string[];
  readonly body: Buffer;
}

const ARMOR = /^-----BEGIN AGE ENCRYPTED FILE-----\n([^-]*)\n-----END AGE ENCRYPTED FILE-----$/;
/** What PKCS #8 puts before the 32 bytes of an X25519 key. */
const PKCS8_PREFIX = Buffer.from("302e020100300506032b656e04220420", "hex");
/** Multiplied by a secret key, the curve's base point gives the public key. */
const BASE_POINT = Buffer.alloc(32).fill(9, 0, 1);
const TAG_BYTES = 16;
export const SECRET_KEY_PREFIX = "AGE-SECRET-KEY-1";
const BECH32_DIGITS = "QPZRY9X8GF2TVDW0S3JN54KHCE6MUA7L";
/** Bech32's checksum after `age-secret-key-`, with which every key starts. */
const PREFIX_CHECKSUM = 0x305c2c3d;
const BECH32_GENERATOR = [0x3b6a57b2, 0x26508e6d, 0x1ea119fa, 0x3d4233dd, 0x2a1462b3];

/** Bun, and Node in FIPS mode, lack some of what age needs. */
export function canDecryptAge(): boolean {
  try {
    crypto.createDecipheriv("chacha20-poly1305", Buffer.alloc(32), Buffer.alloc(12), { authTagLength: TAG_BYTES });
    return sharedSecret(privateKeyOf(Buffer.alloc(32, 1)), BASE_POINT) !== undefined;
  } catch {
    return false;
  }
}

/** The 32 bytes of `AGE-SECRET-KEY-1...`, which is Bech32: 52 digits of five bits, and 6 of a checksum. */
export function decodeSecretKey(text: string): Buffer | undefined {
  const digits = [...text.slice(SECRET_KEY_PREFIX.length, 100)].map((sign) => BECH32_DIGITS.indexOf(sign));
  if (!text.startsWith(SECRET_KEY_PREFIX) || digits.length !== 58 || digits.includes(-1)) return undefined;
  let checksum = PREFIX_CHECKSUM;
  for (const digit of digits) {
    const top = checksum >> 25;
    checksum = ((checksum & 0x1ffffff) << 5) ^ digit;
    for (let bit = 0; bit < 5; bit++) if ((top >> bit) & 1) checksum ^= BECH32_GENERATOR[bit]!;
  }
  const bits = digits.map((digit) => digit.toString(2).padStart(5, "0")).join("");
  return checksum === 1
    ? Buffer.from(bits.match(/.{8}/g)!.map((byte) => parseInt(byte, 2))).subarray(0, 32)
    : undefined;
}

/** The bytes inside age's text form. */
export function removeArmor(text: string): Buffer | undefined {
  const lines = ARMOR.exec(text.replaceAll("\r\n", "\n").trim())?.[1]!.split("\n");
  return lines?.at(-1) && isWrapped(lines, 64) ? fromBase64(lines.join(""), true) : undefined;
}

/** Every line but the last has 64 characters. */
function isWrapped(lines: readonly string[], longestLast: number): boolean {
  return lines.every(({ length }, index) => (index < lines.length - 1 ? length === 64 : length <= longestLast));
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
  const hmac = crypto.createHmac("sha256", deriveKey(fileKey, Buffer.alloc(0), "header"));
  const expected = hmac.update(header).digest();
  return (crypto.timingSafeEqual(mac, expected) && readPayload(message.subarray(end + 1), fileKey)) || "damaged";
}

function readStanzas(header: string): Stanza[] | undefined {
  const [version, ...blocks] = header.split("\n-> ");
  if (version !== "age-encryption.org/v1" || blocks.length === 0) return undefined;
  const stanzas: Stanza[] = [];
  for (const block of blocks) {
    const [first, ...lines] = block.split("\n");
    const words = first!.split(" ");
    const body = fromBase64(lines.join(""));
    // A short line, which may be empty, ends the body.
    if (!body || lines.length === 0 || !isWrapped(lines, 63)) return undefined;
    if (!words.every((word) => /^[!-~]+$/.test(word))) return undefined;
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
function sharedSecret(privateKey: crypto.KeyObject, share: Buffer): Buffer | undefined {
  try {
    const key = { kty: "OKP", crv: "X25519", x: share.toString("base64url") };
    const shared = crypto.diffieHellman({ privateKey, publicKey: crypto.createPublicKey({ key, format: "jwk" }) });
    return shared.some((byte) => byte !== 0) ? shared : undefined;
  } catch {
    return undefined;
  }
}

function readPayload(payload: Buffer, fileKey: Buffer): Buffer | undefined {
  // The nonce is the chunk's number, and a 1 for the last chunk.
  const nonce = Buffer.alloc(12).fill(1, 11);
  return openBox(deriveKey(fileKey, payload.subarray(0, 16), "payload"), nonce, payload.subarray(16));
}

function openBox(key: Buffer, nonce: Buffer, box: Buffer): Buffer | undefined {
  try {
    const decipher = crypto.createDecipheriv("chacha20-poly1305", key, nonce, { authTagLength: TAG_BYTES });
    decipher.setAuthTag(box.subarray(-TAG_BYTES));
    return Buffer.concat([decipher.update(box.subarray(0, -TAG_BYTES)), decipher.final()]);
  } catch {
    return undefined;
  }
}

function privateKeyOf(secretKey: Buffer): crypto.KeyObject {
  try {
    // This spares the 2 ms in which OpenSSL sets up its decoders. A runtime that wants the public part refuses it.
    const key = { kty: "OKP", crv: "X25519", d: secretKey.toString("base64url"), x: "" };
    return crypto.createPrivateKey({ key, format: "jwk" });
  } catch {
    return crypto.createPrivateKey({ key: Buffer.concat([PKCS8_PREFIX, secretKey]), format: "der", type: "pkcs8" });
  }
}

function deriveKey(secret: Buffer, salt: Buffer, purpose: string): Buffer {
  return Buffer.from(crypto.hkdfSync("sha256", secret, salt, purpose, 32));
}

/** Node skips what it cannot decode, and age allows only one spelling of the same bytes. */
function fromBase64(text: string, isPadded = false): Buffer | undefined {
  const bytes = Buffer.from(text, "base64");
  const spelled = bytes.toString("base64");
  return (isPadded ? spelled : spelled.replaceAll("=", "")) === text ? bytes : undefined;
}
