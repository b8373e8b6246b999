// A package as the command sees it: its options and schema, and the files of its config directory that are no profiles.
import { readFileSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { isObject } from "../core/basics/tree";
import { checkOptions, orUndefined } from "../core/issues/boundary";
import { ConfigError, fail, printable, readingFrom } from "../core/issues/error";
import { maskCredentials } from "../core/secret-text/credentials";
import type { Schema } from "../core/schema/standard-schema";
import { detectFormat, parseAny } from "../formats/formats";
import { isVisible, listNames, readText, statOf } from "../io/disk";
import { VARIABLE_MAP_NAMES } from "../layouts/confold";
import type { Layout } from "../layouts/layout";
import { layoutNamed } from "../load/job";
import { OPTION_RULES, type Options } from "../load/options";
import { locate, type ConfigLocation } from "../load/package";
import { hanging, printError } from "./terminal";

export interface Project {
  readonly location: ConfigLocation;
  /** What the modules that package.json names as `options` and `schema` export. */
  readonly options: Options;
  readonly modules: readonly NamedModule[];
}

export interface NamedModule {
  readonly name: "options" | "schema";
  readonly file: string;
  /** The name itself, or "default". */
  readonly exported: string;
}

type Exports = Record<string, unknown>;

export async function openProject(dir = process.cwd()): Promise<Project> {
  const found = locate(dir);
  let options: Options = {};
  const modules: NamedModule[] = [];
  if (found.optionsFile !== undefined) {
    const file = resolve(found.root, found.optionsFile);
    const [exported, value] = await importNamed(
      file,
      "options",
      "options object",
      (value) => isObject(value) && !("default" in value),
    );
    readingFrom({ kind: "file", name: file }, () => checkOptions("the options module", value, OPTION_RULES));
    options = value as Options;
    modules.push({ name: "options", file, exported });
  }
  if (found.schemaFile !== undefined && !options.schema) {
    const file = resolve(found.root, found.schemaFile);
    const [exported, schema] = await importNamed(file, "schema", "Standard Schema", OPTION_RULES.schema[1]);
    options = { ...options, schema: schema as Schema };
    modules.push({ name: "schema", file, exported });
  }
  // The options may name another directory.
  return { location: found.optionsFile === undefined ? found : locate(dir, options), options, modules };
}

export function layoutOf({ options, location }: Project): Layout {
  return layoutNamed(options.layout ?? location.options.layout);
}

/** What the module exports under `name`, or else as its default, and which of the two that is. */
async function importNamed(
  file: string,
  name: string,
  what: string,
  fits: (value: unknown) => boolean,
): Promise<[string, unknown]> {
  const origin = { kind: "file", name: file } as const;
  if (!statOf(file)) {
    const hint = "correct the path; in a container, copy this file and the files that it imports into the image";
    fail("bad-option", `the ${name} module that "confold" in package.json names does not exist`, { origin, hint });
  }
  const exported = await importModule(file, name);
  const places = {
    [name]: exported[name] ?? (exported.default as Exports | undefined)?.[name],
    default: exported.default ?? exported,
  };
  const found = Object.entries(places).find(([, value]) => fits(value));
  return found ?? fail("bad-option", `the module exports no ${what} as default or as ${name}`, { origin });
}

/** Runs a module of the user's, in JavaScript or TypeScript. `name` says what it is for. */
export async function importModule(file: string, name: string): Promise<Exports> {
  const { createJiti } = require("jiti") as {
    createJiti(id: string, options: object): { import(id: string): Promise<Exports> };
  };
  try {
    return await createJiti(file, { fsCache: false, interopDefault: false }).import(file);
  } catch (error) {
    const isOurs = error instanceof ConfigError;
    const hint = isOurs ? `if the module calls getConfig(), move the ${name} to a module of its own` : undefined;
    const [first, ...rest] = String((error as Error).message).split("\n");
    // jiti puts the place of a syntax error on the next line.
    const cause = isOurs ? error.issues[0]!.message : [first, /\S+:\d+:\d+$/.exec(rest[0] ?? "")?.[0]].join(" ").trim();
    const message = `the ${name} module cannot be loaded: ${maskCredentials(cause)}`;
    return fail("unavailable", message, { origin: { kind: "file", name: file }, hint });
  }
}

export function fileNames({ location: { dir } }: Project): string[] {
  return (dir === undefined ? [] : (listNames(dir) ?? [])).filter(isVisible);
}

export function withoutExtension(name: string): string {
  return name.replace(/\.[^.]*$/, "");
}

const CODE = "(?:[cm]?js|ts)";
export const EXAMPLE = "(?:example|sample|template|tmpl|dist)";

/** A host's file has dots too, as in `web1.example.com.json`, so a dot alone says nothing. */
const OTHER_TOOLS_FILE = [
  `(?:[._-]${EXAMPLE}|^example|^sample)\\.[^.]+$`,
  `\\.(?:config|conf|setup|spec|test|types?|d)\\.${CODE}$`,
  `^(?:webpack|rollup|vite|jest|karma|babel|eslint|postcss|gulp)(?:file)?(?:[._-].*)?\\.${CODE}$`,
  `^(?:index|config|schema|types?|utils?|helpers?|paths|polyfills|constants|knexfile)\\.${CODE}$`,
  "(?:^|\\.)schema\\.json$",
  "^(?:package|package-lock|[jt]sconfig(?:\\..+)?)\\.json$",
].join("|");

/** node-config's own files, and the usual profiles. */
const USUAL_NAME =
  /^(?:(?:default|local)(?:-.*)?|custom-environment-variables|dev|development|test|ci|qa|uat|stag(?:e|ing)|prod|production)\.[^.]+$/i;
const IMPORT = /\b(?:from|import|require)\s*\(?\s*["'`]([^"'`\n]+)["'`]/g;
const USED_BY_SETTINGS = /^(?:\.|config\/|(?:node:)?(?:fs|os|path|url)$)/;
const EXPORTS_SETTINGS = /(?:module\.exports\s*=|export\s*=|export\s+default)\s*(?:\(?\s*\{|(?:config|settings)\b)/;

/** The files of the config directory that `check`, `diff` and `generate` do not take for profiles. */
export function skippedFiles(project: Project): string[] {
  const helpers = new Set(layoutOf(project).mayHoldOtherFiles ? helperFiles(project) : []);
  return fileNames(project).filter(
    (name) => helpers.has(name) || (!USUAL_NAME.test(name) && isDataFile(project, name)),
  );
}

/** A file whose top level is an array, such as a list of allowed addresses. */
function isDataFile({ location, options }: Project, name: string): boolean {
  const { format } = detectFormat(name, options.formats) ?? {};
  if (!format || VARIABLE_MAP_NAMES.includes(withoutExtension(name))) return false;
  const text = orUndefined(() => readText(join(location.dir!, name))) ?? "";
  // Most files have no line that can start an array, and need not be parsed here.
  const mayBeArray = typeof format !== "string" || /^[ \t]*(?:\[|-\s)|(?:\*\/|---)[ \t]*\[/m.test(text);
  return mayBeArray && Array.isArray(orUndefined(() => parseAny(text, format, {}).values));
}

/**
 * A node-config directory often holds helper modules, scripts and files of other tools. node-config never looks at
 * them, but the commands that go through every profile would run them. So a file with an unusual name is a profile
 * only if no file beside it imports it and, if it is code, it exports an object and loads no library.
 */
function helperFiles(project: Project): string[] {
  const names = fileNames(project);
  const pathOf = (name: string): string => join(project.location.dir!, name);
  const codeFiles = names.filter((name) => new RegExp(`\\.${CODE}$`).test(name) && statOf(pathOf(name))?.isFile());
  const code = new Map(codeFiles.map((name) => [name, readFileSync(pathOf(name), "utf8")]));
  const importsOf = (text: string): string[] => Array.from(text.matchAll(IMPORT), (match) => match[1]!);
  const imported = new Set(
    [...code.values()].flatMap(importsOf).map((name) => name.replace(/\.(?:[cm]?js|ts|json)$/, "")),
  );
  const isSettings = (text: string): boolean =>
    EXPORTS_SETTINGS.test(text) && importsOf(text).every((name) => USED_BY_SETTINGS.test(name));
  const isHelper = (name: string): boolean =>
    (/\.(?:[cm]?js|ts|json)$/.test(name) && imported.has(`./${withoutExtension(name)}`)) ||
    (code.has(name) && !isSettings(code.get(name)!));
  return names.filter(
    (name) => new RegExp(OTHER_TOOLS_FILE, "i").test(name) || (!USUAL_NAME.test(name) && isHelper(name)),
  );
}

export function printSkippedFiles(project: Project): void {
  const skipped = skippedFiles(project);
  if (skipped.length === 0) return;
  const dir = relative(process.cwd(), project.location.dir!) || ".";
  const message = `skipped these files in ${dir}, which do not look like profiles: ${skipped.join(", ")}`;
  printError(hanging("note: ", printable(message), process.stderr));
}
