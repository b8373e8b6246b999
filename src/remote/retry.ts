import { setTimeout as sleep } from "node:timers/promises";
import { backoffMs } from "../io/backoff";
import { Outage, SILENCE } from "./http";

/** Tries again while the server says that it is worth it, until `timeout` for the whole has passed. */
export async function withRetries<T>(
  timeout: number,
  closed: AbortSignal | undefined,
  attempt: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const deadline = new AbortController();
  const { signal } = deadline;
  const abort = (): void => deadline.abort();
  const timer = setTimeout(abort, closed?.aborted ? 0 : timeout);
  closed?.addEventListener("abort", abort);
  // A client of users' own may not heed the signal.
  const timeIsUp = new Promise<never>((_, reject) =>
    signal.addEventListener("abort", () => reject(new Outage(SILENCE, true))),
  );
  let cause = SILENCE;
  try {
    for (let failures = 0; !signal.aborted; failures++) {
      try {
        return await Promise.race([timeIsUp, attempt(signal)]);
      } catch (error) {
        if (!(error instanceof Outage) || !error.mayPass) throw error;
        if (error.message !== SILENCE) cause = error.message;
        await pause(Math.min(timeout, Math.max(error.retryAfterMs, backoffMs(failures, 50, 1000))), signal, true);
      }
    }
    throw new Outage(`${cause} (tried for ${timeout} ms)`, false);
  } finally {
    clearTimeout(timer);
    closed?.removeEventListener("abort", abort);
  }
}

/**
 * Runs `connect` again whenever it ends, until `signal` aborts. After a failure it waits, longer each time.
 * A failure that waiting will not fix calls `changed`, once: the load that follows meets it too, and reports it.
 */
export async function keepConnected(
  signal: AbortSignal,
  changed: () => void,
  connect: (healthy: () => void) => Promise<void>,
): Promise<void> {
  let [failures, hasReported] = [0, false];
  while (!signal.aborted) {
    try {
      await connect(() => ([failures, hasReported] = [0, false]));
    } catch (error) {
      const mayPass = error instanceof Outage && error.mayPass;
      if (!mayPass && !hasReported) changed();
      hasReported ||= !mayPass;
      const asked = mayPass ? Math.min(error.retryAfterMs, 60_000) : 0;
      await pause(Math.max(asked, backoffMs(failures++)), signal);
    }
  }
}

export function pause(ms: number, signal: AbortSignal, keepsAlive = false): Promise<void> {
  return sleep(Math.max(0, ms), undefined, { signal, ref: keepsAlive }).catch(() => {});
}
