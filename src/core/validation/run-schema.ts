import type { Context, RunSchema } from "../context";
import { ConfigError, fail } from "../issues/error";
import { runningValidation } from "../schema/helper-hooks";
import type { Schema, Verdict } from "../schema/standard-schema";
import type { ZodSchema } from "../schema/zod";
import { describeThrown } from "../secrets/scrub";
import { allowPromise, type Task } from "../task";
import { valueAt, type Path, type Tree } from "../values/tree";
import { trackPaths } from "./track-paths";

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

export function* runSchemaDirectly(context: Context, input: Tree, { secrets, withheld }: Validation): Task<Verdict> {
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
  // A transform may call `path()` itself, which the schema's outline does not show.
  let fileOf = context.draft.outline?.holds("path") ? trackPaths(context.draft, input) : undefined;
  running.hooks = {
    noteSecret: (text) => void secrets.add(text),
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
