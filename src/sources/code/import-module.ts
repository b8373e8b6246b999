import { pathToFileURL } from "node:url";
import type { ReadContext } from "../../core/context";
import type { Layer } from "../../core/layers/layer";
import { failSynchronousCall } from "../../core/task";
import { showText, statOf } from "../../io/disk";
import { dynamicImport } from "./dynamic-import";
import { failed, isNamespace, moduleLayer, observed, pathToRun, requireAnew } from "./run-module";

/** Runs a module, and gives its default export or else its named ones. */
export function readModule(context: ReadContext, file: string): Layer | Promise<Layer> {
  // Node keeps an ES module for good, so a watcher asks for it by a URL that changes with the file.
  const importAnew = (): Promise<Layer> =>
    dynamicImport(`${pathToFileURL(pathToRun(context, file)).href}?${statOf(file)?.mtimeMs}-${statOf(file)?.ctimeMs}`)
      .then(
        (exported) => moduleLayer(file, exported),
        (error) => failed(context, file, error),
      )
      .finally(() => showText(file, context.observer));
  let exported: unknown;
  try {
    exported = observed(context, file, () => requireAnew(context, file));
  } catch (error) {
    if (!/^ERR_REQUIRE_(?:ASYNC_MODULE|ESM)$/.test(String((error as { code?: string })?.code)))
      failed(context, file, error);
    if (!context.isAsync) failSynchronousCall(`the module ${file} can only be loaded asynchronously`);
    return importAnew();
  }
  return context.observer && isNamespace(exported) ? importAnew() : moduleLayer(file, exported);
}
