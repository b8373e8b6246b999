import { credentialsIn } from "./credentials";
import { REDACTED } from "./names";

/** A shorter string turns up inside other strings by chance. */
const MIN_LENGTH = 4;

/** Finds any of a large number of secrets inside a string, without trying each of them. Case is ignored. */
export class SecretSet {
  readonly #secrets = new Set<string>();
  /** By its first characters, the lengths that a secret may have. */
  readonly #lengths = new Map<string, Set<number>>();

  get isEmpty(): boolean {
    return this.#secrets.size === 0;
  }

  /** Adds a secret value in each form that other code may repeat it in. Of any other, it adds the credentials. */
  addValue(value: unknown, isSecret: boolean): void {
    for (const part of typeof value === "string" ? credentialsIn(value) : []) this.#add(part);
    if (!isSecret || typeof value === "boolean") return;
    const text = String(value).trim();
    for (const form of [text, JSON.stringify(text).slice(1, -1), ...text.split("\n")]) this.#add(form);
  }

  has(text: string): boolean {
    return this.#secrets.has(foldCase(text));
  }

  occursIn(text: string): boolean {
    return this.#replaceLong(text) !== text;
  }

  /** Replaces each secret in a message. A very short one is replaced only where it is a whole word. */
  scrub(message: string): string {
    const shortWords = /(?<!\S)\S{1,3}(?!\S)|(?<=["'])[^"']{1,3}(?=["'])|\w+/g;
    return this.#replaceLong(message).replace(shortWords, (word) => (this.has(word) ? REDACTED : word));
  }

  #add(secret: string): void {
    if (secret === "") return;
    const folded = foldCase(secret);
    const start = folded.slice(0, MIN_LENGTH);
    this.#secrets.add(folded);
    if (folded.length >= MIN_LENGTH)
      this.#lengths.set(start, (this.#lengths.get(start) ?? new Set()).add(folded.length));
  }

  #replaceLong(text: string): string {
    const folded = foldCase(text);
    let result = "";
    let done = 0;
    for (let offset = 0; offset < text.length; offset++) {
      for (const length of this.#lengths.get(folded.slice(offset, offset + MIN_LENGTH)) ?? []) {
        if (offset + length <= done || !this.#secrets.has(folded.slice(offset, offset + length))) continue;
        if (offset >= done) result += text.slice(done, offset) + REDACTED;
        done = offset + length;
      }
    }
    return result + text.slice(done);
  }
}

/** Lower case that keeps every offset. Only the dotted capital I would get longer. */
function foldCase(text: string): string {
  return text.replaceAll("\u0130", "i").toLowerCase();
}
