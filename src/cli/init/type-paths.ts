// Some settings keep TypeScript from following `imports` in package.json. An entry in `paths` then gives it the types.
import { dirname, join, resolve } from "node:path";
import { fail } from "../../core/issues/error";
import { listNames } from "../../io/disk";
import { withField } from "../edit-json";
import { typedDirectory } from "../generate/declarations";
import { specifierOf } from "../generate/types";
import type { Tsconfig } from "../package-source";
import type { Project } from "../project";
import { Changes, currentText } from "../write";

const ENTRY = ["compilerOptions", "paths", "#config"];

/**
 * `moduleResolution: node10` ignores `imports` (TS2307), and TypeScript 5 refuses them with an `outDir` and no `rootDir`
 * (TS2210). Setting `rootDir` could move the compiler's output, and `paths` cannot.
 */
function needsPaths({ options }: Tsconfig): boolean {
  const readsImports =
    /^(?:node16|nodenext|bundler)$/i.test(options.moduleResolution ?? "") ||
    /^node(?:1[68]|20|next)$/i.test(options.module ?? "");
  const lacksRoot = (options.outDir || options.declarationDir) && !options.rootDir && !options.composite;
  return !readsImports || options.resolvePackageJsonImports === false || !!lacksRoot;
}

export function addTypePaths(project: Project, tsconfigs: readonly Tsconfig[], changes: Changes): void {
  const compiling = tsconfigs.filter(({ written }) => written.files?.length !== 0 || written.include);
  const needing = compiling.filter((tsconfig) => needsPaths(tsconfig) && !tsconfig.options.paths?.["#config"]);
  for (const tsconfig of needing) {
    const { file, options, written } = tsconfig;
    const own = written.compilerOptions;
    const inherits = !own?.paths && !own?.baseUrl && needing.some((other) => extendsFile(tsconfig, other.file));
    if (inherits) continue;
    const target = targetsFor(project, resolve(dirname(file), options.baseUrl ?? "."));
    // A file's own `paths` would hide all those that it inherits.
    if (options.paths && !own?.paths) {
      const message =
        "TypeScript cannot find #config with these settings, and paths is inherited, so nothing was written";
      const hint = `copy the inherited paths into this file's compilerOptions, and add: "#config": ${JSON.stringify(target)}`;
      fail("invalid", message, { origin: { kind: "file", name: file }, hint });
    }
    changes.write(file, withField(changes.read(file), ENTRY, target));
  }
}

function extendsFile({ file, written }: Tsconfig, base: string): boolean {
  const bases = [written.extends ?? []].flat().map((name) => resolve(dirname(file), name));
  return bases.includes(base) || bases.includes(base.replace(/\.json$/, ""));
}

/**
 * tsx, bundlers and `nest build` read `paths` too. Only types.d.cts exists, so they find nothing there and go on to
 * `imports`. A Jest that turns `paths` into its `moduleNameMapper` does not go on, and gets the real module as well.
 */
function targetsFor(project: Project, base: string): string[] {
  const { root } = project.location;
  const jestFiles = (listNames(root) ?? []).filter((name) => name.startsWith("jest.config."));
  const mapsPaths = jestFiles.some((name) => currentText(join(root, name))?.includes("pathsToModuleNameMapper"));
  const names = mapsPaths ? ["types.cjs", "config.cjs"] : ["types.cjs"];
  return names.map((name) => specifierOf(base, join(typedDirectory(project), name)));
}

export function removeTypePaths(tsconfigs: readonly Tsconfig[], changes: Changes): void {
  for (const { file, written } of tsconfigs) {
    const [target] = written.compilerOptions?.paths?.["#config"] ?? [];
    if (target?.endsWith("typed/types.cjs")) changes.removeField(file, ENTRY);
  }
}
