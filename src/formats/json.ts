import type { Parsed } from "../core/draft/layer";
import { readStrictJson } from "../core/text/json";
import { jsonLocator, readJson5File } from "./json5";

/** True of every text with a number that JavaScript would write in another way, and of a few more. */
const MAY_RESPELL_NUMBERS = /[:,[]\s*-?(?:[+.]\d|0x|\d+\.\d*0\b|[\d.]+[eE])/;

/** Reads JSON5, of which JSON is a part. The engine's own parser is tried first. */
export function parseJson(text: string, { asNodeConfig }: { readonly asNodeConfig?: boolean }): Parsed<unknown> {
  let locate: Parsed["locate"];
  const values = readStrictJson(text);
  return {
    values: values ?? readJson5File(text, asNodeConfig),
    locate: (path) => (locate ??= jsonLocator(text))(path),

    hasOddSpellings: MAY_RESPELL_NUMBERS.test(text),
  };
}
