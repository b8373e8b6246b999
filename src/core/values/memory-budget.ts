import { fail } from "../issues/error";
import { childrenOf, isContainer, type Tree } from "./tree";

/** Every heap has room for this much, so a smaller load never asks for the heap's size. */
const ALWAYS_FITS = 64 * 1024 * 1024;

/** Measured: the bytes that one of each can take in a load. A schema's figure allows for every value failing. */
export const BYTES_PER = {
  character: 60,
  item: 12,
  key: 260,
  container: 110,
  write: 900,
  mapping: 1500,
  validatedValue: 800,
  issue: 700,
};

/** Adds up what one load is estimated to need, and ends it with a `limit` error before it could fill the heap. */
export class MemoryBudget {
  #reserved = 0;
  #available = ALWAYS_FITS;

  constructor(private readonly heapSize: () => number = () => Infinity) {}

  /** Reserves for the values of a text. They are counted only if the text's length alone cannot rule out a problem. */
  reserveParsed(values: Tree, length: number): void {
    const atMost = length * BYTES_PER.character;
    this.reserve(this.#reserved + atMost < ALWAYS_FITS / 2 ? atMost : sizeOf(values));
  }

  reserve(bytes: number): void {
    this.#reserved += bytes;
    if (this.#reserved >= this.#available) this.#checkHeap();
  }

  #checkHeap(): void {
    this.#available = this.heapSize() * 0.8;
    if (this.#reserved >= this.#available) failForMemory();
  }
}

export function failForMemory(): never {
  const hint = "keep bulk data out of the configuration, or raise Node's --max-old-space-size";
  fail("limit", "the configuration has too many values for this process's memory", { hint });
}

/** The estimated size of a tree in bytes. With `perValue`, each value counts for that much instead. */
export function sizeOf(tree: Tree, perValue?: number): number {
  const children = childrenOf(tree);
  let bytes =
    BYTES_PER.container + children.length * (perValue ?? (Array.isArray(tree) ? BYTES_PER.item : BYTES_PER.key));
  for (let index = 0; index < children.length; index++) {
    if (typeof children[index] === "object" && isContainer(children[index]))
      bytes += sizeOf(children[index] as Tree, perValue);
  }
  return bytes;
}
