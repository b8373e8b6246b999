import { constants } from "node:os";
import { setImmediate as nextTurn } from "node:timers/promises";
import { internalKey } from "../core/basics/shared-state";
import type { Job } from "../core/job/context";
import { atBoundary, checkOptions, FUNCTION, MILLISECONDS, toConfigError, type Rule } from "../core/issues/boundary";
import type { ConfigError } from "../core/issues/error";
import { registerResult, type Result } from "../core/result";
import type { Schema } from "../core/schema/standard-schema";
import type { Loads } from "../core/secret-values/log-secrets";
import { describeThrown } from "../core/secret-values/scrub";
import type { ModuleUrl } from "../io/paths";
import { inputsFor, packageInputs } from "../load/inputs";
import { createJob } from "../load/job";
import { OPTION_RULES, type AnyConfig, type DeepReadonly, type Options } from "../load/options";
import { locate } from "../load/package";
import { nodePlatform } from "../sources/node-platform";
import type { Source } from "../sources/source";
import { changesBetween, type Change } from "./changes";
import { Reloader } from "./reloader";

export type { Change };

/**
 * Options of `watchConfig`: those of `loadConfig`, and these.
 *
 * @example
 * await watchConfig(import.meta.url, { reloadOn: "SIGHUP", onError: (error) => logger.error(error.message) });
 */
export interface WatchOptions<Config = AnyConfig> extends Options {
  /** Called when a value differs or has become secret. Secrets are redacted in `changes`. Calls never overlap. */
  readonly onChange?: (config: DeepReadonly<Config>, changes: readonly Change[]) => unknown;
  /** Called when a load fails, in place of a process warning. The last good configuration stays. */
  readonly onError?: (error: ConfigError) => unknown;
  /** Also load again on this signal. */
  readonly reloadOn?: `SIG${string}`;
  /** Also load again this many milliseconds after the last load. */
  readonly interval?: number;
}

/**
 * A configuration that follows its sources.
 *
 * @example
 * if (watcher.current.features.search) search();
 */
export interface Watcher<Config = AnyConfig> {
  /** The last good configuration. Each is frozen; a change replaces it. */
  readonly current: DeepReadonly<Config>;
  /** Loads again now, even what looks unfinished, and gives `current`. A failure goes to `onError`. */
  reload(): Promise<DeepReadonly<Config>>;
  /** Stops every watch, timer, request and listener. */
  close(): Promise<void>;
}

const SIGNAL: Rule = [
  'a signal that can be caught, such as "SIGHUP"',
  (value) => typeof value === "string" && Object.hasOwn(constants.signals, value) && !/KILL|STOP/.test(value),
];

/**
 * Loads and follows a configuration with a schema, which every load must pass.
 *
 * @example
 * const watcher = await watchConfig(import.meta.url, { schema, onChange: ({ logLevel }) => (logger.level = logLevel) });
 */
export function watchConfig<Output>(
  from: ModuleUrl | readonly Source[],
  options: WatchOptions<NoInfer<Output>> & { readonly schema: Schema<Output> },
): Promise<Watcher<Output>>;
/**
 * Loads a configuration, and again whenever a file or remote store that it depends on changes. Only the first load
 * can reject. A watcher does not keep the process alive.
 *
 * @example
 * const watcher = await watchConfig(import.meta.url, { onChange: (config, changes) => console.log(changes) });
 */
export function watchConfig<Config = AnyConfig>(
  from: ModuleUrl | readonly Source[],
  options?: WatchOptions<Config>,
): Promise<Watcher<Config>>;
export async function watchConfig(
  from: ModuleUrl | readonly Source[],
  given?: WatchOptions<never>,
): Promise<Watcher<unknown>> {
  const rules = { onChange: FUNCTION, onError: FUNCTION, reloadOn: SIGNAL, interval: MILLISECONDS };
  checkOptions("watchConfig()", given, { ...OPTION_RULES, ...rules });
  const { onChange, onError, onWarning, reloadOn, interval, ...options } = given ?? {};
  let last: Result | undefined;
  let beforeLast: Result | undefined;
  const scrubbers: Parameters<Loads>[0][] = [];

  /** A callback that throws or rejects must not stop the watcher, nor the process. */
  async function guarded(name: string, call: () => unknown): Promise<void> {
    try {
      await call();
    } catch (error) {
      const thrown = last ? describeThrown(last, error) : "an exception";
      nodePlatform.warn({ code: "bad-option", message: `${name} of watchConfig() threw: ${thrown}` });
    }
  }

  let isNotifying = false;

  /** Changes that come while `onChange` runs are given together in its next call. */
  async function notify(changes: readonly Change[]): Promise<void> {
    isNotifying = true;
    while (changes.length > 0 && !reloader.closed) {
      const published = last!;
      await guarded("onChange", () => onChange?.(published.config as never, changes));
      changes = last === published ? [] : changesBetween(published, last!);
    }
    isNotifying = false;
  }

  const reloader: Reloader = new Reloader(
    atBoundary(watchConfig, () => jobMaker(from, options)),
    {
      loaded(fresh) {
        const changes = last && changesBetween(last, fresh);
        // The object stays, but its values may now come from other lines or files.
        if (changes?.length === 0) return registerResult({ ...fresh, config: last!.config });
        beforeLast = last;
        last = fresh;
        for (const listener of scrubbers) listener(fresh);
        if (changes && !isNotifying) notify(changes);
      },
      failed(error) {
        if (onError) guarded("onError", () => onError(error));
        else nodePlatform.warn({ code: error.code, message: `the last good configuration stays: ${error.message}` });
      },
      warn(warning) {
        if (onWarning) guarded("onWarning", () => onWarning(warning));
        else nodePlatform.warn(warning);
      },
    },
    interval,
  );
  try {
    await reloader.start();
  } catch (error) {
    throw toConfigError(error, watchConfig);
  }
  const onSignal = (): void => {
    reloader.force();
  };
  if (reloadOn) process.on(reloadOn, onSignal);

  // A scrubber that is made just after a rotation covers the old secrets too.
  const loads: Loads = (listener) => {
    if (beforeLast) listener(beforeLast);
    listener(last!);
    scrubbers.push(listener);
  };
  const watcher: Watcher<unknown> = {
    get current() {
      return last!.config;
    },
    reload: () => reloader.force().then(() => last!.config),
    async close() {
      if (reloadOn) process.off(reloadOn, onSignal);
      reloader.close();
      // Handles are released at the end of a turn of the event loop.
      await nextTurn().then(() => nextTurn());
    },
  };
  return Object.defineProperty(watcher, internalKey("loads"), { value: loads });
}

/** The directory is found once. If it goes away, the watcher waits for it, and does not look for another. */
function jobMaker(from: unknown, options: Options): () => Job {
  if (Array.isArray(from)) {
    const root = process.cwd();
    return () => createJob({ ...inputsFor(from, options), root });
  }
  const location = locate(from, options);
  return () => createJob(packageInputs(location, options));
}
