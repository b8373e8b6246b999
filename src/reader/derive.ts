import { KeyIndex } from "../core/keys/key-index";
import { Draft } from "../core/layers/draft";
import { codeLayer, type Layer } from "../core/layers/layer";
import { load } from "../core/pipeline";
import { finishConfig } from "../core/result/freeze";
import { findResult, type Result } from "../core/result/result";
import { REDACTED } from "../core/secrets/names";
import { redactData } from "../core/secrets/redact";
import { copy } from "../core/values/copy";
import { merge } from "../core/values/merge";
import { leavesOf, nest, valueAt, type Path, type Tree } from "../core/values/tree";
import { inputsFor } from "../load/inputs";
import { createJob } from "../load/job";

/** The result of a loaded configuration, or one made up for a part of one or for any other object. */
export function resultForReader(config: object): Result {
  const known = findResult(config);
  if (known) return known;
  const redacted = redactData(config);
  const layer = { ...codeLayer("reader()", config), isSecret: (path: Path) => valueAt(redacted, path) === REDACTED };
  return load({ ...createJob(inputsFor([])), sources: [() => [layer]] });
}

/** A new result with one more layer. The schema is not run again. */
export function withLayer(old: Result, given: Layer, where: "above" | "below"): Result {
  const layer = { ...given, values: respelled(given.values, old.config) };
  const draft = old.draft.withLayer(layer, where);
  const config = copy(where === "above" ? merge(old.config, layer.values) : merge(layer.values, old.config));
  finishConfig(config, draft, true);
  return { ...old, config, draft };
}

/** A key that the reader would match loosely is that key, or the two would not rank against each other. */
function respelled(values: Tree, config: unknown): Tree {
  const [index, result] = [new KeyIndex(config), new Draft()];
  for (const [path, value] of [[[], {}] as [Path, unknown], ...leavesOf(values)]) {
    const [key, other] = valueAt(config, path) === undefined ? index.match(path.join(".")) : [];
    const at = key && !other ? key.path : path;
    result.add({ origin: { kind: "code", name: "" }, at, values: nest(at, value) });
  }
  return result.values;
}
