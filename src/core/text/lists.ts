// An array that is written as items with commas between them.
import { readStrictJson } from "./json";

/** Text in quotes, or one sign. The apostrophe in `o'neil` starts and ends no quotation. */
const QUOTATION_OR_SIGN = /(?<!\w)(?:"[^"]*"|'[^']*')(?!\w)|[,{}[\]]/g;
const QUOTED_ITEM = /^(?:"([^"]*)"|'([^']*)')$/;
/** How an object starts in JSON or YAML. `{id}`, `{js,ts}` and `{{name}}` are none. */
const OBJECT_START = /^[[\s]*\{\s*["']?[\w$-]+["']?\s*:/;
const IPV6_ADDRESS = /^\[[\da-f]*:[\da-f]*:[\da-f:.]*(?:%[\w.-]+)?\]$/i;

/** The items of a list that is not JSON. Gives `undefined` if it has two meanings, or is JSON with a typo. */
export function listItems(text: string): unknown[] | undefined {
  // `"a,b"` is one item, or two whose quotes a `.env` reader has left on.
  if (QUOTED_ITEM.test(text) && text.includes(",")) return undefined;
  const inBrackets = insideBrackets(text);
  const written = splitAtCommas(inBrackets ?? text, inBrackets !== undefined);
  const items = written.map(readItem);
  const isOpenJson = inBrackets === undefined && !text.includes("]");
  const hasStrayQuote = inBrackets !== undefined && items.some((item) => String(item).includes('"'));
  if (/^\[\s*"/.test(text) && (isOpenJson || hasStrayQuote)) return undefined;
  return items.includes(undefined) ? undefined : items;
}

function readItem(item: string): unknown {
  if (OBJECT_START.test(item)) return readStrictJson(item);
  const quoted = QUOTED_ITEM.exec(item);
  return quoted ? (quoted[1] ?? quoted[2]) : item;
}

/** What is between the brackets of `[a, b]`. `[::1]` and `[::1]:80,[::2]` are addresses, and have none around them. */
function insideBrackets(text: string): string | undefined {
  if (!text.startsWith("[") || !text.endsWith("]") || IPV6_ADDRESS.test(text)) return undefined;
  const inside = text.slice(1, -1);
  let depth = 0;
  for (const [sign] of inside.matchAll(QUOTATION_OR_SIGN)) {
    if (sign === "[") depth++;
    if (sign === "]") depth--;
    if (depth < 0) return undefined;
  }
  return inside;
}

/** Splits at each comma that is not in quotes or between a pair of braces, and leaves out the empty items. */
function splitAtCommas(text: string, nestsBrackets: boolean): string[] {
  const commas: number[] = [];
  /** For each brace that is open, how many commas came before it. */
  const open: number[] = [];
  for (const { 0: sign, index } of text.matchAll(QUOTATION_OR_SIGN)) {
    if (sign === ",") commas.push(index);
    else if (sign === "{" || (nestsBrackets && sign === "[")) open.push(commas.length);
    else if (sign === "}" || (nestsBrackets && sign === "]")) commas.length = open.pop() ?? commas.length;
  }
  return [-1, ...commas].map((comma, index) => text.slice(comma + 1, commas[index]).trim()).filter(Boolean);
}
