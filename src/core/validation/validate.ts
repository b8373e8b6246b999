// All that a load needs only if it has a schema is reached from here.
import { MAX_VALUES } from "../basics/limits";
import { runTask, type MaybePromise, type Task } from "../basics/task";
import { copy, isContainer, type Tree } from "../basics/tree";
import { converted } from "../typing/convert";
import type { Context } from "../job/context";
import { fileOf } from "../draft/layer";
import type { Value } from "../draft/value";
import { checkedCopy } from "../issues/boundary";
import { fail } from "../issues/error";
import type { Shape } from "../schema/shape";
import { findDroppedKeys, warnOfDroppedKeys } from "./dropped-keys";
import { SchemaOutput } from "./output";
import { runSchema, type Validation } from "./run-schema";
import { reportSchemaIssues } from "./schema-errors";
import { tryCorrections } from "./trials";

export { shapeOf } from "../schema/shape";

/** Runs the schema. Its output becomes the result, and its issues become errors. */
export function validate(context: Context): MaybePromise<void> {
  return runTask(validation(context));
}

function* validation(context: Context): Task<void> {
  const { draft } = context;
  // A schema library keeps an issue for each missing key, so a long array of `{}` could fill the heap.
  if (draft.shape && countMissingKeys(draft.values, draft.shape) > MAX_VALUES)
    fail("limit", "more than 200,000 keys of the schema have no value");
  if (draft.exactShape?.holds("path")) resolvePaths(context, draft.root, draft.exactShape);
  const state: Validation = { secrets: new Set(), withheld: [] };
  const first = yield* runSchema(context, copy(draft.values), state);
  const verdict = yield* tryCorrections(context, first, state);
  if (verdict.issues) {
    reportSchemaIssues(context, verdict.issues, state.secrets);
  } else {
    const output = checkedCopy(verdict.value, { keepUndefined: true });
    draft.output = new SchemaOutput(context, output, state.secrets);
  }
  yield* warnOfDroppedKeys(context, findDroppedKeys(context), state);
}

/** Makes each `path()` absolute, by resolving it against the directory of the file that set it. */
function resolvePaths(context: Context, value: Value, shape: Shape): void {
  const { draft, platform, env } = context;
  const { data, layer, path } = value;
  const narrowed = shape.narrow(data);
  for (const key of value.keysWhere((_, name) => narrowed.child(name).holds("path")))
    resolvePaths(context, value.child(key)!, narrowed.child(key));
  if (typeof data !== "string" || data === "" || !shape.isPath) return;
  if (shape.choices.includes(data) || draft.isUnknown(path)) return;
  draft.replace(value, converted(draft, value, platform.resolvePath(data, fileOf(layer), env.all)));
}

function countMissingKeys(data: Tree, shape: Shape): number {
  let count = shape.keys.filter((key) => !Object.hasOwn(data, key)).length;
  for (const key of Object.keys(data))
    if (isContainer(data[key])) count += countMissingKeys(data[key], shape.child(key));
  return count;
}
