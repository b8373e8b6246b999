import { isUtf8 } from "node:buffer";
import { normalizeText } from "../formats/normalize";
import { errorAt } from "../formats/positions";

const SAVE_AS_UTF8 = "save the file as UTF-8";

/** Decodes bytes that are not plainly UTF-8. */
export function decodeBytes(bytes: Buffer): string {
  const mark = bytes.subarray(0, 4).toString("hex");
  if (mark === "fffe0000" || mark === "0000feff") reject("", "the file is UTF-32");
  const text = /^(?:fffe|feff)/.test(mark) ? decodeUtf16(bytes, mark.startsWith("feff")) : decodeUtf8(bytes);
  const zero = text.indexOf("\0");
  if (zero !== -1)
    reject(text.slice(0, zero), "the file has zero bytes: it is binary, or UTF-16 with no byte order mark");
  return text;
}

function decodeUtf8(bytes: Buffer): string {
  const text = bytes.toString("utf8");
  if (isUtf8(bytes)) return text;
  const again = Buffer.from(text);
  const firstBad = bytes.findIndex((byte, index) => byte !== again[index]);
  return reject(bytes.toString("utf8", 0, firstBad === -1 ? bytes.length : firstBad), "the file is not valid UTF-8");
}

function decodeUtf16(bytes: Buffer, bigEndian: boolean): string {
  const whole = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
  const text = (bigEndian ? whole.swap16() : whole).toString("utf16le");
  const firstBad = text.search(/\p{Surrogate}/u);
  if (firstBad === -1 && whole.length === bytes.length) return text;
  return reject(firstBad === -1 ? text : text.slice(0, firstBad), "the file is not valid UTF-16");
}

function reject(before: string, message: string): never {
  const text = normalizeText(before);
  throw errorAt(text, text.length, message, { code: "unreadable", hint: SAVE_AS_UTF8 });
}
