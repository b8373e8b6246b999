import { basename, join } from "node:path";
import { isObject, type Tree } from "../core/basics/tree";
import type { FileObserver } from "../core/draft/context";
import { checkOptions, STRING } from "../core/issues/boundary";
import { readingFrom } from "../core/issues/error";
import { parseDocument } from "../formats/formats";
import { readText, statOf } from "../io/disk";
import { upwards } from "../io/paths";
import { PACKAGE_RULES, type PackageOptions } from "./options";

/** A package, or a stand-in for one around a lone script. */
export interface Package {
  readonly root: string;
  readonly name?: string;
  readonly options: PackageOptions;
  /** The module that exports the schema, for the command. */
  readonly schemaFile?: string;
  /** The module that exports the options that the service passes, for the command. */
  readonly optionsFile?: string;
}

/** The packages that a module in `dir` may belong to, nearest first. Each is read only when it is asked for. */
export function* ownPackages(dir: string): Generator<Package> {
  let named: string | undefined;
  for (const root of upwards(dir)) {
    if (basename(root) === "node_modules") return;
    if (!statOf(join(root, "package.json"))?.isFile()) continue;
    const manifest = readManifest(root, named !== undefined);
    const name = typeof manifest.name === "string" && manifest.name !== "" ? manifest.name : undefined;
    // The package above a named one is its host, unless it has the same name: a build may copy package.json.
    if (named !== undefined && name !== named) return;
    named = name;
    yield manifest.confold === undefined
      ? { root, name, options: {} }
      : { root, name, ...readSettings(root, manifest.confold) };
  }
}

/** Checks and splits what package.json has under `"confold"`. */
function readSettings(root: string, settings: unknown): Omit<Package, "root" | "name"> {
  const rules = { ...PACKAGE_RULES, schema: STRING, options: STRING };
  readingFrom({ kind: "file", name: join(root, "package.json") }, () => checkOptions('"confold"', settings, rules));
  const {
    schema,
    options: optionsFile,
    ...options
  } = settings as PackageOptions & Record<"schema" | "options", string>;
  return { options, schemaFile: schema, optionsFile };
}

function parseManifest(text: string): Tree {
  try {
    const manifest: unknown = JSON.parse(text);
    if (isObject(manifest)) return manifest;
  } catch {
    // The JSON format takes a byte order mark and comments too, and gives an error its position.
  }
  return parseDocument(text, "json").values;
}

export function readManifest(root: string, mayBeUnrelated = false, observer?: FileObserver): Tree {
  const file = join(root, "package.json");
  try {
    return readingFrom({ kind: "file", name: file }, () => parseManifest(readText(file, observer)));
  } catch (error) {
    if (mayBeUnrelated) return {};
    throw error;
  }
}
