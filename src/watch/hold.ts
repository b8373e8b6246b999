import type { Issue } from "../core/issues/error";
import { PathWatcher } from "./path-watcher";
import type { Unfinished } from "./snapshot";

/** A change that looks unfinished is taken as meant once it has stood this long. */
const STAND_MS = 2000;
const WARN_AFTER_MS = 5000;

interface Held extends Unfinished {
  since: number;
  readonly paths?: PathWatcher;
}

/** Times how long each unfinished file or store has stood as it is. */
export class Hold {
  #held = new Map<Unfinished["source"], Held>();
  #began?: number;
  #hasWarned = false;

  constructor(private readonly warn: (warning: Issue) => void) {}

  /** Takes what a load found unfinished, and gives the milliseconds until all of it has stood for long enough. */
  remainingMs(unfinished: readonly Unfinished[]): number {
    const now = performance.now();
    const held = unfinished.map((one) => this.#track(one, now));
    this.close();
    this.#held = new Map(held.map((one) => [one.source, one]));
    const waiting = held.filter(({ since }) => now - since < STAND_MS);
    if (waiting.length === 0) {
      this.end();
      return 0;
    }
    this.#began ??= now;
    if (now - this.#began >= WARN_AFTER_MS && !this.#hasWarned) {
      this.#hasWarned = true;
      this.warn({
        code: "advice",
        message: `a change has been held back for ${Math.round((now - this.#began) / 1000)} s because it looks unfinished: ${waiting[0]!.description}`,
        hint: `it is published once it has not changed for ${STAND_MS / 1000} s, or by reload()`,
      });
    }
    return Math.ceil(waiting.reduce((latest, { since }) => Math.max(latest, since), 0) + STAND_MS - now);
  }

  /** Nothing is being held back any more, so the next hold has its own warning. */
  end(): void {
    this.#began = undefined;
    this.#hasWarned = false;
  }

  /** Forgets every file and store, and stops watching them. */
  close(): void {
    for (const { paths } of this.#held.values()) paths?.close();
    this.#held.clear();
  }

  #track(unfinished: Unfinished, now: number): Held {
    const { source, state } = unfinished;
    const earlier = this.#held.get(source);
    const since = earlier && earlier.state === state ? earlier.since : now;
    if (typeof source !== "string") return { ...unfinished, since };
    // A file that is filled and emptied again between two loads looks the same to both, so its writes count too.
    const paths = new PathWatcher(() => (held.since = performance.now()));
    const held: Held = { ...unfinished, since, paths };
    paths.add(source);
    return held;
  }
}
