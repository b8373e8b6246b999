import { ConfigError, fail, type ErrorCode } from "../issues/error";
import { checkedCopy } from "../values/copy";
import { readStrictJson } from "../values/json";
import { readJson5 } from "../values/json5";
import { TOO_DEEP, UNSAFE_KEY } from "../values/limits";
import { DECIMAL, exactNumber, hasLeadingZero } from "../values/numbers";
import { isObject } from "../values/tree";

/** The types that a string can be converted to. `list` and `map` are an array and an object. */
export type StringType = "string" | "number" | "integer" | "boolean" | "list" | "map" | "json" | "yaml" | "toml";

/** Parses a value in a format whose parser the core does not hold. */
export type ParseValue = (text: string, format: "yaml" | "toml") => unknown;

/** The one rule for reading a string as a type. Gives `undefined` if it is none, and throws if it breaks a limit. */
export function fromString(raw: string, type: StringType, parse: ParseValue, asNodeConfig = false): unknown {
  const text = raw.trim();
  switch (type) {
    case "string":
      return raw;
    case "number":
      return DECIMAL.test(text) && (asNodeConfig || !hasLeadingZero(text)) ? exactNumber(text) : undefined;
    case "integer":
      return only(fromString(text, "number", parse, asNodeConfig), Number.isSafeInteger);
    case "boolean":
      if (/^(?:true|yes|on|1|t|y)$/i.test(text)) return true;
      return /^(?:false|no|off|0|f|n)$/i.test(text) ? false : undefined;
    case "list":
      return only(text.startsWith("[") && fromString(text, "json", parse), Array.isArray) ?? listItems(text);
    case "map":
      return only(text.startsWith("{") && fromString(text, "json", parse, asNodeConfig), isObject);
    case "json":
      return unlessInvalid(
        () => readStrictJson(text) ?? readJson5(text, { fail: failInJson, dropsBackslashes: asNodeConfig }),
      );
    default:
      // The first line's indentation belongs to a YAML document.
      return unlessInvalid(() => checkedCopy(parse(text.includes("\n") ? raw : text, type)));
  }
}

function only(value: unknown, holds: (value: unknown) => boolean): unknown {
  return holds(value) ? value : undefined;
}

function listItems(text: string): string[] | undefined {
  const items = itemsInBrackets(text);
  // `["a", "b"` and `["a" "b"]` are JSON with a typo.
  if (/^\[\s*"/.test(text) && (items ? items.some((item) => item.includes('"')) : !text.includes("]")))
    return undefined;
  return items ?? splitAtCommas(text);
}

function splitAtCommas(text: string): string[] {
  return text
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);
}

/** `[a, 'b']` is not JSON, but its items are plain. `[::1]` and `[::1]:80,[::2]` are addresses, not arrays. */
function itemsInBrackets(text: string): string[] | undefined {
  if (!text.startsWith("[") || !text.endsWith("]") || /^\[[\da-f]*:[\da-f]*:[\da-f:.]*(?:%[\w.-]+)?\]$/i.test(text))
    return undefined;
  const items = [""];
  let depth = 0;
  for (const [token] of text.slice(1, -1).matchAll(/(?<=^|[,\s])(?:"[^"]*"|'[^']*')|[^]/g)) {
    if (token === "[" || token === "{") depth++;
    if ((token === "]" || token === "}") && --depth < 0) return undefined;
    if (token === "," && depth === 0) items.push("");
    else items[items.length - 1] += token;
  }
  return items
    .map((item) => item.trim())
    .filter(Boolean)
    .map((item) => item.replace(/^(["'])([^]*)\1$/, "$2"));
}

function failInJson(_: number, code: ErrorCode | "backslash"): never {
  return fail(code === "backslash" ? "syntax" : code, code === "limit" ? TOO_DEEP : UNSAFE_KEY);
}

function unlessInvalid(read: () => unknown): unknown {
  try {
    return read();
  } catch (error) {
    if (error instanceof ConfigError && error.code === "syntax") return undefined;
    throw error;
  }
}
