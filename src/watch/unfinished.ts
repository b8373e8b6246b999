// Holds back a change whose writer may not be done with it.
import { statSync } from "node:fs";
import { leavesOf, pathId, valueAt, type Tree } from "../core/basics/tree";
import { orUndefined } from "../core/issues/boundary";
import type { Issue } from "../core/issues/error";
import { PathWatcher } from "./path-watcher";

/** A change that looks unfinished is taken as meant once it has stood this long. */
const STAND_MS = 2000;
const WARN_AFTER_MS = 5000;

interface Unfinished {
  /** A file's path, or what identifies a store. */
  readonly source: string | object;
  readonly description: string;
  /** Differs once the writer has gone on. */
  readonly state?: string;
}

/** The very texts and answers that one load was made from. */
export class Snapshot {
  readonly #texts = new Map<string, string>();
  readonly #stores = new Map<object, { readonly name: string; readonly values: Tree }>();
  readonly #changedWhileRead = new Set<string>();
  readonly #absentAtStart: Set<string>;

  /** `good` is the snapshot of the last good load. A file that it has may go and come back during this one. */
  constructor(good?: Snapshot) {
    this.#absentAtStart = new Set(good ? [...good.#texts.keys()].filter((file) => !isFile(file)) : []);
  }

  addFile(file: string, text: string): void {
    if ((this.#texts.get(file) ?? text) !== text) this.#changedWhileRead.add(file);
    this.#texts.set(file, text);
  }

  addStore(store: object, name: string, values: Tree): void {
    this.#stores.set(store, { name, values });
  }

  /** What looks unfinished beside the last good load, or beside the latest one, which may have failed. */
  unfinishedSince(good: Snapshot, latest: Snapshot): Unfinished[] {
    const found: Unfinished[] = [];
    for (const [file, text] of this.#texts) {
      const goodText = good.#texts.get(file);
      const latestText = latest.#texts.get(file);
      const sign = this.#changedWhileRead.has(file)
        ? "changed while it was read"
        : text !== goodText && (signOfWriting(text, goodText) ?? signOfWriting(text, latestText));
      if (sign) found.push({ source: file, description: `${file} ${sign}`, state: text });
    }
    // A file that is there but was not read is no longer needed, or the load failed before it.
    for (const file of good.#texts.keys()) {
      if (!this.#texts.has(file) && (this.#absentAtStart.has(file) || !isFile(file)))
        found.push({ source: file, description: `${file} is gone` });
    }
    for (const [store, { name, values }] of this.#stores) {
      const formerLeaves = leavesOf(good.#stores.get(store)?.values ?? {});
      if (formerLeaves.every(([path]) => valueAt(values, path) !== undefined)) continue;
      // Only the keys are compared. Otherwise a value that keeps changing would delay a deletion for ever.
      const keys = leavesOf(values).map(([path]) => pathId(path));
      found.push({ source: store, description: `keys have left ${name}`, state: keys.sort().join() });
    }
    return found;
  }
}

/** Times how long each unfinished file or store has stood as it is. */
export class Hold {
  readonly #held = new Map<Unfinished["source"], Unfinished & { since: number }>();
  readonly #writes: PathWatcher[] = [];
  #began?: number;
  #hasWarned = false;

  constructor(private readonly warn: (warning: Issue) => void) {}

  /** Takes what a load found unfinished, and gives the milliseconds until all of it has stood for long enough. */
  remainingMs(unfinished: readonly Unfinished[]): number {
    const now = performance.now();
    const earlier = new Map(this.#held);
    this.close();
    for (const { source, state, description } of unfinished) {
      const known = earlier.get(source);
      const held = { source, state, description, since: known && known.state === state ? known.since : now };
      this.#held.set(source, held);
      if (typeof source !== "string") continue;
      // A file that is filled and emptied again between two loads looks the same to both, so its writes count too.
      const writes = new PathWatcher(() => (held.since = performance.now()));
      this.#writes.push(writes);
      writes.add(source);
    }
    const [newest] = [...this.#held.values()].sort((a, b) => b.since - a.since);
    if (!newest || now - newest.since >= STAND_MS) return 0;
    this.#began ??= now;
    if (now - this.#began >= WARN_AFTER_MS && !this.#hasWarned) {
      this.#hasWarned = true;
      this.warn({
        code: "advice",
        message: `a change has been held back for ${Math.round((now - this.#began) / 1000)} s because it looks unfinished: ${newest.description}`,
        hint: `it is published once it has not changed for ${STAND_MS / 1000} s, or by reload()`,
      });
    }
    return newest.since + STAND_MS - now;
  }

  /** Nothing is being held back any more, so the next hold has its own warning. */
  end(): void {
    this.#began = undefined;
    this.#hasWarned = false;
  }

  /** Forgets every file and store, and stops watching them. */
  close(): void {
    for (const writes of this.#writes.splice(0)) writes.close();
    this.#held.clear();
  }
}

function signOfWriting(text: string, former: string | undefined): string | undefined {
  if (text === former) return undefined;
  if (text.trim() === "") return "is empty";
  // A cut in the middle of a character reads as a replacement character.
  if (former?.startsWith(text.replace(/\ufffd$/, ""))) return "was cut short";
  return former?.endsWith("\n") && !text.endsWith("\n") ? "has lost its final newline" : undefined;
}

function isFile(path: string): boolean {
  return orUndefined(() => statSync(path).isFile()) ?? false;
}
