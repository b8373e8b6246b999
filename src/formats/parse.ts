import { MAX_BYTES } from "../core/basics/limits";
import { isObject, walk } from "../core/basics/tree";
import type { Format } from "../core/draft/context";
import type { Parsed } from "../core/draft/layer";
import { checkedCopy } from "../core/issues/boundary";
import { ConfigError, fail } from "../core/issues/error";
import { FORMATS, type FormatName, type ParseOptions } from "./formats";
import { normalizeText } from "./normalize";
import { codePointOf, errorAt } from "./positions";

/** Any value of a format, such as a variable may hold. */
export function parseValue(text: string, format: FormatName): unknown {
  return parseAny(text, format, {}).values;
}

/** A whole document, whose top level is an object. */
export function parseDocument(text: string, format: FormatName | Format, options: ParseOptions = {}): Parsed {
  const parsed = parseAny(text, format, options);
  const { values } = parsed;
  if (!isObject(values)) return failForTopLevel(values, format);
  // It is there for editors.
  if (Object.hasOwn(values, "$schema")) delete values.$schema;
  return { ...parsed, values };
}

/** Any value of a format, with its positions. */
export function parseAny(written: string, format: FormatName | Format, options: ParseOptions): Parsed<unknown> {
  if (written.length > MAX_BYTES) fail("limit", "the text is larger than 4 MiB");
  const text = normalizeText(written);
  const marker = text.includes("<<<<<<<") || text.includes(">>>>>>>") ? text.search(/^(?:<{7}|>{7})(?: |$)/m) : -1;
  if (marker !== -1) throw errorAt(text, marker, "a merge conflict has not been resolved");
  let parsed: Parsed<unknown>;
  try {
    parsed =
      typeof format === "string"
        ? FORMATS[format].parse(text, options)
        : { values: checkedCopy(text.trim() === "" ? {} : format.parse(text)) };
  } catch (error) {
    return failForParser(error, format);
  }
  if (/[^\n -~]/.test(text)) rejectInvisibleKeys(text, parsed);
  return parsed;
}

/** A key with such a character looks right, and overrides nothing. Some scripts and emoji need a joiner. */
function rejectInvisibleKeys(text: string, { values, locate }: Parsed<unknown>): void {
  const invisible =
    /[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff]|(?<![^ -~])[\u200c\u200d]|^(?![ -~])\s|(?![ -~])\s$/;
  walk(values, (_, path) => {
    const sign = invisible.exec(path.at(-1)!)?.[0];
    // An escape such as \u200b was written on purpose.
    if (sign === undefined || sign < " " || !text.includes(sign)) return;
    const { line, column } = locate?.(path) ?? {};
    fail("syntax", `a key has the invisible character ${codePointOf(sign)}`, {
      origin: { kind: "file", name: "", line, column },
      hint: "remove it, and indent with plain spaces",
    });
  });
}

function failForTopLevel(values: unknown, format: FormatName | Format): never {
  const message = `the top level is ${Array.isArray(values) ? "an array" : "a single value"}, not an object with keys`;
  const hint = format === "yaml" ? 'write "key: value", with a space after the colon' : undefined;
  return fail("syntax", message, { origin: { kind: "file", name: "", line: 1, column: 1 }, hint });
}

function failForParser(error: unknown, format: FormatName | Format): never {
  if (error instanceof ConfigError) throw error;
  if ((error as { code?: string } | undefined)?.code === "MODULE_NOT_FOUND")
    fail("unavailable", "the parser for this format is not installed", { hint: "install confold again" });
  if (error instanceof RangeError && typeof format === "string") fail("limit", "a line is too long to be read");
  // Another parser's message may quote the text.
  return fail("syntax", `the ${typeof format === "string" ? format : format.extensions[0]} parser rejected the text`);
}
