import { withoutDot, type Format } from "../core/draft/context";
import type { Parsed } from "../core/draft/layer";
import { fail } from "../core/issues/error";
import { parseDotenv } from "./dotenv";
import { parseJson } from "./json";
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
  readonly asNodeConfig?: boolean;
}

interface BuiltInFormat {
  readonly extensions: readonly string[];
  parse(text: string, options: ParseOptions): Parsed<unknown>;
}

/** The parsers of the rarer formats are loaded when a file first needs one. */
export const FORMATS: Readonly<Record<FormatName, BuiltInFormat>> = {
  yaml: { extensions: ["yml", "yaml"], parse: parseYaml },
  json: { extensions: ["json", "jsonc", "json5"], parse: parseJson },
  env: { extensions: ["env"], parse: parseDotenv },
  toml: { extensions: ["toml"], parse: (text) => (require("./toml") as typeof import("./toml")).parseToml(text) },
  ini: {
    extensions: ["ini", "cfg", "config"],
    parse: (text, { inProfiles, interpolation }) =>
      (require("./ini") as typeof import("./ini")).parseIni(text, inProfiles, interpolation),
  },
  properties: {
    extensions: ["properties"],
    parse: (text) => (require("./properties") as typeof import("./properties")).parseProperties(text),
  },
  hcl: { extensions: ["hcl"], parse: (text) => (require("./hcl") as typeof import("./hcl")).parseHcl(text) },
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
