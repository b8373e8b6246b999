// What the parts of the quick reader share.
import type { Tree } from "../../core/basics/tree";

/** A map or list that is being read. */
export interface Block {
  readonly values: Tree;
  readonly isList: boolean;
  /** The column of its keys or dashes. A flow collection has that of the block around it. */
  readonly indent: number;
  readonly depth: number;
  readonly parent?: Block;
  /** Its key or index in `parent`. */
  readonly name?: Name;
}

export type Name = string | number;

/** One key of a map, or one item of a list. */
export interface Slot {
  readonly parent: Block;
  readonly name: Name;
}

/** A line that has been taken apart: see `LINE` in quick.ts. */
export type Line = RegExpExecArray;

/** Records positions. Only the second pass has one. */
export interface Recorder {
  /** A line that starts a key or an item of `block`. */
  line(block: Block, name: Name, line: Line): void;
  /** A key or an item of a flow collection. */
  entry(block: Block, name: Name, offset: number): void;
  /** The value of the latest key or item: where it starts, and its unquoted text or the anchor that it repeats. */
  value(block: Block, offset: number, source?: string | Slot): void;
}

/** Not a symbol: after `jest.resetModules()`, more-syntax.ts throws the one of a newer copy of this module. */
export const DECLINED = "declined";

export function decline(): never {
  throw DECLINED;
}
