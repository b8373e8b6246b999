import { BOOLEAN, checkArgument, checkOptions, STRING } from "../../core/issues/arguments";
import type { Layer } from "../../core/layers/layer";
import { whenReady } from "../../core/task";
import { sourcePath } from "../../io/paths";
import { builtInSource } from "../built-in-source";
import { checkExists } from "../files/source-file";
import type { Source } from "../source";
import { readModule } from "./import-module";
import { upperCaseOnly } from "./values";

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
