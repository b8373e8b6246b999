import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** The directory is removed when `use` ends, and also if the process exits or is interrupted before that. */
export async function withTemporaryDirectory<T>(use: (dir: string) => Promise<T>): Promise<T> {
  let dir: string | undefined;
  function remove(): void {
    if (dir !== undefined) rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
    dir = undefined;
  }
  // The listeners stay to the end, or a signal that came during synchronous work would be lost.
  for (const signal of SIGNALS) process.once(signal, () => (remove(), process.kill(process.pid, signal)));
  process.once("exit", remove);
  try {
    dir = mkdtempSync(join(realpathSync(tmpdir()), "confold-base-"));
    return await use(dir);
  } finally {
    remove();
    await new Promise(setImmediate);
  }
}
