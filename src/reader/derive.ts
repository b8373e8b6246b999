import { copy, leavesOf, nest, valueAt, walk, type Path, type Tree } from "../core/basics/tree";
import { Draft } from "../core/draft/draft";
import { Mark, type Layer } from "../core/draft/layer";
import { merge } from "../core/draft/value";
import { KeyIndex } from "../core/keys/key-index";
import { REDACTED } from "../core/masking/names";
import { load } from "../core/pipeline";
import { findResult, finishConfig, type Result } from "../core/result";
import { codeLayer, redactData } from "../core/secrets/redact";
import { inputsFor } from "../load/inputs";
import { createJob } from "../load/job";

/** The result of a loaded configuration, or one made up for a part of one or for any other object. */
export function resultForReader(config: object): Result {
  const known = findResult(config);
  if (known) return known;
  const [redacted, marks] = [redactData(config), new Mark()];
  walk(redacted, (value, path) => value === REDACTED && (marks.at(path).secret = true));
  return load({ ...createJob(inputsFor([])), sources: [() => [{ ...codeLayer("reader()", config), marks }]] });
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
