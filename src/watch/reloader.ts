import { setImmediate as nextTurn } from "node:timers/promises";
import type { Job, Observer } from "../core/context";
import { toConfigError } from "../core/issues/boundary";
import type { ConfigError, Issue } from "../core/issues/error";
import { loadAsync } from "../core/pipeline";
import type { Result } from "../core/result/result";
import { backoffMs } from "../io/backoff";
import { PathWatcher } from "./path-watcher";

export interface Listeners {
  loaded(fresh: Result): void;
  failed(error: ConfigError): void;
  warn(warning: Issue): void;
}

/** A file that is being written is left alone until it has been quiet this long. */
const QUIET_MS = 100;
/** How often to look where the system cannot report changes. */
const POLL_MS = 2000;

/** Decides when to load. Loads run one after another, so an older result never replaces a newer. */
export class Reloader {
  readonly #closing = new AbortController();
  readonly #followed = new Set<object>();
  readonly #responses: Observer["responses"] = new Map();
  /** Those of the last load, and during a load those of the one before it. */
  readonly #paths = new Set<PathWatcher>();
  #mustPoll = false;
  #warnings = new Set<string>();
  #failures = 0;
  #quietTimer?: NodeJS.Timeout;
  #nextTimer?: NodeJS.Timeout;
  #running: Promise<unknown> = Promise.resolve();
  /** The load that has not begun yet, which every further request joins. */
  #waiting?: { readonly done: Promise<void>; forced: boolean };

  constructor(
    private readonly createJob: () => Job,
    private readonly listeners: Listeners,
    private readonly interval = Infinity,
  ) {}

  get closed(): boolean {
    return this.#closing.signal.aborted;
  }

  /** The first load, whose failure is the caller's. */
  async start(): Promise<void> {
    const first = this.#load().then(this.listeners.loaded);
    this.#running = first.catch(() => this.close());
    await this.#running;
    await first;
    this.#scheduleNext(false);
  }

  /** Asks for a load that begins after now. One that is not `forced` gives way to files that are being written. */
  request(forced = false): Promise<void> {
    if (!this.#waiting) {
      const done = this.#running.then(() => {
        const { forced } = this.#waiting!;
        this.#waiting = undefined;
        return this.#reload(forced);
      });
      this.#running = done;
      this.#waiting = { done, forced };
    }
    this.#waiting.forced ||= forced;
    return this.#waiting.done;
  }

  close(): void {
    this.#closing.abort();
    clearTimeout(this.#quietTimer);
    clearTimeout(this.#nextTimer);
    for (const paths of this.#paths) paths.close();
  }

  async #reload(forced: boolean): Promise<void> {
    const givesWay = (): boolean => this.closed || (!forced && this.#quietTimer !== undefined);
    if (givesWay()) return;
    let issues: readonly Issue[];
    try {
      const result = await this.#load().finally(async () => {
        // Wait briefly, so that a write that overlapped the read can still trigger its event.
        if (!forced) await nextTurn().then(() => nextTurn());
      });
      if (givesWay()) return;
      this.listeners.loaded(result);
      issues = result.warnings;
    } catch (thrown) {
      if (givesWay()) return;
      const error = toConfigError(thrown);
      this.listeners.failed(error);
      issues = error.issues;
    }
    this.#scheduleNext(issues.some(({ code }) => code === "unavailable"));
  }

  /** Each load watches what it touches before reading it. The last load's watches end only after that. */
  async #load(): Promise<Result> {
    const [job, reported] = [this.createJob(), this.#warnings];
    const warnings = (this.#warnings = new Set());
    const onWarning = (warning: Issue): void => {
      if (!reported.has(warning.message) && !warnings.has(warning.message) && !this.closed)
        this.listeners.warn(warning);
      warnings.add(warning.message);
    };
    this.#mustPoll = false;
    const paths = new PathWatcher(this.#fileChanged, (_, code) => {
      this.#mustPoll = true;
      onWarning({
        code: "unavailable",
        message: `files cannot be watched (${code}), so they are read every ${POLL_MS} ms`,
      });
    });
    this.#paths.add(paths);
    const observer: Observer = {
      touch: (path, accepts) => void (this.closed || paths.add(path, accepts)),
      follow: (store, start) => {
        if (!this.#followed.has(store) && !this.closed) start(() => void this.request());
        this.#followed.add(store);
      },
      responses: this.#responses,
      signal: this.#closing.signal,
    };
    try {
      return await loadAsync({ ...job, observer, settings: { ...job.settings, onWarning } });
    } finally {
      for (const earlier of this.#paths) if (earlier !== paths && this.#paths.delete(earlier)) earlier.close();
    }
  }

  readonly #fileChanged = (): void => {
    clearTimeout(this.#quietTimer);
    if (this.closed) return;
    this.#quietTimer = setTimeout(() => {
      this.#quietTimer = undefined;
      void this.request();
    }, QUIET_MS).unref();
  };

  /** A change that met an outage would otherwise be lost, so that load is tried again. */
  #scheduleNext(afterOutage: boolean): void {
    clearTimeout(this.#nextTimer);
    this.#failures = afterOutage ? this.#failures + 1 : 0;
    const retry = afterOutage ? backoffMs(this.#failures, 500, 30_000) : Infinity;
    const delay = Math.min(this.interval, retry, this.#mustPoll ? POLL_MS : Infinity);
    if (delay < Infinity && !this.closed) this.#nextTimer = setTimeout(() => void this.request(), delay).unref();
  }
}
