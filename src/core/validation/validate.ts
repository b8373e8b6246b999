// All that a load needs only if it has a schema is reached from here.
import { MAX_VALUES } from "../basics/limits";
import { runTask, type MaybePromise, type Task } from "../basics/task";
import { copy, isContainer, isInstance, prefixesOf, valueAt, walk, type Path, type Tree } from "../basics/tree";
import { converted } from "../convert/convert";
import type { Context } from "../draft/context";
import type { Output } from "../draft/draft";
import { fileOf } from "../draft/layer";
import type { Value } from "../draft/value";
import { checkedCopy } from "../issues/boundary";
import { fail } from "../issues/error";
import { maskCredentials } from "../masking/credentials";
import type { SecretSet } from "../masking/secret-set";
import type { Shape } from "../schema/shape";
import { isSecretInput, madeByCode } from "../secrets/is-secret";
import { secretsOf } from "../secrets/scrub";
import { findDroppedKeys, warnOfDroppedKeys } from "./dropped-keys";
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
  // A library collects all its issues before it returns, and `{}` has one for each key that it lacks.
  if (draft.outline && countMissingKeys(draft.values, draft.outline) > MAX_VALUES)
    fail("limit", "more than 200,000 keys of the schema have no value");
  if (draft.shape?.holds("path")) resolvePaths(context, draft.root, draft.shape);
  const state: Validation = { secrets: new Set(), withheld: [] };
  const verdict = yield* tryCorrections(context, yield* runSchema(context, copy(draft.values), state), state);
  if (verdict.issues) reportSchemaIssues(context, verdict.issues, state.secrets);
  else draft.output = outputOf(context, checkedCopy(verdict.value, { keepUndefined: true }), state.secrets);
  yield* warnOfDroppedKeys(context, findDroppedKeys(context), state);
}

/** Makes each `path()` absolute. A relative one counts from the file that set it. */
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

/** Wraps the schema's output with a test of what is secret in it. `seen` holds the strings that `secret()` checked. */
function outputOf(context: Context, output: unknown, seen: ReadonlySet<string>): Output {
  const { draft } = context;
  const inputsByScope = new Map<Value, Value[]>();
  let known: SecretSet | undefined;
  let unplaced: Set<unknown> | undefined;

  /** The secrets whose key the shape does not show, as when a transform calls `secret().parse()` itself. */
  function findUnplaced(): Set<unknown> {
    const rest = new Set<unknown>(seen);
    for (const tree of seen.size > 0 ? [draft.values, output] : []) {
      walk(tree, (value, path) => rest.has(value) && draft.outline?.marksSecret(path, value) && rest.delete(value));
    }
    return rest;
  }

  function isSecretOutput(path: Path, value: unknown): boolean {
    // A path does not lead into a Set, a Map or a class instance, so there the caller's value counts.
    const isInInstance = [[], ...prefixesOf(path).slice(0, -1)].some((above) => isInstance(valueAt(output, above)));
    const made = isInInstance ? value : valueAt(output, path);
    // The input at this key, or the string above it that a transform split up.
    const from = prefixesOf(path).find((prefix) => !draft.at(prefix)?.isContainer) ?? path;
    const input = draft.at(from)?.data;
    unplaced ??= findUnplaced();
    if (unplaced.has(made) || unplaced.has(typeof input === "string" ? input.trim() : input)) return true;
    if (made === input || typeof made === "boolean") return false;
    if (isSecretInput(draft, from, input)) return true;
    if (isInstance(made) && !ArrayBuffer.isView(made)) return false;
    const transformed = [[], ...prefixesOf(from)].find((prefix) => draft.outline?.at(prefix).isTransformed);
    // With no input and no transform above it, it is the schema's default.
    if (
      input === undefined &&
      "_zod" in context.settings.schema! &&
      (!transformed || transformed.length >= from.length)
    )
      return false;
    if (typeof made === "string") {
      // Only zod shows where its transforms are, and any transform can reach a secret from outside its input.
      if ((known ??= secretsOf(context)).occursIn(maskCredentials(made))) return true;
      if (typeof input === "string" && maskCredentials(input).toLowerCase().includes(made.toLowerCase())) return false;
    }
    const scope = draft.root.at(transformed ?? from);
    if (!scope || (scope.isContainer && !transformed)) return false;
    if (!inputsByScope.has(scope)) inputsByScope.set(scope, scope.leaves());
    return madeByCode(draft, inputsByScope.get(scope)!)(made);
  }

  return { value: output, secrets: seen, isSecret: isSecretOutput };
}
