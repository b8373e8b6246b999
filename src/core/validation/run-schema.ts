import type { Context } from "../context";
import { ConfigError, fail } from "../issues/error";
import type { DraftView } from "../layers/draft";
import { fileOf } from "../layers/layer";
import { runningValidation, type HelperHooks } from "../schema/helper-hooks";
import type { Schema, Verdict } from "../schema/standard-schema";
import type { ZodSchema } from "../schema/zod";
import { describeThrown } from "../secrets/scrub";
import { allowPromise, type Task } from "../task";
import { valueAt, walk, type Path, type Tree } from "../values/tree";

/** Runs the schema on `input`, a copy of the draft's values. What `secret()` checks is added to `secrets`. */
export function* runSchema(context: Context, input: Tree, secrets: Set<string>): Task<Verdict> {
  const running = runningValidation();
  const outer = running.hooks;
  try {
    let pending;
    try {
      running.hooks = { noteSecret: (text) => void secrets.add(text), fileOf: trackPaths(context.draft, input) };
      pending = validateOnce(context, input);
    } finally {
      running.hooks = outer;
    }
    const verdict = yield allowPromise(
      context.isAsync,
      pending,
      "the schema is asynchronous, or one of its transforms threw",
    );
    if (typeof verdict === "object" && verdict !== null) return verdict as Verdict;
    return fail("bad-option", "the schema's validate() returned neither a value nor issues");
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    return fail("invalid", `the schema threw: ${describeThrown(context, error, secrets)}`);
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

/** Calls `onRead` whenever the schema reads the key at `path`. */
export function watchKey(input: Tree, path: Path, onRead: () => void): void {
  let value = valueAt(input, path);
  const accessors = { get: () => (onRead(), value), set: (changed: unknown) => void (value = changed) };
  Object.defineProperty(valueAt(input, path.slice(0, -1)), path.at(-1)!, accessors);
}

/**
 * The `convert` stage has resolved each plain `path()`. One inside a pipe or a union gets only a string, and asks here
 * for its file. A schema reads a key just before it checks it, so that is the key that was read last.
 */
function trackPaths(draft: DraftView, input: Tree): HelperHooks["fileOf"] {
  const waiting: Path[] = [];
  let byValue: Map<unknown, Path> | undefined;
  walk(draft.outline?.holds("path") && draft.values, (value, path) => {
    const isPiped = typeof value === "string" && draft.outline!.at(path).is("path") && !draft.shape?.at(path).isPath;
    if (isPiped) watchKey(input, path, () => waiting.push(path));
  });

  return (text) => {
    if (/^(?:[\\/~]|[A-Za-z]:[\\/])/.test(text))
      return void (waiting.length > 0 && valueAt(draft.values, waiting.at(-1)!) === text && waiting.pop());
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
