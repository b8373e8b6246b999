import { fail } from "../core/issues/error";

/** No heap is too small for this much. */
const SURELY_FITS = 64 * 1024 * 1024;

/**
 * The YAML and TOML packages take hundreds of bytes for each token, so a file of a million tiny values could end the
 * process. Gives a function that refuses such a file first, by an estimate of the bytes that its parse needs.
 */
export function heapGuard(): (estimate: number) => void {
  let available: number | undefined;
  return (estimate) => {
    if (estimate < SURELY_FITS) return;
    available ??= (require("node:v8") as typeof import("node:v8")).getHeapStatistics().total_available_size;
    if (estimate < available) return;
    const hint = "split the file, write it as JSON, or raise Node's --max-old-space-size";
    fail("limit", "the file has too many values for this process's memory", { hint });
  };
}
