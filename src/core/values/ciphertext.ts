import { childrenOf, isContainer } from "./tree";

/** How every value that SOPS encrypted starts. */
export const SOPS_MARK = "ENC[AES256_GCM";

/** A quick test for what SOPS or dotenvx encrypted, in a file's text or in values. It is true of a little more. */
export function mayHoldCiphertext(value: unknown): boolean {
  if (typeof value === "string") return value.includes(SOPS_MARK) || value.includes("encrypted:");
  return isContainer(value) && childrenOf(value).some(mayHoldCiphertext);
}

/** Whether a file's name says that it is encrypted, as `production.sops.yml` does. */
export function isNamedForSops(file: string): boolean {
  return file.toLowerCase().includes(".sops.") && /[^\\/]\.sops\.\w+$/i.test(file);
}
