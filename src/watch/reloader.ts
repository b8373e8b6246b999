import { setMaxListeners } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";
import { backoffMs } from "../core/basics/task";
import type { Job, Observer } from "../core/job/context";
import { toConfigError } from "../core/issues/boundary";
import type { ConfigError, Issue } from "../core/issues/error";
import { loadAsync } from "../core/pipeline";
import type { Result } from "../core/result";
import { checkProfileFiles } from "./changes";
import { PathWatcher } from "./path-watcher";
import { Hold, Snapshot } from "./unfinished";

export interface Listeners {
  loaded(fresh: Result): void;
  failed(error: ConfigError): void;
  warn(warning: Issue): void;
}

/** A load that has not been published yet. It has a result, or else what it threw. */
interface Attempt {
  readonly snapshot: Snapshot;
  readonly warnings: readonly Issue[];
  readonly result?: Result;
  readonly thrown?: unknown;
}

/** Files and stores that are being written are left alone until they have been quiet this long. */
const QUIET_MS = 100;
/** One that never goes quiet is loaded after this long all the same. */
const LONGEST_WAIT_MS = 3000;
/** If that load caught the writer halfway, the next one comes sooner. */
const RETRY_MS = 500;
/** How often to look where the system cannot report changes. */
const POLL_MS = 2000;

/** Decides when to load. Loads run one after another, so an older result never replaces a newer. */
export class Reloader {
  readonly #closing = new AbortController();
  readonly #followed = new Set<object>();
  readonly #responses: Observer["responses"] = new Map();
  /** Those of the last load, and during a load those of the one before it too. */
  readonly #paths: PathWatcher[] = [];
  readonly #hold = new Hold((warning) => this.listeners.warn(warning));
  #good: Attempt = { snapshot: new Snapshot(), warnings: [] };
  /** The last load that was not held back, whether it was good or failed. */
  #latest = this.#good;
  #outages = 0;

  /** When the next load begins, by `performance.now()`. Each change puts it off until the quiet period is over. */
  #dueAt = Infinity;
  /** When a load begins even though changes keep coming. */
  #deadline = Infinity;
  #longestWaitMs = LONGEST_WAIT_MS;
  #isForced = false;
  #timer?: NodeJS.Timeout;
  #queue: Promise<void> = Promise.resolve();

  constructor(
    private readonly createJob: () => Job,
    private readonly listeners: Listeners,
    private readonly interval = Infinity,
  ) {
    // Each remote source listens to this signal, and Node would take more than ten for a leak.
    setMaxListeners(Infinity, this.#closing.signal);
  }

  get closed(): boolean {
    return this.#closing.signal.aborted;
  }

  /** The first load, whose failure is the caller's. */
  start(): Promise<void> {
    const first = this.#load().then((attempt) => this.#publish(attempt));
    this.#queue = first.then(
      () => this.#planNext(Infinity),
      () => this.close(),
    );
    this.#enqueue();
    return first;
  }

  /** Runs a load that begins after now, and waits for no writer. Calls that come before it begins share it. */
  force(): Promise<void> {
    this.#isForced = true;
    return this.#enqueue();
  }

  close(): void {
    this.#closing.abort();
    this.#hold.close();
    clearTimeout(this.#timer);
    for (const paths of this.#paths) paths.close();
  }

  readonly #lastLoad = (): Result | undefined => this.#good.result;

  readonly #changed = (): void => {
    this.#dueAt = performance.now() + QUIET_MS;
    this.#deadline = Math.min(this.#deadline, performance.now() + this.#longestWaitMs);
    this.#enqueue();
  };

  /** After what is already running, loads if a load is due, and sets the timer for the next. */
  #enqueue(): Promise<void> {
    const waitMs = (): number => (this.closed ? Infinity : Math.min(this.#dueAt, this.#deadline) - performance.now());
    return (this.#queue = this.#queue.then(async () => {
      if (waitMs() <= 0 || (this.#isForced && !this.closed)) await this.#reload();
      clearTimeout(this.#timer);
      if (waitMs() < Infinity) this.#timer = setTimeout(() => this.#enqueue(), Math.max(0, waitMs())).unref();
    }));
  }

  async #reload(): Promise<void> {
    const isForced = this.#isForced;
    const deadline = this.#deadline;
    const isOverdue = performance.now() >= deadline;
    this.#isForced = false;
    this.#dueAt = Infinity;
    this.#deadline = Infinity;
    const attempt = await this.#load();
    // Wait briefly, so that a write that overlapped the read can still trigger its event.
    if (!isForced) await nextTurn().then(() => nextTurn());
    if (this.closed) return;
    // A change came during the load, so this load gives way to the next.
    if (this.#dueAt < Infinity && !isForced && !isOverdue) {
      this.#deadline = Math.min(this.#deadline, deadline);
      return;
    }
    const { snapshot } = attempt;
    const heldMs = isForced
      ? 0
      : this.#hold.remainingMs(snapshot.unfinishedSince(this.#good.snapshot, this.#latest.snapshot));
    this.#longestWaitMs = heldMs > 0 && isOverdue ? RETRY_MS : LONGEST_WAIT_MS;
    if (heldMs > 0) return this.#planNext(heldMs);
    this.#hold.end();
    let issues = attempt.result?.warnings ?? [];
    try {
      this.#publish(attempt);
    } catch (thrown) {
      const error = toConfigError(thrown);
      this.listeners.failed(error);
      issues = error.issues;
    }
    // A change that met an outage would otherwise be lost, so that load is tried again.
    this.#outages = issues.some(({ code }) => code === "unavailable") ? this.#outages + 1 : 0;
    this.#planNext(this.#outages > 0 ? backoffMs(this.#outages, { firstMs: 500, longestMs: 30_000 }) : Infinity);
  }

  /** Plans the load that comes even if nothing changes, unless a change is already waiting. */
  #planNext(withinMs: number): void {
    const delay = Math.min(withinMs, this.interval, this.#paths.at(-1)?.failure ? POLL_MS : Infinity);
    if (this.#dueAt === Infinity) this.#dueAt = performance.now() + delay;
  }

  /** Reports a load's new warnings, then publishes its result or throws its error. Later loads are compared with it. */
  #publish(attempt: Attempt): void {
    const reported = new Set(this.#latest.warnings.map(({ message }) => message));
    this.#latest = attempt;
    for (const warning of attempt.warnings) {
      if (!reported.has(warning.message) && !this.closed) this.listeners.warn(warning);
      reported.add(warning.message);
    }
    if (!attempt.result) throw attempt.thrown;
    this.#good = attempt;
    this.#hold.close();
    if (!this.closed) this.listeners.loaded(attempt.result);
  }

  /** Each load watches what it touches before reading it. The last load's watches end only after that. */
  async #load(): Promise<Attempt> {
    const snapshot = new Snapshot(this.#good.snapshot);
    const paths = new PathWatcher(this.#changed);
    const warnings: Issue[] = [];
    const onWarning = (warning: Issue): void => {
      warnings.push(warning);
    };
    const observer: Observer = {
      touch: (path, accepts) => {
        if (!this.closed) paths.add(path, accepts);
      },
      fileRead: (file, text) => snapshot.addFile(file, text),
      storeRead: (store, name, values) => snapshot.addStore(store, name, values),
      follow: (store, start) => {
        if (!this.#followed.has(store) && !this.closed) start(this.#changed);
        this.#followed.add(store);
      },
      responses: this.#responses,
      lastLoad: this.#lastLoad,
      signal: this.#closing.signal,
    };
    try {
      // If the load cannot begin, it has watched nothing, so the earlier watches stay.
      const job = this.createJob();
      this.#paths.push(paths);
      const result = await loadAsync({ ...job, observer, settings: { ...job.settings, onWarning } });
      if (this.#good.result) checkProfileFiles(this.#good.result, result);
      return { snapshot, warnings, result };
    } catch (thrown) {
      return { snapshot, warnings, thrown };
    } finally {
      while (this.#paths.length > 1) this.#paths.shift()!.close();
      const message = `files cannot be watched (${paths.failure}), so they are read every ${POLL_MS} ms`;
      if (paths.failure) onWarning({ code: "unavailable", message });
    }
  }
}
