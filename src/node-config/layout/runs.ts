import { MAX_DEPTH } from "../../core/basics/limits";
import { isPromise } from "../../core/basics/task";
import type { Path } from "../../core/basics/tree";
import type { Context } from "../../core/job/context";
import { whereIs, type Layer } from "../../core/draft/layer";
import type { Value } from "../../core/draft/value";
import { ConfigError, fail, readingFrom, type ErrorCode } from "../../core/issues/error";
import { isSecret } from "../../core/secret-values/is-secret";
import { describeThrown } from "../../core/secret-values/scrub";
import type { ComputedValue } from "./computed-value";

/** One call of a getter or deferred function. */
export interface Run {
  readonly path: Path;
  readonly layer: Layer;
  /** The values that it has read. */
  readonly inputs: Value[];
  /** It depends on a value that is only known when the service runs. */
  unknown?: boolean;
  outcome?: { readonly value: unknown };
  /** Resolves when the promise that it gave has settled. */
  pending?: Promise<void>;
  /** It read a value that was not there yet, so it has to be called again. */
  blockedBy?: Run;
}

/** What to do with an asynchronous value. One that is skipped counts as known only when the service runs. */
export type AsyncValues = "wait" | "skip";

/** `call` is the user's function. `take` copies its result, which may read more values. */
interface Steps {
  call(): unknown;
  take(result: unknown): unknown;
}

/** Calls each function once, finds loops, and turns what is thrown into a `ConfigError`. */
export class Runs {
  /** The run whose promise made the latest read give up. */
  awaited?: Run;
  readonly #runs = new Map<ComputedValue, Run>();
  readonly #stack: Run[] = [];
  /** It is kept, because the user's function may catch it on its way up. */
  #failure?: unknown;

  constructor(
    private readonly context: Context,
    private readonly asyncValues: AsyncValues,
  ) {}

  /** Gives the finished run of a value. If that has to wait for a promise, it sets `awaited` and throws. */
  finish(value: ComputedValue, path: Path, layer: Layer, prepare: (run: Run) => Steps): Run {
    this.throwFailure();
    let run = this.#runs.get(value);
    if (run && this.#stack.includes(run)) this.#failLoop(this.#stack.slice(this.#stack.indexOf(run)));
    if (!run || (!run.outcome && !run.pending)) {
      this.#runs.set(value, (run = { path, layer, inputs: [] }));
      this.#start(run, value, prepare);
    }
    this.throwFailure();
    if (run.outcome) return run;
    this.awaited = run.pending ? run : run.blockedBy;
    throw new Error(`${path.join(".")} is not there yet`);
  }

  /** Does a read for `run`, and notes if it has to wait. */
  reading<T>(run: Run, read: () => T): T {
    this.awaited = undefined;
    try {
      return read();
    } catch (error) {
      run.blockedBy ??= this.awaited;
      const chain = [run];
      for (let next = run.blockedBy; next && !this.#failure; next = next.blockedBy) {
        if (next === run) this.#failLoop(chain);
        chain.push(next);
      }
      throw error;
    }
  }

  throwFailure(): void {
    if (this.#failure) throw this.#failure;
  }

  #start(run: Run, value: ComputedValue, prepare: (run: Run) => Steps): void {
    if (this.#stack.length >= MAX_DEPTH)
      this.#fail("limit", `deferred values are nested more than ${MAX_DEPTH} deep`, run);
    this.#stack.push(run);
    try {
      const { call, take } = prepare(run);
      const keep = (result: unknown): void => {
        const taken = readingFrom(run.layer.origin, () => take(result));
        if (!run.blockedBy) run.outcome = { value: taken };
      };
      const skipsAsync = this.asyncValues === "skip";
      const result = skipsAsync && value.kind === "async" ? Promise.resolve() : call();
      if (value.kind === "raw" || !isPromise(result)) return keep(result);
      if (skipsAsync) {
        result.then(undefined, () => {});
        run.unknown = true;
        return keep(null);
      }
      run.pending = Promise.resolve(result)
        .then(keep)
        .catch((error: unknown) => this.#threw(run, value, error))
        .then(() => (this.#failure ? undefined : run.blockedBy?.pending))
        // The failure is kept, and the next read throws it.
        .catch(() => {})
        .then(() => {
          run.pending = undefined;
        });
      if (!this.context.isAsync) this.#failSynchronous(run);
    } catch (error) {
      this.#threw(run, value, error);
    } finally {
      this.#stack.pop();
    }
  }

  #threw(run: Run, value: ComputedValue, error: unknown): void {
    if (this.#failure || run.blockedBy) return;
    if (run.unknown) {
      run.outcome = { value: null };
      return;
    }
    if (error instanceof ConfigError && error.issues[0]?.origin?.name === run.layer.origin.name)
      throw (this.#failure = error);
    const secrets = run.inputs.filter((input) => isSecret(this.context.draft, input)).map(({ data }) => String(data));
    const subject = value.kind === "getter" ? "the getter" : `the ${value.kind} value`;
    this.#fail("bad-value", `${subject} failed: ${describeThrown(this.context, error, secrets)}`, run);
  }

  #failSynchronous(run: Run): never {
    const hint = "use await loadConfigAsync(...), which waits for it";
    return this.#fail("bad-option", "the value is asynchronous, and this call cannot wait for it", run, hint);
  }

  #failLoop(runs: readonly Run[]): never {
    const loop = [...runs, runs[0]!].map(({ path }) => path.join(".")).join(" -> ");
    return this.#fail("cycle", `refers to itself: ${loop}`, runs[0]!);
  }

  #fail(code: ErrorCode, message: string, { layer, path }: Run, hint?: string): never {
    try {
      return fail(code, message, { ...whereIs(layer, path), hint });
    } catch (error) {
      throw (this.#failure ??= error);
    }
  }
}
