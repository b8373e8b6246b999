// The sources whose values come from code.
import { pathToFileURL } from "node:url";
import { whenReady } from "../core/basics/task";
import type { ReadContext } from "../core/job/context";
import type { Layer } from "../core/draft/layer";
import { BOOLEAN, checkArgument, checkOptions, failSynchronousCall, OBJECT, STRING } from "../core/issues/boundary";
import { readingFrom } from "../core/issues/error";
import { codeLayer } from "../core/secret-values/redact";
import { parseDocument } from "../formats/formats";
import { showText, statOf } from "../io/disk";
import { sourcePath } from "../io/paths";
import { builtInSource } from "./built-in-source";
import { checkExists, documentLayers, formatFor, type FormatOption } from "./files/source-files";
import { dynamicImport, failed, isNamespace, moduleLayer, observed, pathToRun, requireAnew } from "./run-module";
import type { Source } from "./source";

/**
 * An object from code. With `uppercase`, only its upper-case names.
 *
 * @example
 * loadConfig([values({ port: 8080 }), env()]);
 */
export function values(object: object, options: { readonly uppercase?: boolean } = {}): Source {
  checkArgument("the argument of values()", object, OBJECT);
  checkOptions("values()", options, { uppercase: BOOLEAN });
  return builtInSource("values()", () => [codeLayer("values()", options.uppercase ? upperCaseOnly(object) : object)]);
}

function upperCaseOnly(object: object): Layer["values"] {
  return Object.fromEntries(
    Object.entries(object).filter(([name]) => name === name.toUpperCase() && name !== name.toLowerCase()),
  );
}

/**
 * A document that code holds as a string.
 *
 * @example
 * loadConfig([text("port = 8080", "toml")]);
 */
export function text(content: string, format: FormatOption): Source {
  checkArgument("the content of text()", content, ["a string", (value) => typeof value === "string"]);
  checkArgument("the format of text()", format, STRING);
  const origin = { kind: "code", name: "text()" } as const;
  return builtInSource(origin.name, (context) => {
    const chosen = formatFor(context, "", format);
    const parsed = readingFrom(origin, () => parseDocument(content, chosen, { inProfiles: !!context.sections }));
    return documentLayers(context, { ...parsed, origin, expands: true }, chosen);
  });
}

/**
 * Runs a module and takes its default export, or else its named ones. With `uppercase`, only the upper-case names.
 * A module with top-level `await` needs `loadConfigAsync`.
 *
 * @example
 * loadConfig([jsModule("settings.mjs", { uppercase: true })]);
 */
export function jsModule(
  path: string,
  options: { readonly uppercase?: boolean; readonly optional?: boolean } = {},
): Source {
  checkArgument("the path of jsModule()", path, STRING);
  checkOptions("jsModule()", options, { uppercase: BOOLEAN, optional: BOOLEAN });
  const layers = (layer: Layer): Layer[] => [
    options.uppercase ? { ...layer, values: upperCaseOnly(layer.values) } : layer,
  ];
  return builtInSource(path, (context) => {
    const file = sourcePath(path, context.root, context.env.all);
    if (!checkExists(context, file, "file", options.optional)) return [];
    return whenReady(readModule(context, file), layers);
  });
}

/** Runs a module, and gives its default export or else its named ones. */
function readModule(context: ReadContext, file: string): Layer | Promise<Layer> {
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
