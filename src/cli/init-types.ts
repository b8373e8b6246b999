// `init --types` sets up `#config`, and points the YAML language server at the package's JSON Schema.
import { readFileSync } from "node:fs";
import { dirname, extname, join, relative, resolve, sep } from "node:path";
import type { TsConfigJson } from "get-tsconfig";
import { isEqual, valueAt } from "../core/basics/tree";
import { fail } from "../core/issues/error";
import type { Result } from "../core/result";
import { statOf } from "../io/disk";
import { readManifest } from "../load/package";
import { configImport, generatedImport, typedDirectory, writeDeclarations } from "./generate/declarations";
import { asCompiled, specifierOf } from "./generate/types";
import { writeStarter } from "./init";
import { quoted } from "./literals";
import { loadEach } from "./load";
import { openProject, type Project } from "./project";
import { print, UsageError } from "./terminal";
import { Changes, currentText, shown } from "./write";

const NEXT_STEP = `
Next, in any module of the package:

  import { config } from "#config";

After a change to the config files, run: npx confold generate declarations`;

/** A byte order mark, and a first line that a tool looks for, such as `#!` or `#cloud-config`. */
const MUST_STAY_FIRST = /^\ufeff?(?:#(?:[^\s#]| ?confold-loader| -\*-).*\r?\n)?/;

export async function initTypes(): Promise<void> {
  const { root } = (await openProject()).location;
  if (!statOf(join(root, "package.json")))
    throw new UsageError("there is no package.json here or above; make one with `npm init`, and run this again");
  const log = await Changes.make(async (changes) => {
    // The starter is whole on its own, and the types are worked out from it.
    writeStarter(changes);
    changes.apply();
    const project = await openProject();
    const loads = await loadEach(project);
    setImport(project, changes);
    addSchemaComments(project, loads, changes);
    await writeDeclarations(project, changes);
  });
  print(`${log.join("\n") || "#config is set up already; nothing was written."}\n${NEXT_STEP}`);
}

function setImport(project: Project, changes: Changes): void {
  const { root } = project.location;
  const [old, generated] = [configImport(project), generatedImport(project)];
  const own = project.modules.length > 0 ? writeOwnModule(project, changes) : undefined;
  const wanted = own ? { ...own, ...(!project.options.schema && { types: generated.types }) } : generated;
  // The user may have corrected the path of the compiled module.
  if (isEqual(old, wanted) || (own && valueAt(old, ["development"]) === own.development)) return;
  if (old !== undefined && !isEqual(old, generated)) {
    const origin = { kind: "file", name: join(root, "package.json") } as const;
    fail("invalid", "imports has a #config of your own, so nothing was written", {
      origin,
      hint: "rename or remove it",
    });
  }
  changes.setInPackageJson(root, ["imports", "#config"], wanted);
}

/** Writes the module that passes the schema or options, beside them. It gives the conditions that lead to that module. */
function writeOwnModule({ location: { root }, modules }: Project, changes: Changes): Record<string, string> {
  const extension = extname(modules.at(-1)!.file);
  const file = join(dirname(modules.at(-1)!.file), `config${extension}`);
  const isTypeScript = extension.endsWith("ts");
  const compiler = isTypeScript ? compilerOptions(root) : undefined;
  // With no tsconfig.json, Node or a loader runs the TypeScript as it is.
  const runsAsEsm =
    readManifest(root).type === "module" || (isTypeScript && (!compiler || /^es|^pre/i.test(compiler.module ?? "")));
  const isEsm = extension.startsWith(".m") || (!extension.startsWith(".c") && runsAsEsm);
  const keepsExtension = !compiler || compiler.allowImportingTsExtensions || compiler.rewriteRelativeImportExtensions;
  const importOf = (from: string, name: string, exported = name): string => {
    const path = quoted(keepsExtension ? from : asCompiled(isEsm ? from : from.replace(/\.ts$/, "")));
    const binding = exported === name ? `{ ${name} }` : name;
    return isEsm || isTypeScript ? `import ${binding} from ${path};` : `const ${binding} = require(${path});`;
  };
  const options = `{ ${modules.map(({ name }) => (name === "options" ? "...options" : name)).join(", ")} }`;
  const call = `getConfig(${isEsm ? "import.meta.url" : "__filename"}, ${options});`;
  const lines = [
    importOf("confold", "getConfig"),
    ...modules.map(({ file: from, name, exported }) => importOf(specifierOf(dirname(file), from), name, exported)),
    `\n${isEsm || isTypeScript ? "export const config" : "exports.config"} = ${call}\n`,
  ];
  const existing = currentText(file);
  if (existing === undefined) changes.write(file, lines.join("\n"));
  else if (!/(?:export const |exports\.)config\b/.test(existing) || !existing.includes(modules.at(-1)!.name))
    fail("invalid", `${shown(file)} is not a module that exports config, loaded with the ${modules.at(-1)!.name}`, {
      hint: "rename it, and run this again; nothing was written",
    });

  const source = specifierOf(root, file);
  const {
    outDir,
    noEmit,
    emitDeclarationOnly,
    rootDir = dirname(relative(root, file)).split(sep)[0]!,
  } = compiler ?? {};
  const compiled = resolve(root, outDir ?? rootDir, relative(resolve(root, rootDir), asCompiled(file)));
  const isCompiled = compiler && !noEmit && !emitDeclarationOnly;
  // Vite and Vitest set the condition "development".
  return { types: source, development: source, default: isCompiled ? specifierOf(root, compiled) : source };
}

function compilerOptions(root: string): TsConfigJson.CompilerOptions | undefined {
  const { parseTsconfig } = require("get-tsconfig") as typeof import("get-tsconfig");
  const file = join(root, "tsconfig.json");
  return statOf(file) && (parseTsconfig(file).compilerOptions ?? {});
}

/** With no schema, default.yml says which keys exist, so a new key there is no typo. */
function addSchemaComments(project: Project, loads: readonly Result[], changes: Changes): void {
  const layers = loads.flatMap(({ draft }) => draft.layers);
  const checked = layers.filter(
    ({ role, fromBase, encrypted }) => !fromBase && !encrypted && (project.options.schema || role !== "defaults"),
  );
  const schema = join(typedDirectory(project), "schema.json");
  for (const file of new Set(checked.map(({ origin }) => origin.name).filter((name) => /\.ya?ml$/i.test(name)))) {
    const text = readFileSync(file, "utf8");
    // A file with a NUL is in UTF-16, and stays as it is.
    if (/yaml-language-server:\s*\$schema|^\$schema:|\0/m.test(text)) continue;
    const comment = `# yaml-language-server: $schema=${specifierOf(dirname(file), schema)}${/\r?\n/.exec(text)?.[0] ?? "\n"}`;
    changes.write(
      file,
      text.replace(MUST_STAY_FIRST, (start) => start + comment),
    );
  }
}
