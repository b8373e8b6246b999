import { statSync } from "node:fs";
import { leavesOf, pathId, valueAt, type Tree } from "../core/values/tree";

/** A file or store whose writer may not be done with it. */
export interface Unfinished {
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

  /** What looks unfinished beside the last good load, or beside a failed one since. */
  unfinishedSince(good: Snapshot, failed: Snapshot | undefined): Unfinished[] {
    const found: Unfinished[] = [];
    for (const [file, text] of this.#texts) {
      const [goodText, failedText] = [good.#texts.get(file), failed && failed.#texts.get(file)];
      const sign = this.#changedWhileRead.has(file)
        ? "changed while it was read"
        : text !== goodText && (signOfWriting(text, goodText) ?? signOfWriting(text, failedText));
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
      // Values are left out, or one busy key would hold a deletion back for good.
      const keys = leavesOf(values).map(([path]) => pathId(path));
      found.push({ source: store, description: `keys have left ${name}`, state: keys.sort().join() });
    }
    return found;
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
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
