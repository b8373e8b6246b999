import { DECIMAL, exactNumber } from "../../core/values/numbers";

/** What an unquoted YAML value means: the types of YAML 1.2's core schema, but for what a number would damage. */
export function plainScalar(text: string): unknown {
  if (text === "true" || text === "True" || text === "TRUE") return true;
  if (text === "false" || text === "False" || text === "FALSE") return false;
  if (text === "" || text === "~" || text === "null" || text === "Null" || text === "NULL") return null;
  // No number starts with a letter.
  if (text.charCodeAt(0) > 57) return text;
  // A short number that is written the way JavaScript writes it needs no closer look.
  const number = Number(text);
  return text.length < 16 && Number.isFinite(number) && String(number) === text ? number : unusualNumber(text);
}

function unusualNumber(text: string): number | string {
  if (/^[-+]?\.(?:inf|Inf|INF)$/.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  if (/^\.(?:nan|NaN|NAN)$/.test(text)) return NaN;
  const isNumber = DECIMAL.test(text) ? !/^[-+]?0\d/.test(text) : /^0(?:x[\da-fA-F]+|o[0-7]+)$/.test(text);
  return isNumber ? (exactNumber(text) ?? text) : text;
}
