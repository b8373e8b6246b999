// The user's own module that passes the schema and the options to `getConfig`: where it is, and what it passes.
import { basename, dirname, extname, join } from "node:path";
import { orUndefined } from "../core/issues/boundary";
import type { Issue } from "../core/issues/error";
import { asCompiled, specifierOf } from "./generate/types";
import { quoted } from "./literals";
import { sourceFilesOf, tsconfigsOf, type SourceFile } from "./package-source";
import type { NamedModule, Project } from "./project";
import { currentText } from "./write";

/** The second name is for a package in which `./config` means something else already. */
const NAMES = ["config", "app-config"];

/** The places for the module, beside the schema or the options. */
export function configModulePlaces({ modules }: Project): string[] {
  return modules.toReversed().flatMap(({ file }) => NAMES.map((name) => join(dirname(file), name + extname(file))));
}

export function findConfigModule(project: Project): SourceFile | undefined {
  const named = project.modules.map(({ file }) => file);
  return configModulePlaces(project)
    .filter((file) => !named.includes(file))
    .map((file) => ({ file, text: currentText(file) ?? "" }))
    .find(({ text }) => /\bgetConfig(?:Async)?\b/.test(codeOf(text)) && /["']confold["']/.test(text));
}

/** An error if the service would load without the schema or the options that the command loads with. */
export function unpassedModule(project: Project): Issue | undefined {
  const module = findConfigModule(project);
  const unpassed = module && project.modules.find((named) => !isPassed(module.text, named));
  if (!unpassed) return undefined;
  const { name, file, exported } = unpassed;
  const message = `this module loads the configuration without the ${name} that package.json names`;
  const binding = exported === name ? `{ ${name} }` : name;
  const from = quoted(asCompiled(specifierOf(dirname(module.file), file)));
  const hint = `add: import ${binding} from ${from};\nand pass ${argumentOf(project.modules)} as the second argument of getConfig`;
  return { code: "bad-option", message, origin: { kind: "file", name: module.file }, hint };
}

/** The options as they are written in the call. */
export function argumentOf(modules: readonly NamedModule[]): string {
  return `{ ${modules.map(({ name }) => (name === "options" ? "...options" : name)).join(", ")} }`;
}

/** Whether the code gets the export, under any name, and then uses it. */
function isPassed(text: string, { name, file }: NamedModule): boolean {
  const code = codeOf(text);
  const stem = basename(file, extname(file));
  const imports = [
    ...code.matchAll(/\b(?:import|const|let|var)\s([^;"'=]*?)(?:from|=\s*require\()\s*["']([^"']+)["']/g),
  ];
  const bindings = imports
    .filter(([, , specifier]) => basename(specifier!).replace(/\.[cm]?[jt]s$/, "") === stem)
    .flatMap(([, clause]) => clause!.match(/[\w$]+/g) ?? []);
  const rest = imports.reduce((sofar, [statement]) => sofar.replace(statement, ""), code);
  const words = new Set(rest.match(/[\w$]+/g));
  return [name, ...bindings.filter((word) => word !== "as" && word !== "type")].some((word) => words.has(word));
}

function codeOf(text: string): string {
  return text.replace(/^\s*\/\/.*|^\s*\/\*[^]*?\*\//gm, "");
}

/** An error if a load has to wait, and the service never does. */
export function unawaitedLoad(project: Project): Issue | undefined {
  const module = findConfigModule(project);
  if (!module) return undefined;
  const { root } = project.location;
  const sources = sourceFilesOf(root, orUndefined(() => tsconfigsOf(root)) ?? []);
  if (sources.some(({ text }) => /\bgetConfigAsync\b/.test(codeOf(text)))) return undefined;
  const message = "the load is asynchronous, and this module calls getConfig(), which cannot wait for it";
  const hint =
    "call await getConfigAsync() with the same arguments: here, or in CommonJS before this module is required";
  return { code: "bad-option", message, origin: { kind: "file", name: module.file }, hint };
}
