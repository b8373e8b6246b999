/** Files and stores that are being written are left alone until they have been quiet this long. */
const QUIET_MS = 100;
/** One that never goes quiet is loaded after this long all the same. */
const LONGEST_WAIT_MS = 3000;
/** If that load caught the writer halfway, the next one comes sooner. */
const RETRY_MS = 500;

/** Turns a burst of changes into one load. */
export class QuietPeriod {
  #timer?: NodeJS.Timeout;
  #changes = 0;
  /** When the oldest change came that no load has dealt with. */
  #waitingSince?: number;

  constructor(private readonly load: () => void) {}

  restart(): void {
    clearTimeout(this.#timer);
    this.#changes++;
    this.#waitingSince ??= performance.now();
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.load();
    }, QUIET_MS).unref();
    if (this.#isOverdue()) this.load();
  }

  /** For a load that begins now: gives a test of whether it must give way to a writer. A later load then follows. */
  interruption(): () => boolean {
    if (this.#isOverdue()) {
      this.#waitingSince = undefined;
      return () => false;
    }
    const changes = this.#changes;
    return () => this.#timer !== undefined || this.#changes !== changes;
  }

  /** A load has run to its end without giving way. */
  served(wasHeld: boolean): void {
    if (this.#timer === undefined) this.#waitingSince = undefined;
    else if (wasHeld) this.#waitingSince = performance.now() - LONGEST_WAIT_MS + RETRY_MS;
  }

  close(): void {
    clearTimeout(this.#timer);
  }

  #isOverdue(): boolean {
    return this.#waitingSince !== undefined && performance.now() - this.#waitingSince >= LONGEST_WAIT_MS;
  }
}
