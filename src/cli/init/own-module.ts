// With a schema or options, `init --types` writes a module that passes them, and the code imports that like any other.
import { basename, dirname, extname, join } from "node:path";
import { groupBy, isEqual, valueAt } from "../../core/basics/tree";
import { ConfigError, fail } from "../../core/issues/error";
import { listNames } from "../../io/disk";
import { readManifest } from "../../load/package";
import { argumentOf, configModulePlaces, findConfigModule, unpassedModule } from "../config-module";
import { configImport, generatedImport, importKeyOfConfig, typedDirectory } from "../generate/declarations";
import { asCompiled, specifierOf } from "../generate/types";
import { quoted } from "../literals";
import { isTypeScript, sourceFilesOf, specifierPattern, type SourceFile, type Tsconfig } from "../package-source";
import { withoutExtension, type NamedModule, type Project } from "../project";
import { Changes, shown } from "../write";
import { removeTypePaths } from "./type-paths";

/** How the package's TypeScript names a file that it imports: `./a.ts`, `./a.js` or `./a`. */
type Ending = "source" | "compiled" | "none";

/** Plans the module and the imports of it. Gives what the user is to do next. */
export function setUpOwnModule(project: Project, tsconfigs: readonly Tsconfig[], changes: Changes): string {
  const { root } = project.location;
  const sources = sourceFilesOf(root, tsconfigs);
  const existing = findConfigModule(project);
  const writer = new ModuleWriter(project, existing?.file ?? freePlace(project), tsconfigs, sources);
  const problem = unpassedModule(project);
  // A module that was written for one of the two, and not edited since, can be written again.
  const isUnedited = project.modules.some((named) => existing?.text === writer.moduleText([named]));
  if (problem && !isUnedited) throw new ConfigError([problem]);
  if (!existing || problem) changes.write(writer.file, writer.moduleText(project.modules));

  const hasGeneratedEntry = isGeneratedEntry(project);
  const isUsersOwn =
    importKeyOfConfig(project) !== undefined || tsconfigs.some(({ options }) => options.paths?.["#config"]);
  if (hasGeneratedEntry || !isUsersOwn) redirectImports(writer, sources, changes);
  if (hasGeneratedEntry) {
    changes.removeField(join(root, "package.json"), ["imports", "#config"]);
    removeTypePaths(tsconfigs, changes);
  }
  return writer.nextSteps();
}

/** The first place where a module hides nothing that the same specifier means today, such as config/index.ts. */
function freePlace(project: Project): string {
  const places = configModulePlaces(project);
  const isModuleNamed = (stem: string, name: string): boolean =>
    /\.(?:[cm]?[jt]sx?|json)$/.test(name) && name.split(".")[0] === stem;
  const isFree = (file: string): boolean => {
    const stem = basename(file, extname(file));
    const siblings = (listNames(dirname(file)) ?? []).filter((name) => withoutExtension(name) === stem);
    const inDirectory = listNames(join(dirname(file), stem)) ?? [];
    return (
      !siblings.some((name) => isModuleNamed(stem, name)) && !inDirectory.some((name) => isModuleNamed("index", name))
    );
  };
  const message = `${shown(places[0]!)} would replace or hide a module of your own, so nothing was written`;
  return places.find(isFree) ?? fail("invalid", message, { hint: "rename it, and run this again" });
}

/** Whether `init --types` wrote the entry. Version 0.3.0 also wrote one that leads to the module beside the schema. */
function isGeneratedEntry(project: Project): boolean {
  const entry = configImport(project);
  const source = valueAt(entry, ["development"]);
  const leadsToModule =
    typeof source === "string" && join(project.location.root, source) === findConfigModule(project)?.file;
  return leadsToModule || isEqual(entry, generatedImport(project));
}

function redirectImports(writer: ModuleWriter, sources: readonly SourceFile[], changes: Changes): void {
  const pattern = specifierPattern("#config");
  const importers = sources.filter(({ text }) => text.search(pattern) !== -1);
  const stranded = importers.filter(({ file }) => !writer.canBeImportedBy(file)).map(({ file }) => shown(file));
  if (stranded.length > 0) {
    const message = `JavaScript cannot import ${shown(writer.file)}, but these files import #config: ${stranded.join(", ")}`;
    const hint = "make them import the compiled module, or delete them if a build wrote them; nothing was written";
    fail("invalid", message, { hint });
  }
  for (const { file, text } of importers) {
    const specifier = quoted(writer.specifier(file, writer.file)).slice(1, -1).replaceAll("'", "\\'");
    changes.write(
      file,
      text.replace(pattern, (_, before: string) => before + specifier),
    );
  }
}

class ModuleWriter {
  /** The options of each tsconfig file that compiles the module. */
  readonly #compilers: Tsconfig["options"][];
  readonly #isEsm: boolean;
  readonly #ending: Ending;

  constructor(
    private readonly project: Project,
    readonly file: string,
    private readonly tsconfigs: readonly Tsconfig[],
    sources: readonly SourceFile[],
  ) {
    this.#compilers = tsconfigs.filter(({ includes }) => includes(file)).map(({ options }) => options);
    this.#isEsm = this.#runsAsEsm();
    this.#ending = usualEnding(sources) ?? this.#allowedEnding();
  }

  #runsAsEsm(): boolean {
    if (/\.[cm][jt]s$/.test(this.file)) return extname(this.file).startsWith(".m");
    if (readManifest(this.project.location.root).type === "module") return true;
    // With no tsconfig file, Node or a loader runs the TypeScript as it is.
    return isTypeScript(this.file) && this.#compilers.every(({ module }) => /^es|^preserve/i.test(module ?? ""));
  }

  #allowedEnding(): Ending {
    const compilers = this.#compilers;
    if (compilers.every((one) => one.allowImportingTsExtensions || one.rewriteRelativeImportExtensions))
      return "source";
    // Some bundlers do not find a.ts under the name a.js.
    const isBundled = compilers.every(
      ({ moduleResolution, noEmit }) => noEmit && /bundler/i.test(moduleResolution ?? ""),
    );
    return this.#isEsm && !isBundled ? "compiled" : "none";
  }

  specifier(importer: string, file: string): string {
    const path = specifierOf(dirname(importer), file);
    if (!isTypeScript(file) || this.#ending === "source") return path;
    const needsEnding = this.#ending === "compiled" || !file.endsWith(".ts") || /\.m[jt]s$/.test(importer);
    return needsEnding ? asCompiled(path) : path.slice(0, -".ts".length);
  }

  canBeImportedBy(importer: string): boolean {
    const isCompiledWithIt = this.tsconfigs.some(({ includes }) => includes(importer));
    const isTest = /[._](?:test|spec)\.\w+$|[\\/]__tests__[\\/]/.test(importer);
    return (
      !isTypeScript(this.file) ||
      !/\.[cm]?js$/.test(importer) ||
      this.#ending === "source" ||
      isCompiledWithIt ||
      isTest
    );
  }

  get #mayWait(): boolean {
    const { resolve, sources } = this.project.options;
    return !!resolve || !!sources?.length;
  }

  moduleText(modules: readonly NamedModule[]): string {
    const hasOptions = modules.some(({ name }) => name === "options");
    // The last of the named modules has the schema, if there is one.
    const hasSchema = !!this.project.options.schema && modules.includes(this.project.modules.at(-1)!);
    const awaits = this.#isEsm && hasOptions && this.#mayWait;
    const load = awaits ? "getConfigAsync" : "getConfig";
    const types = quoted(specifierOf(dirname(this.file), join(typedDirectory(this.project), "config.cjs")));
    const typeArgument = isTypeScript(this.file) && !hasSchema ? `<import(${types}).Config>` : "";
    const call = `${awaits ? "await " : ""}${load}${typeArgument}(${this.#moduleUrl}, ${argumentOf(modules)})`;
    const imports = [this.#import("confold", load), ...modules.map((named) => this.#importOf(named, this.file))];
    if (isTypeScript(this.file))
      return `${imports.join("\n")}\n\nexport const config = ${call};\nexport type Config = typeof config;\n`;
    const typed = hasSchema ? call : `/** @type {import(${types}).Config} */ (${call})`;
    return `${imports.join("\n")}\n\n${this.#isEsm ? "export const config" : "exports.config"} = ${typed};\n`;
  }

  get #moduleUrl(): string {
    return this.#isEsm ? "import.meta.url" : "__filename";
  }

  #importOf({ file, name, exported }: NamedModule, importer: string): string {
    return this.#import(this.specifier(importer, file), name, exported);
  }

  #import(specifier: string, name: string, exported = name): string {
    const binding = exported === name ? `{ ${name} }` : name;
    if (this.#isEsm || isTypeScript(this.file)) return `import ${binding} from ${quoted(specifier)};`;
    return `const ${binding} = require(${quoted(specifier)});`;
  }

  nextSteps(): string {
    const { modules } = this.project;
    const usage = `Next, import it from ${shown(this.file)}:\n\n  ${this.#import(this.specifier(this.file, this.file), "config")}`;
    if (this.#isEsm || !this.#mayWait) return usage;
    const lines = [
      this.#import("confold", "getConfigAsync"),
      ...modules.map((named) => this.#importOf(named, this.file)),
      `getConfigAsync(__filename, ${argumentOf(modules)}).then(() => require("./app"));`,
    ];
    const intro =
      "CommonJS cannot wait at the top of a module. If a source or a function in resolve is asynchronous,\nstart the service with these lines, where ./app is the code that imports the configuration:";
    return `${usage}\n\n${intro}\n\n${lines.map((line) => `  ${line}`).join("\n")}`;
  }
}

/** The way in which most imports between the package's TypeScript files are written, if there are any. */
function usualEnding(sources: readonly SourceFile[]): Ending | undefined {
  const typeScript = new Set(sources.map(({ file }) => file).filter(isTypeScript));
  const endings = sources.flatMap(({ file, text }): Ending[] => {
    const specifiers = typeScript.has(file) ? [...text.matchAll(specifierPattern(String.raw`\.\.?/[^"'\x60\n]+`))] : [];
    return specifiers.flatMap(([, , specifier]): Ending[] => {
      const target = join(dirname(file), specifier!);
      if (target.endsWith(".ts") && typeScript.has(target)) return ["source"];
      if (typeScript.has(target.replace(/\.js$/, ".ts"))) return ["compiled"];
      return typeScript.has(`${target}.ts`) ? ["none"] : [];
    });
  });
  return groupBy(endings, String).sort((a, b) => b.length - a.length)[0]?.[0];
}
