import type { Format } from "../core/context";
import { ConfigError, fail } from "../core/issues/error";
import type { Parsed } from "../core/layers/layer";
import { checkedCopy } from "../core/values/copy";
import { MAX_BYTES } from "../core/values/limits";
import { isObject } from "../core/values/tree";
import { FORMATS, type FormatName, type ParseOptions } from "./formats";
import { normalizeText } from "./normalize";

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
  try {
    if (typeof format === "string") return FORMATS[format].parse(text, options);
    return { values: checkedCopy(text.trim() === "" ? {} : format.parse(text)) };
  } catch (error) {
    return failForParser(error, format);
  }
}

function failForTopLevel(values: unknown, format: FormatName | Format): never {
  const message = `the top level is ${Array.isArray(values) ? "an array" : "a single value"}, not an object with keys`;
  const hint = format === "yaml" ? 'write "key: value", with a space after the colon' : undefined;
  return fail("syntax", message, { origin: { kind: "file", name: "", line: 1, column: 1 }, hint });
}

function failForParser(error: unknown, format: FormatName | Format): never {
  if (error instanceof ConfigError) throw error;
  if ((error as { code?: string } | undefined)?.code === "MODULE_NOT_FOUND") {
    const hint = "install confold's dependencies again";
    fail("unavailable", "the parser for this format is not installed", { hint });
  }
  if (error instanceof RangeError && typeof format === "string") fail("limit", "a line is too long to be read");
  // Another parser's message may quote the text.
  return fail("syntax", `the ${typeof format === "string" ? format : format.extensions[0]} parser rejected the text`);
}
