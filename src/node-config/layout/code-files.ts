// The code files of node-config's layout. All that they need is reached from here.
import { readFileSync } from "node:fs";
import Module, { createRequire } from "node:module";
import { dirname } from "node:path";
import { walk, type Tree } from "../../core/basics/tree";
import type { ReadContext } from "../../core/job/context";
import type { Layer } from "../../core/draft/layer";
import { isVisible, statOf } from "../../io/disk";
import {
  failed,
  isEsModule,
  isNamespace,
  moduleLayer,
  observed,
  pathToRun,
  requireAnew,
} from "../../sources/run-module";
import { ComputedValue, copyWithComputed, isComputed } from "./computed-value";
import { utilWith } from "./object-helpers";

/** What a file that exports a function is called with, as in node-config 5. */
function fileHelpers(): object {
  return {
    defer: (resolve: (config: Tree, original: unknown) => unknown) =>
      new ComputedValue("deferred", (config, original) => resolve.call(config, config, original)),
    raw: (value: unknown) => new ComputedValue("raw", () => value),
    util: utilWith({}),
  };
}

interface Jiti {
  createJiti(id: string, options: object): (id: string) => unknown;
}

/** Runs a TypeScript file with `runNatively` if Node or a registered loader can do that, and else compiles it. */
function runTypeScript(file: string, runNatively: (() => unknown) | undefined): unknown {
  if (runNatively && mayRunNatively(file)) {
    try {
      return runNatively();
    } catch {
      // Stripping cannot do enums, `export =` or imports with no extension. A real fault comes up again below.
    }
  }
  // Bundlers do not follow this call, so the compiler stays out of a service's bundle.
  const { createJiti } = createRequire(__filename)("jiti") as Jiti;
  try {
    return createJiti(file, { fsCache: false, moduleCache: false, interopDefault: false })(file);
  } catch (error) {
    const message = String((error as Error | undefined)?.message);
    throw message.startsWith("ParseError") ? new SyntaxError(message.replace(/\s*\n\s*/g, " ")) : error;
  }
}

function mayRunNatively(file: string): boolean {
  if (createRequire(file).extensions?.[".ts"]) return true;
  if (!(process.features as { typescript?: unknown }).typescript) return false;
  // In a package that says it is CommonJS, Node prints a warning before it refuses `export default`.
  const manifest = (
    Module as { findPackageJSON?(specifier: string, base: string): string | undefined }
  ).findPackageJSON?.("./", file);
  return !manifest?.endsWith("package.json") || !/"type"\s*:\s*"commonjs"/.test(readFileSync(manifest, "utf8"));
}

export { computeValues } from "./compute-values";

/** A code file in node-config's layout. Unless `isEager`, its getters and deferred values wait for the merge. */
export function nodeConfigModule(context: ReadContext, file: string, isEager = false): Layer {
  let exported: unknown;
  try {
    // The file may import those beside it.
    context.observer?.touch(dirname(file), (name) => isVisible(name) && /\.[cm]?[jt]s$/.test(name));
    exported = observed(context, file, () => runCodeFile(context, file));
    const main = isEsModule(exported) ? (exported as Tree).default : exported;
    if (typeof main === "function") exported = main(fileHelpers());
  } catch (error) {
    failed(context, file, error, true);
  }
  if (isEager) return moduleLayer(file, exported);
  const layer = moduleLayer(file, exported, (values) => copyWithComputed(values) as Tree);
  walk(layer.values, (value) => (layer.hasComputedValues ||= isComputed(value)));
  return layer;
}

/** Node would give a watcher the ES module that it ran the first time, so one that may differ is compiled. */
function runCodeFile(context: ReadContext, file: string): unknown {
  const runNatively = (): unknown => requireAnew(context, file);
  const compile = (): unknown => runTypeScript(pathToRun(context, file), undefined);
  if (file.endsWith(".ts")) return context.observer ? compile() : runTypeScript(file, runNatively);
  const mayBeStale = context.observer && (statOf(file)?.ctimeMs ?? 0) > performance.timeOrigin;
  if (!mayBeStale) return runNatively();
  if (file.endsWith(".mjs")) return compile();
  const exported = runNatively();
  return isNamespace(exported) ? compile() : exported;
}
