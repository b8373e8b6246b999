import { getHeapStatistics } from "node:v8";

/**
 * How many bytes the process can keep. `heap_size_limit` is more, since it also counts the space for new objects:
 * beside 512 MiB, that is 48 MiB in Node 20 and 192 MiB in Node 24.
 */
export function heapCapacity(): number {
  const options = [process.env.NODE_OPTIONS, ...process.execArgv].join(" ");
  const mebibytes = Number(/.*--max.old.space.size=(\d+)/.exec(options)?.[1]);
  return mebibytes * 1024 * 1024 || getHeapStatistics().heap_size_limit * 0.9;
}
