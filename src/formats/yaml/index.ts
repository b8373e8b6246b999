import type { Parsed } from "../../core/layers/layer";
import type { Path } from "../../core/values/tree";
import { readFullYaml } from "./full";
import { readQuickYaml } from "./quick";
import { plainScalar } from "./scalar";

export function parseYaml(given: string): Parsed<unknown> {
  const text = given.endsWith("\n") ? given : `${given}\n`;
  const plain = readQuickYaml(text);
  const parsed = plain ?? readFullYaml(text);
  let positions = "locate" in parsed ? parsed.locate : undefined;
  const locate = (path: Path) => (positions ??= readFullYaml(text).locate)(path);
  const isBare = (path: Path): boolean => plain?.hasBareKey !== false && locate(path)?.written === "";
  let isCanonical: boolean | undefined;
  // Spares most plain files the full parser.
  const written = (path: Path, value: unknown): string | undefined =>
    plain && (isCanonical ??= !text.split(/[\s,[\]{}]+/).some(isOddlyWritten)) ? String(value) : locate(path)?.written;
  return { values: parsed.values, locate, written, isBare };
}

/** As `1.10` and `True` are, which JavaScript would write in another way. */
function isOddlyWritten(word: string): boolean {
  const value = plainScalar(word);
  return value !== null && String(value) !== word;
}
