import { MAX_DEPTH } from "./limits";
import { exactNumber } from "./numbers";
import { childrenOf, type Tree } from "./tree";

const MAY_BE_DAMAGED = /\d{16}|\d[eE][-+]?\d{3}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Reads strict JSON with the engine's parser. Gives `undefined` for anything else, and if a limit is broken. */
export function readStrictJson(text: string): unknown {
  try {
    let value: unknown = JSON.parse(text);
    if (MAY_BE_DAMAGED.test(text)) value = JSON.parse(text.replace(STRING_OR_NUMBER, quoteIfDamaged));
    return isSound(value, 1) ? value : undefined;
  } catch {
    return undefined;
  }
}

function quoteIfDamaged(token: string): string {
  return token.startsWith('"') || exactNumber(token) !== undefined ? token : `"${token}"`;
}

function isSound(value: unknown, depth: number): boolean {
  if (typeof value !== "object" || value === null) return true;
  if (depth > MAX_DEPTH || Object.hasOwn(value, "__proto__")) return false;
  return childrenOf(value as Tree).every((child) => typeof child !== "object" || isSound(child, depth + 1));
}
