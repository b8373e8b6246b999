// The files behind `import { config } from "#config"`, and the JSON Schema that editors check the YAML files with.
import { spawnSync } from "node:child_process";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { encode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";
import { pathId, valueAt, type Path } from "../../core/basics/tree";
import { ConfigError, fail, type Issue } from "../../core/issues/error";
import { REDACTED } from "../../core/secret-text/names";
import { tryLoad } from "../../core/pipeline";
import type { Result } from "../../core/result";
import { fitsPattern, isVisible } from "../../io/disk";
import { readManifest } from "../../load/package";
import { PathWatcher } from "../../watch/path-watcher";
import { committedJob } from "../committed";
import { findConfigModule, unpassedModule } from "../config-module";
import { inline } from "../literals";
import { loadEach } from "../load";
import type { Project } from "../project";
import { printError } from "../terminal";
import { Changes, currentText, refuseToReplace, shown } from "../write";
import { definitionFinder, type Definition } from "./comments";
import { schemaOfLoads } from "./infer-schema";
import { editorSchema, refuseTooManyKeys } from "./schema";
import { notice, surveyKeys } from "./survey";
import { docComment, specifierOf, typeOfSchema } from "./types";

const RENEW = "run: confold generate declarations";

/** It is in the config directory, so that an image which has that has it too. `imports` cannot leave the package. */
export function typedDirectory({ location: { root, dir } }: Project): string {
  return join(dir && !specifierOf(root, dir).startsWith("..") ? dir : join(root, "config"), "typed");
}

/** What package.json has for `#config`. */
export function configImport({ location }: Project): unknown {
  return valueAt(readManifest(location.root), ["imports", "#config"]);
}

/** The key under `imports` that gives `#config`. It may be a pattern, such as `#*`. */
export function importKeyOfConfig({ location }: Project): string | undefined {
  return Object.keys(Object(readManifest(location.root).imports)).find((key) => fitsPattern("#config", key));
}

/** What it has if the generated modules load the configuration. Node starts sooner if it imports no CommonJS. */
export function generatedImport(project: Project): Record<"types" | "import" | "default", string> {
  const dir = specifierOf(project.location.root, typedDirectory(project));
  return { types: `${dir}/config.d.cts`, import: `${dir}/config.mjs`, default: `${dir}/config.cjs` };
}

const ES_MODULE = `import { getConfig } from "confold";

// In a CommonJS bundle, import.meta.url is empty (esbuild) or a path from the build (webpack).
const isInWebpack = typeof __webpack_require__ === "function" && typeof __filename === "string";
export const config = getConfig(isInWebpack ? __filename : (import.meta.url ?? __filename));
export default { config };
`;

const COMMONJS_MODULE = `const { getConfig } = require("confold");

exports.config = getConfig(__filename);
`;

/**
 * The files that differ from what they should be, each with its new text, or with none if it should go. The
 * `commented` files are about to get one more line at their top.
 */
function staleFiles(
  project: Project,
  loads: readonly Result[],
  commented?: ReadonlySet<string>,
): [string, string | undefined][] {
  refuseTooManyKeys(loads);
  const dir = typedDirectory(project);
  const head = `// ${notice("declarations")}\n`;
  // A package that names a schema or options has a module of its own, which passes them.
  const module = (text: string): string | undefined => (project.modules.length > 0 ? undefined : head + text);
  const [types, map] = project.options.schema ? [] : declare(loads, dir, commented);
  const files = {
    "config.mjs": module(ES_MODULE),
    "config.cjs": module(COMMONJS_MODULE),
    "config.d.cts": types && head + types,
    "config.d.cts.map": map,
    "types.d.cts": module('export * from "./config.cjs";\n'),
    "schema.json": editorSchema(loads, { strict: true, comments: true }, "declarations"),
  };
  return Object.entries(files).flatMap(([name, text]) =>
    currentText(join(dir, name)) === text ? [] : [[join(dir, name), text]],
  );
}

/** The declarations, and the map from each key in them to its line in a config file. */
function declare(loads: readonly Result[], dir: string, commented?: ReadonlySet<string>): [string, string] {
  const facts = new Map(surveyKeys(loads).map((key) => [pathId(key.path), key]));
  const find = definitionFinder(loads);
  const definitions: Definition[] = [];

  function annotate(path: Path, description?: string): string {
    const definition = find(path);
    const { defaultValue, variables = [] } = facts.get(pathId(path)) ?? {};
    const value = defaultValue === undefined ? "" : inline(defaultValue);
    const doc = docComment(
      description ?? definition?.comment,
      value.length < 200 && !value.includes(REDACTED) && value && `Default: \`${value}\``,
      variables.length > 0 && `Variable: ${variables.map((name) => `\`${name}\``).join(", ")}`,
    );
    // The key's place in the text is known only when all of it is written. No other part of that has a NUL.
    return definition ? `${doc}\0${definitions.push(definition) - 1}\0` : doc;
  }

  const schema = schemaOfLoads(loads);
  const lines = [
    ...`export interface Config ${typeOfSchema(schema, { root: schema, annotate })}`.split("\n"),
    "export declare const config: Config;",
    "//# sourceMappingURL=config.d.cts.map\n",
  ].map((line) => line.split("\0"));
  const files = [...new Set(definitions.map(({ file }) => file))];
  const segments = lines.map(([indent, index]): SourceMapSegment[] => {
    if (index === undefined) return [];
    const { file, line, column } = definitions[Number(index)]!;
    return [[`${indent}readonly `.length, files.indexOf(file), commented?.has(file) ? line : line - 1, column - 1]];
  });
  const sources = files.map((file) => specifierOf(dir, file));
  // The notice is the first line.
  const mappings = encode([[], ...segments]);
  const map = { $comment: notice("declarations"), version: 3, file: "config.d.cts", sources, names: [], mappings };
  return [lines.map(([start, , rest = ""]) => start + rest).join("\n"), `${JSON.stringify(map)}\n`];
}

export function writeDeclarations(
  project: Project,
  loads: readonly Result[],
  changes: Changes,
  commented?: ReadonlySet<string>,
): void {
  for (const [file, text] of staleFiles(project, loads, commented)) {
    refuseToReplace(file, text, "move it somewhere else");
    changes.write(file, text);
  }
}

/** An error if the service does not load what the command checks, because it lacks the schema or the options. */
export function serviceMismatch(project: Project): Issue | undefined {
  if (project.modules.length === 0) return undefined;
  if (valueAt(configImport(project), ["default"]) !== generatedImport(project).default) return unpassedModule(project);
  const message = `#config loads the configuration without the ${project.modules[0]!.name} that package.json names`;
  const origin = { kind: "file", name: join(project.location.root, "package.json") } as const;
  return { code: "bad-option", message, origin, hint: "run: confold init --types" };
}

function isSetUp(project: Project): boolean {
  return !!currentText(join(typedDirectory(project), "schema.json"))?.includes(notice("declarations"));
}

export async function generateDeclarations(project: Project, check?: boolean): Promise<void> {
  const problem = serviceMismatch(project);
  if (problem) throw new ConfigError([problem]);
  if (configImport(project) === undefined && !findConfigModule(project) && !isSetUp(project))
    fail("invalid", "the types are not set up for this package", { hint: "run: confold init --types" });
  const loads = await loadEach(project);
  const [stale] = check ? staleFiles(project, loads) : [];
  if (stale) fail("invalid", `${shown(stale[0])} is out of date`, { hint: RENEW });
  const log = check ? [] : await Changes.make((changes) => writeDeclarations(project, loads, changes));
  printError(log.join("\n") || `${shown(typedDirectory(project))} is up to date`);
}

/** What `check` says about the files, once every profile loads. */
export async function checkDeclarations(project: Project): Promise<Issue | undefined> {
  const [stale] = isSetUp(project) ? staleFiles(project, await loadEach(project)) : [];
  if (!stale) return undefined;
  const origin = { kind: "file", name: stale[0] } as const;
  return { code: "advice", message: "the file is out of date", origin, hint: RENEW, failsStrictCheck: true };
}

/** Renews the files after each change. Each run is a process of its own, since Node never loads a module again. */
export async function watchDeclarations(project: Project): Promise<never> {
  const { draft } = await tryLoad(committedJob(project, "default"));
  const files = [...draft.layers.map(({ origin }) => origin.name), ...project.modules.map(({ file }) => file)];
  const dirs = new Set([dirname(typedDirectory(project)), project.location.dir ?? [], files.map(dirname)].flat());
  // A watcher does not keep the process alive.
  setInterval(() => {}, 2 ** 30);
  for (;;) {
    let watcher!: PathWatcher;
    const changed = new Promise<void>((resolve) => (watcher = new PathWatcher(resolve)));
    watcher.add(join(project.location.root, "package.json"));
    for (const dir of dirs) watcher.add(dir, isVisible);
    if (watcher.failure) printError(`error: cannot watch the files: ${watcher.failure}`);
    spawnSync(process.execPath, [process.argv[1]!, "generate", "declarations"], { stdio: "inherit" });
    // An editor may save a file in several steps.
    await changed.then(() => sleep(100));
    watcher.close();
  }
}
