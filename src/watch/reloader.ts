import { setImmediate as nextTurn } from "node:timers/promises";
import type { Job, Observer } from "../core/context";
import { profileId } from "../core/environment/profiles";
import { toConfigError } from "../core/issues/boundary";
import { fail, type ConfigError, type Issue } from "../core/issues/error";
import type { Layer } from "../core/layers/layer";
import { loadAsync } from "../core/pipeline";
import type { Result } from "../core/result/result";
import { backoffMs } from "../io/backoff";
import { Hold } from "./hold";
import { PathWatcher } from "./path-watcher";
import { QuietPeriod } from "./quiet-period";
import { Snapshot } from "./snapshot";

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

/** How often to look where the system cannot report changes. */
const POLL_MS = 2000;

/** Decides when to load. Loads run one after another, so an older result never replaces a newer. */
export class Reloader {
  readonly #closing = new AbortController();
  readonly #followed = new Set<object>();
  readonly #responses: Observer["responses"] = new Map();
  /** Those of the last load, and during a load those of the one before it. */
  readonly #paths = new Set<PathWatcher>();
  readonly #quiet = new QuietPeriod(() => void this.request());
  readonly #hold = new Hold((warning) => this.listeners.warn(warning));
  /** What the last good load read, and what the last failed one since then did. */
  #good = new Snapshot();
  #failed?: Snapshot;
  #profileFiles = new Map<string, Layer>();
  #mustPoll = false;
  #warnings = new Set<string>();
  #failures = 0;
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
    const first = this.#load().then((attempt) => {
      this.#accept(attempt);
      if (!attempt.result) throw attempt.thrown;
    });
    this.#running = first.catch(() => this.close());
    await this.#running;
    await first;
    this.#scheduleNext(false);
  }

  /** Asks for a load that begins after now. One that is not `forced` gives way to writers, and may be held back. */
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
    this.#quiet.close();
    this.#hold.close();
    clearTimeout(this.#nextTimer);
    for (const paths of this.#paths) paths.close();
  }

  async #reload(forced: boolean): Promise<void> {
    const isInterrupted = this.#quiet.interruption();
    const givesWay = (): boolean => this.closed || (!forced && isInterrupted());
    if (givesWay()) return;
    const attempt = await this.#load();
    // Wait briefly, so that a write that overlapped the read can still trigger its event.
    if (!forced) await nextTurn().then(() => nextTurn());
    if (givesWay()) return;
    if (forced) this.#hold.end();
    const heldMs = forced ? 0 : this.#hold.remainingMs(attempt.snapshot.unfinishedSince(this.#good, this.#failed));
    this.#quiet.served(heldMs > 0);
    if (heldMs > 0) return this.#scheduleNext(false, heldMs);
    let issues: readonly Issue[];
    try {
      this.#accept(attempt);
      if (!attempt.result) throw attempt.thrown;
      issues = attempt.result.warnings;
    } catch (thrown) {
      const error = toConfigError(thrown);
      this.listeners.failed(error);
      issues = error.issues;
    }
    this.#scheduleNext(issues.some(({ code }) => code === "unavailable"));
  }

  /** Gives a load's new warnings, and publishes its result if it has one. Later loads are compared with it. */
  #accept({ snapshot, warnings, result }: Attempt): void {
    const reported = this.#warnings;
    this.#warnings = new Set();
    for (const warning of warnings) {
      if (!reported.has(warning.message) && !this.#warnings.has(warning.message) && !this.closed)
        this.listeners.warn(warning);
      this.#warnings.add(warning.message);
    }
    this.#failed = result ? undefined : snapshot;
    if (!result || this.closed) return;
    this.#good = snapshot;
    this.#profileFiles = profileFilesOf(result);
    this.#hold.close();
    this.listeners.loaded(result);
  }

  /** Each load watches what it touches before reading it. The last load's watches end only after that. */
  async #load(): Promise<Attempt> {
    const snapshot = new Snapshot(this.#good);
    const warnings: Issue[] = [];
    const onWarning = (warning: Issue): void => void warnings.push(warning);
    this.#mustPoll = false;
    const paths = new PathWatcher(this.#changed, (_, code) => {
      this.#mustPoll = true;
      onWarning({
        code: "unavailable",
        message: `files cannot be watched (${code}), so they are read every ${POLL_MS} ms`,
      });
    });
    this.#paths.add(paths);
    const observer: Observer = {
      touch: (path, accepts) => void (this.closed || paths.add(path, accepts)),
      fileRead: (file, text) => snapshot.addFile(file, text),
      storeRead: (store, name, values) => snapshot.addStore(store, name, values),
      follow: (store, start) => {
        if (!this.#followed.has(store) && !this.closed) start(this.#changed);
        this.#followed.add(store);
      },
      responses: this.#responses,
      signal: this.#closing.signal,
    };
    let job: Job | undefined;
    try {
      job = this.createJob();
      const result = await loadAsync({ ...job, observer, settings: { ...job.settings, onWarning } });
      this.#checkProfileFiles(result);
      return { snapshot, warnings, result };
    } catch (thrown) {
      return { snapshot, warnings, thrown };
    } finally {
      // A load that could not begin has watched nothing, so the earlier watches stay.
      if (!job) this.#paths.delete(paths);
      else for (const earlier of this.#paths) if (earlier !== paths && this.#paths.delete(earlier)) earlier.close();
    }
  }

  /** Without its profile's file, a service would go on with the defaults, which are those for development. */
  #checkProfileFiles(fresh: Result): void {
    const files = profileFilesOf(fresh);
    for (const [layer, { profile, origin }] of this.#profileFiles) {
      if (files.has(layer) || !fresh.profiles.active.map(profileId).includes(profileId(profile!))) continue;
      const hint = "restore the file; to go back to the defaults, leave an empty one";
      fail("unknown-profile", `a file of the profile ${profile} is gone`, { origin, hint });
    }
  }

  readonly #changed = (): void => {
    if (!this.closed) this.#quiet.restart();
  };

  /** A change that met an outage would otherwise be lost, so that load is tried again. */
  #scheduleNext(afterOutage: boolean, heldMs = Infinity): void {
    clearTimeout(this.#nextTimer);
    this.#failures = afterOutage ? this.#failures + 1 : 0;
    const retry = afterOutage ? backoffMs(this.#failures, 500, 30_000) : Infinity;
    const delay = Math.min(this.interval, retry, heldMs, this.#mustPoll ? POLL_MS : Infinity);
    if (delay < Infinity && !this.closed) this.#nextTimer = setTimeout(() => void this.request(), delay).unref();
  }
}

/** By their paths without the extension, since a file may change its format. A `.local` file may come and go. */
function profileFilesOf({ draft }: Result): Map<string, Layer> {
  const layers = draft.layers.filter(
    ({ profile, origin }) => profile && !/\.local(?:\.sops)?\.\w+$/i.test(origin.name),
  );
  return new Map(layers.map((layer) => [layer.origin.name.replace(/\.\w+$/, ""), layer]));
}
