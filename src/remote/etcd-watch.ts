import { MAX_BYTES } from "../core/values/limits";
import { callEtcd, onMember, tokenKey, type EtcdCluster } from "./etcd-client";
import { foreignAnswer, jsonOrNothing, Outage, piecesOf, SILENCE } from "./http";
import { keepConnected } from "./retry";

interface WatchMessage {
  readonly header?: { readonly revision?: string };
  readonly created?: boolean;
  readonly canceled?: boolean;
  readonly cancel_reason?: string;
  readonly events?: readonly unknown[];
}

/** A frozen member or a dropped route looks like a quiet store, so a quiet watch is opened anew this often. */
const QUIET_MS = 30_000;

/** Follows a range from just after `revision`, the one that was read. */
export function watchEtcd(
  cluster: EtcdCluster,
  range: object,
  revision: bigint | undefined,
  changed: () => void,
  signal: AbortSignal,
): Promise<void> {
  /** The last revision that was reported. If it is not known, the next watch starts from now and reports a change at once. */
  let seen = revision;

  async function watch(member: URL, healthy: () => void): Promise<void> {
    const body = { create_request: { ...range, start_revision: seen === undefined ? undefined : `${seen + 1n}` } };
    const response = await callEtcd(cluster, member, "watch", { body, signal, idleMs: QUIET_MS, background: true });
    for await (const message of messagesOf(piecesOf(response))) {
      if (message.cancel_reason) {
        // Whatever the reason says: etcd 3.4 calls an expired token "permission denied".
        cluster.memory.tokens.delete(tokenKey(cluster, member));
        throw new Outage(message.cancel_reason, false);
      }
      const current = BigInt(message.header?.revision ?? 0);
      // Cancelled, as when its revision was compacted; or the store was restored to an earlier state.
      if (message.canceled || (message.created && current < (seen ?? 0n))) break;
      healthy();
      if (seen !== undefined && !message.events?.length) continue;
      seen = current;
      changed();
    }
    throw new Outage("the watch ended", true);
  }

  return keepConnected(signal, changed, (healthy) =>
    onMember(cluster, (member) => watch(member, healthy)).catch((error: unknown) => {
      if (error instanceof Outage && error.message === SILENCE) return;
      seen = undefined;
      throw error;
    }),
  );
}

/** The gateway streams one JSON object a line. */
async function* messagesOf(pieces: AsyncIterable<Buffer>): AsyncGenerator<WatchMessage> {
  let unfinished = "";
  for await (const piece of pieces) {
    const lines = (unfinished + piece.toString("latin1")).split("\n");
    unfinished = lines.pop()!;
    if (unfinished.length > MAX_BYTES) return;
    for (const line of lines.filter(Boolean)) {
      const { result } = Object(jsonOrNothing(line)) as { result?: WatchMessage };
      if (!result) throw foreignAnswer();
      yield result;
    }
  }
}
