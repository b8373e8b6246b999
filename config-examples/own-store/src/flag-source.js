// A source for a store that has its entries as strings, and streams one line for each change.
import { setTimeout as sleep } from "node:timers/promises";

/** @returns {import("confold").Source} */
export function flagSource(url) {
  return {
    name: "flag store",

    async read({ signal }) {
      const response = await fetch(`${url}/flags`, { signal });
      if (!response.ok) throw new Error(`it answered with status ${response.status}`);
      return [{ name: `${url}/flags`, values: { flags: await response.json() }, untyped: true }];
    },

    async watch(changed, signal) {
      while (!signal.aborted) {
        try {
          const response = await fetch(`${url}/changes`, { signal });
          // The store greets each new connection, so a change during an outage is not missed.
          for await (const _line of response.body) changed();
        } catch {
          // The store is down, or the watcher was closed. The loop's condition tells which.
        }
        await sleep(1000, undefined, { signal });
      }
    },
  };
}
