// The table of formats, which file has which, and the rules that hold for all of them.
import { MAX_BYTES } from "../core/basics/limits";
import { isObject, walk } from "../core/basics/tree";
import { withoutDot, type Format } from "../core/job/context";
import type { Parsed } from "../core/draft/layer";
import { checkedCopy } from "../core/issues/boundary";
import { ConfigError, fail } from "../core/issues/error";
import { parseDotenv } from "./dotenv";
import { parseJson5 } from "./json";
import { codePointOf, errorAt, failAt } from "./positions";
import { parseYaml } from "./yaml/index";

/**
 * The built-in formats.
 *
 * @example
 * file("/etc/app.conf", { format: "toml" });
 */
export type FormatName = "yaml" | "json" | "toml" | "ini" | "properties" | "hcl" | "env";

export interface ParseOptions {
  /** Top-level keys are profiles, so INI's `[default]` is one too. */
  readonly inProfiles?: boolean;
  readonly interpolation?: "basic" | "extended";
  readonly readsStringsLoosely?: boolean;
  /** YAML's `<<` stays a key, since SOPS encrypts it as one. */
  readonly keepsMergeKeys?: boolean;
}

interface BuiltInFormat {
  readonly extensions: readonly string[];
  parse(text: string, options: ParseOptions): Parsed<unknown>;
}

const rare = () => require("./rare-formats") as typeof import("./rare-formats");

export const FORMATS: Readonly<Record<FormatName, BuiltInFormat>> = {
  yaml: { extensions: ["yml", "yaml"], parse: parseYaml },
  json: { extensions: ["json", "jsonc", "json5"], parse: parseJson5 },
  env: { extensions: ["env"], parse: parseDotenv },
  toml: { extensions: ["toml"], parse: (text) => rare().parseToml(text) },
  ini: { extensions: ["ini", "cfg", "config"], parse: (text, options) => rare().parseIni(text, options) },
  properties: { extensions: ["properties"], parse: (text) => rare().parseProperties(text) },
  hcl: { extensions: ["hcl"], parse: (text) => rare().parseHcl(text) },
};

/** A format by its name or one of its extensions. The user's own come first. */
export function formatNamed(name: string, own?: readonly Format[]): FormatName | Format | undefined {
  const wanted = withoutDot(name);
  const format = own?.find(({ extensions }) => extensions.some((extension) => withoutDot(extension) === wanted));
  if (format) return format;
  for (const known in FORMATS) if (FORMATS[known as FormatName].extensions.includes(wanted)) return known as FormatName;
  return undefined;
}

/** Splits a file's name at the extension that shows its format, if it has one. */
export function detectFormat(
  name: string,
  own?: readonly Format[],
): { stem: string; format: FormatName | Format } | undefined {
  for (let dot = name.indexOf("."); dot !== -1; dot = name.indexOf(".", dot + 1)) {
    const format = formatNamed(name.slice(dot + 1), own);
    if (format && !(format === "ini" && /^\.env\.(?!ini)/i.test(name))) return { stem: name.slice(0, dot), format };
  }
  return /^\.env\./i.test(name) ? { stem: "", format: "env" } : undefined;
}

/** The file's name without its extension, if the file can be a layer of a config directory. */
export function layerStem(name: string, own?: readonly Format[]): string | undefined {
  const known = name.startsWith(".") || name.startsWith("#") ? undefined : detectFormat(name, own);
  return known && known.format !== "env" ? known.stem : undefined;
}

/** Two files for one layer, such as default.yml and default.json, are an error. */
export function singleFile(names: readonly string[] = [], pathOf: (name: string) => string): string | undefined {
  if (names.length < 2) return names[0];
  const origin = { kind: "file", name: pathOf(names[1]!) } as const;
  return fail("ambiguous", `${names.join(" and ")} are files for the same layer`, { origin, hint: "keep one of them" });
}

/** Any value of a format, such as a variable may hold. */
export function parseValue(text: string, format: FormatName): unknown {
  return parseAny(text, format, {}).values;
}

/** A whole document, whose top level is an object. */
export function parseDocument(text: string, format: FormatName | Format, options: ParseOptions = {}): Parsed {
  const parsed = parseAny(text, format, options);
  const { values } = parsed;
  if (!isObject(values)) return failForTopLevel(values, format);
  // `$schema` is there for editors, and is no setting.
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
        : { values: checkedCopy(text.trim() === "" ? {} : format.parse(text)), untyped: format.untyped };
  } catch (error) {
    return failForParser(error, format);
  }
  if (/[^\n -~]/.test(text)) rejectInvisibleKeys(text, parsed);
  // A key may also have its `$` as an escape.
  parsed.hasNoEditKeys = typeof format === "string" && !/\$(?:append|replace|remove)|\\(?:x|u00|U000000)24/.test(text);
  return parsed;
}

/** The text without a byte order mark, and with LF line ends. Every parser gets its text in this form. */
export function normalizeText(written: string): string {
  // Files that were joined have a byte order mark at the start of each.
  const text = written.includes("\ufeff") ? written.replace(/^\ufeff+/gm, "") : written;
  return text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
}

/** A key with such a character looks right, and overrides nothing. Some scripts and emoji need a joiner. */
function rejectInvisibleKeys(text: string, { values, locate }: Parsed<unknown>): void {
  const invisible =
    /[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff]|(?<![^ -~])[\u200c\u200d]|^(?![ -~])\s|(?![ -~])\s$/;
  walk(values, (_, path) => {
    const sign = invisible.exec(path.at(-1)!)?.[0];
    // An escape such as \u200b was written on purpose.
    if (sign === undefined || sign < " " || !text.includes(sign)) return;
    const message = `a key has the invisible character ${codePointOf(sign)}`;
    failAt(locate?.(path), "syntax", message, "remove it, and indent with plain spaces");
  });
}

function failForTopLevel(values: unknown, format: FormatName | Format): never {
  const message = `the top level is ${Array.isArray(values) ? "an array" : "a single value"}, not an object with keys`;
  const hint = format === "yaml" ? 'write "key: value", with a space after the colon' : undefined;
  return failAt({ line: 1, column: 1 }, "syntax", message, hint);
}

function failForParser(error: unknown, format: FormatName | Format): never {
  if (error instanceof ConfigError) throw error;
  if ((error as { code?: string } | undefined)?.code === "MODULE_NOT_FOUND")
    fail("unavailable", "the parser for this format is not installed", { hint: "install confold again" });
  if (error instanceof RangeError && typeof format === "string") fail("limit", "a line is too long to be read");
  // Another parser's message may quote the text.
  return fail("syntax", `the ${typeof format === "string" ? format : format.extensions[0]} parser rejected the text`);
}
