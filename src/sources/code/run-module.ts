import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import type { ReadContext } from "../../core/context";
import { fail, readingFrom } from "../../core/issues/error";
import type { Layer } from "../../core/layers/layer";
import { describeThrown } from "../../core/secrets/scrub";
import { checkedCopy } from "../../core/values/copy";
import { isObject, walk, type Tree } from "../../core/values/tree";
import { isVisible, showText, statOf } from "../../io/disk";
import { copyWithComputed, isComputed, sampleOf } from "./computed/computed-value";
import { fileHelpers } from "./computed/file-helpers";
import { runTypeScript } from "./run-typescript";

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
  const layer: Layer = { ...moduleLayer(file, exported, (values) => copyWithComputed(values) as Tree), sampleOf };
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

/** Node reads a module itself, so a watcher gets its text before and after, and sees if a writer came between. */
export function observed(context: ReadContext, file: string, run: () => unknown): unknown {
  showText(file, context.observer);
  try {
    return run();
  } finally {
    showText(file, context.observer);
  }
}

/** Node remembers where a link led, so a watcher resolves it each time. */
export function pathToRun({ observer }: ReadContext, file: string): string {
  return observer ? realpathSync(file) : file;
}

export function requireAnew(context: ReadContext, file: string): unknown {
  const path = pathToRun(context, file);
  const requireHere = createRequire(path);
  delete requireHere.cache[requireHere.resolve(path)];
  return requireHere(path);
}

export function isNamespace(exported: unknown): boolean {
  return Object.prototype.toString.call(exported) === "[object Module]";
}

function isEsModule(exported: unknown): boolean {
  return isNamespace(exported) || !!(exported as Tree | undefined)?.__esModule;
}

export function moduleLayer(file: string, exported: unknown, copy: (values: Tree) => Tree = checkedCopy): Layer {
  const origin = { kind: "file", name: file } as const;
  const { default: main, __esModule: _, ...named } = isEsModule(exported) ? (exported as Tree) : { default: exported };
  const values = main ?? named;
  if (!isObject(values)) return fail("syntax", "the module must export a plain object", { origin });
  return { origin, values: readingFrom(origin, () => copy(values)), expands: true };
}

export function failed(context: ReadContext, file: string, error: unknown, wasCompiled = false): never {
  const origin = { kind: "file", name: file } as const;
  const isTypeScript =
    !wasCompiled && /\.[cm]?ts$/.test(file) && !(process.features as { typescript?: unknown }).typescript;
  const hint = isTypeScript
    ? "this Node does not run TypeScript: use Node 22.18 or later, or compile the file"
    : undefined;
  const code = (error as Error | undefined)?.name === "SyntaxError" && !isTypeScript ? "syntax" : "unavailable";
  return fail(code, `the module cannot be loaded: ${describeThrown(context, error)}`, { origin, hint });
}
