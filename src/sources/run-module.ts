// Runs the user's modules, also again for a watcher.
import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { isObject, type Tree } from "../core/basics/tree";
import type { ReadContext } from "../core/job/context";
import type { Layer } from "../core/draft/layer";
import { checkedCopy } from "../core/issues/boundary";
import { fail, readingFrom } from "../core/issues/error";
import { describeThrown } from "../core/secret-values/scrub";
import { showText } from "../io/disk";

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

export function isEsModule(exported: unknown): boolean {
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

/** Bundlers are to leave this `import()` alone. */
export function dynamicImport(url: string): Promise<unknown> {
  return import(/* webpackIgnore: true */ /* turbopackIgnore: true */ /* @vite-ignore */ url);
}
