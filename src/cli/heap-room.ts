// One load estimates the memory that it needs. A command that keeps many loads, or a row for each key, measures it.
import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { fail } from "../core/issues/error";
import { heapCapacity } from "../io/heap-capacity";

/** Shares of the heap. The gap between the two keeps collections rare. */
const COLLECT_ABOVE = 0.94;
const FAIL_ABOVE = 0.9;

let capacity: number | undefined;

/** Redacting and quoting one long string can take many times its size for a moment. */
export function checkRoomToCompare(): void {
  checkHeapRoom((used) => used / 4);
}

/** Ends the command with a `limit` error if the heap is nearly full, or would be with what is `needed` next. */
export function checkHeapRoom(needed: (used: number) => number = () => 0): void {
  function share(): number {
    const used = getHeapStatistics().used_heap_size;
    return (used + needed(used)) / (capacity ??= heapCapacity());
  }
  if (share() < COLLECT_ABOVE) return;
  setFlagsFromString("--expose-gc");
  (runInNewContext("globalThis.gc") as (() => void) | undefined)?.();
  if (share() < FAIL_ABOVE) return;
  const hint = "keep bulk data out of the configuration, or raise --max-old-space-size in NODE_OPTIONS";
  fail("limit", "the profiles have too many values for this process's memory", { hint });
}
