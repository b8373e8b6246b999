import { withoutDot, type Format } from "../core/context";
import type { Parsed } from "../core/layers/layer";
import { parseDotenv } from "./dotenv";
import { parseHcl } from "./hcl";
import { parseIni } from "./ini";
import { parseJson } from "./json";
import { parseProperties } from "./properties";
import { parseToml } from "./toml";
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

/** Each parser but the first two is loaded when a file first needs it: see scripts/late-modules.mjs. */
export const FORMATS: Readonly<Record<FormatName, BuiltInFormat>> = {
  yaml: { extensions: ["yml", "yaml"], parse: parseYaml },
  json: { extensions: ["json", "jsonc", "json5"], parse: parseJson },
  toml: {
    extensions: ["toml"],
    parse: parseToml,
  },
  ini: {
    extensions: ["ini", "cfg", "config"],
    parse: (text, { inProfiles, interpolation }) => parseIni(text, inProfiles, interpolation),
  },
  properties: {
    extensions: ["properties"],
    parse: parseProperties,
  },
  hcl: { extensions: ["hcl"], parse: parseHcl },
  env: {
    extensions: ["env"],
    parse: parseDotenv,
  },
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
