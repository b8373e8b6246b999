import { exactNumber } from "../../core/text/numbers";

/** The parts of `ENC[AES256_GCM,...]`. The first three are base64. */
export interface Ciphertext {
  readonly data: string;
  readonly iv: string;
  readonly tag: string;
  readonly type: string;
}

const CIPHERTEXT =
  /^ENC\[AES256_GCM,data:([A-Za-z\d+/]*={0,2}),iv:([A-Za-z\d+/]+={0,2}),tag:([A-Za-z\d+/]+={0,2}),type:(\w+)\]$/;

export function parseCiphertext(value: unknown): Ciphertext | undefined {
  const match = typeof value === "string" ? CIPHERTEXT.exec(value) : null;
  return match ? { data: match[1]!, iv: match[2]!, tag: match[3]!, type: match[4]! } : undefined;
}

/** The value for a decrypted text, or `undefined` if SOPS does not write that type in this way. */
export function typedValue(text: string, type: string): unknown {
  switch (type) {
    case "str":
    case "bytes":
    case "comment":
      return text;
    case "time":
      return /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d*[1-9])?(?:Z|[-+]\d\d:\d\d)$/.test(text) ? text : undefined;
    case "bool":
      return text === "True" ? true : text === "False" ? false : undefined;
    case "int":
      // As in a plain file, an integer that a number cannot hold is a string.
      return /^(?:0|-?[1-9]\d*)$/.test(text) ? (exactNumber(text) ?? text) : undefined;
    case "float": {
      const number = Number(text.replace("Inf", "Infinity"));
      return hashedText(number) === text ? number : undefined;
    }
    default:
      return undefined;
  }
}

/** How SOPS writes a value for its MAC. A number has no exponent. */
export function hashedText(value: unknown): string {
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value !== "number" || Number.isNaN(value)) return String(value);
  const sign = value < 0 || Object.is(value, -0) ? "-" : "";
  if (!Number.isFinite(value)) return `${sign || "+"}Inf`;
  const [mantissa, exponent] = String(Math.abs(value)).split("e");
  if (exponent === undefined) return sign + mantissa;
  const [digits, power] = [mantissa!.replace(".", ""), Number(exponent)];
  return sign + (power > 0 ? digits.padEnd(power + 1, "0") : `0.${"0".repeat(-power - 1)}${digits}`);
}
