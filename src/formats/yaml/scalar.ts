import { DECIMAL, exactNumber, hasLeadingZero } from "../../core/text/numbers";

/** Whether some value does not read back as it was written, as `0.40` and `True` do not. */
export interface Spellings {
  hasRespelledNumbers: boolean;
  hasRespelledBooleans?: boolean;
}

/** What an unquoted YAML value means: the types of YAML 1.2's core schema, but for what a number would damage. */
export function plainScalar(text: string, spellings?: Spellings): unknown {
  if (text === "true") return true;
  if (text === "false") return false;
  if (text === "True" || text === "TRUE" || text === "False" || text === "FALSE") {
    if (spellings) spellings.hasRespelledBooleans = true;
    return text[0] === "T";
  }
  if (text === "" || text === "~" || text === "null" || text === "Null" || text === "NULL") return null;
  // No number starts with a letter.
  if (text.charCodeAt(0) > 57) return text;
  // A short number that is written the way JavaScript writes it needs no closer look.
  const number = Number(text);
  if (text.length < 16 && Number.isFinite(number) && String(number) === text) return number;
  // `10.0.0.1`, `/path` and `30s` need no pattern either. `.inf`, `-.inf` and `.nan` go on.
  if (Number.isNaN(number) && text[0] !== "." && text[1] !== ".") return text;
  const value = unusualNumber(text);
  if (spellings && String(value) !== text) spellings.hasRespelledNumbers = true;
  return value;
}

function unusualNumber(text: string): number | string {
  if (/^[-+]?\.(?:inf|Inf|INF)$/.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  if (/^\.(?:nan|NaN|NAN)$/.test(text)) return NaN;
  const isNumber = DECIMAL.test(text) ? !hasLeadingZero(text) : /^0(?:x[\da-fA-F]+|o[0-7]+)$/.test(text);
  return isNumber ? (exactNumber(text) ?? text) : text;
}
