import type { Task } from "../basics/task";
import { valueAt, walk, watchKey, type Path, type Tree } from "../basics/tree";
import type { Context, RunSchema } from "../job/context";
import type { Draft } from "../draft/draft";
import { fileOf } from "../draft/layer";
import { allowPromise } from "../issues/boundary";
import { ConfigError, fail } from "../issues/error";
import type { ZodSchema } from "../schema/describe";
import { runningValidation, type HelperHooks, type Schema, type Verdict } from "../schema/standard-schema";
import { describeThrown } from "../secret-values/scrub";

/** What the runs of the schema in one load share. */
export interface Validation {
  /** The strings that `secret()` has checked. */
  readonly secrets: Set<string>;
  /** A base's keys that a strict object has rejected. The schema does not get them again. */
  readonly withheld: Path[];
}

/** Runs the schema on `input`, a copy of the draft's values. */
export function runSchema(context: Context, input: Tree, state: Validation): Task<Verdict> {
  const run: RunSchema = (values) => runSchemaDirectly(context, values, state);
  return context.platform.runSchema?.(context, input, run) ?? run(input);
}

function* runSchemaDirectly(context: Context, input: Tree, { secrets, withheld }: Validation): Task<Verdict> {
  withheld.forEach((path) => delete (valueAt(input, path.slice(0, -1)) as Tree | undefined)?.[path.at(-1)!]);
  let verdict: unknown;
  try {
    const pending = validateWithHooks(context, input, secrets);
    verdict = yield allowPromise(
      context.isAsync,
      pending,
      "the schema is asynchronous, or one of its transforms threw",
    );
  } catch (error) {
    failForThrown(context, error, secrets);
  }
  if (typeof verdict === "object" && verdict !== null) return verdict as Verdict;
  return fail("bad-option", "the schema's validate() returned neither a value nor issues");
}

function failForThrown(context: Context, error: unknown, secrets: Set<string>): never {
  if (error instanceof ConfigError) throw error;
  return fail("invalid", `the schema threw: ${describeThrown(context, error, secrets)}`);
}

function validateWithHooks(context: Context, input: Tree, secrets: Set<string>): unknown {
  const running = runningValidation();
  const outer = running.hooks;
  // A transform may call `path()` itself, which the schema's shape does not show.
  let fileOf = context.draft.shape?.holds("path") ? trackPaths(context.draft, input) : undefined;
  running.hooks = {
    noteSecret: (text) => {
      secrets.add(text);
    },
    fileOf: (text) => (fileOf ??= trackPaths(context.draft, input))(text),
  };
  try {
    return validateOnce(context, input);
  } finally {
    running.hooks = outer;
  }
}

function validateOnce({ settings, isAsync }: Context, input: Tree): unknown {
  const schema = settings.schema as Schema & Partial<ZodSchema>;
  try {
    // zod would first compile each object to a function, which takes longer than one validation saves.
    const result = isAsync || !schema._zod ? undefined : schema.safeParse?.(input, { jitless: true });
    if (result) return result.error ?? { value: result.data };
  } catch {
    // The schema is asynchronous, or it threw. The standard call tells which.
  }
  return schema["~standard"].validate(input);
}

/**
 * The `convert` stage has resolved each plain `path()`. One inside a pipe or a union gets only a string, and asks here
 * for its file. A schema reads a key just before it checks it, so that is the key that was read last.
 */
function trackPaths(draft: Draft, input: Tree): HelperHooks["fileOf"] {
  const waiting: Path[] = [];
  let byValue: Map<unknown, Path> | undefined;
  walk(draft.shape?.holds("path") && draft.values, (value, path) => {
    const isPiped = typeof value === "string" && draft.shape!.at(path).is("path") && !draft.exactShape?.at(path).isPath;
    if (isPiped) watchKey(input, path, () => waiting.push(path));
  });

  return (text) => {
    if (/^(?:[\\/~]|[A-Za-z]:[\\/])/.test(text)) {
      // An absolute path needs no file, and its key need wait no longer.
      if (waiting.length > 0 && valueAt(draft.values, waiting.at(-1)!) === text) waiting.pop();
      return undefined;
    }
    // A pipe around a whole object reads all its keys first, and then checks them in order.
    const index = waiting.findIndex((path) => valueAt(draft.values, path) === text);
    const [key] = waiting.splice(index, 1);
    if (key) return fileOf(draft.layerAt(key));
    // The shape does not show a `path()` that a transform calls itself. Only the string can identify its key.
    if (!byValue) {
      const found = (byValue = new Map());
      walk(
        draft.values,
        (value, path) => typeof value === "string" && !found.has(value.trim()) && found.set(value.trim(), path),
      );
    }
    return fileOf(draft.layerAt(byValue.get(text.trim()) ?? []));
  };
}
