// What every remote source shares: its options, the time limit, retries, and its part in a watcher.
import { setTimeout as sleep } from "node:timers/promises";
import { backoffMs, type Waits } from "../core/basics/task";
import { copy } from "../core/basics/tree";
import type { ReadContext } from "../core/job/context";
import type { Layer, Parsed } from "../core/draft/layer";
import { BOOLEAN, checkArgument, checkOptions, failSynchronousCall, MILLISECONDS } from "../core/issues/boundary";
import type { Rule } from "../core/issues/boundary";
import { ConfigError, fail, withOrigin, type Issue } from "../core/issues/error";
import { messageScrubber, secretsOf } from "../core/secret-values/scrub";
import { builtInSource } from "../sources/built-in-source";
import { documentLayers } from "../sources/files/source-files";
import type { Source } from "../sources/source";
import { asOutage, Outage, SILENCE } from "./http";

/**
 * What every remote source takes.
 *
 * @example
 * consul({ prefix: "app", timeout: 2000, optional: true });
 */
export interface RemoteOptions {
  /** Milliseconds for the whole read, retries included. By default 5,000. */
  readonly timeout?: number;
  /** A store that cannot be reached gives a warning, and an absent entry gives nothing. */
  readonly optional?: boolean;
}

/** What a store holds. `hasNames` is for a `.env` document. */
export type Answer = Parsed & { readonly secret?: boolean; readonly hasNames?: boolean };

/** A store as one load sees it, with the addresses and credentials that the load's variables give. */
export interface Store {
  /** The server and the place in it, with no credential. */
  readonly place: string;
  /** Gives nothing if the one entry that was asked for is absent. Throws if there is no usable answer. */
  read(signal: AbortSignal): Promise<Answer | undefined>;
  /**
   * Yields, for each answer of the server, whether there may be something new. It ends only by throwing.
   * It goes on from the read. After a failure the server may have lost its data, so the first answer counts as new.
   */
  watch?(signal: AbortSignal, afterFailure: boolean): AsyncIterator<boolean, never>;
}

export const DEFAULT_TIMEOUT = 5000;

/** A watch has no time limit, so a server that asks for a longer wait is asked again after this long. */
const LONGEST_RETRY_AFTER_MS = 60_000;

export function checkStoreOptions(kind: string, options: unknown, rules: Record<string, Rule>, needed?: string): void {
  checkOptions(`${kind}()`, options, { timeout: MILLISECONDS, optional: BOOLEAN, ...rules });
  if (needed) checkArgument(`the option ${needed} of ${kind}()`, Object(options)[needed], rules[needed]!);
}

export function remoteSource(kind: string, options: RemoteOptions, open: (context: ReadContext) => Store): Source {
  const { timeout = DEFAULT_TIMEOUT, optional } = options;
  const identity = {};

  async function read(context: ReadContext, store: Store): Promise<Layer[]> {
    const { observer } = context;
    const origin = { kind: "remote", name: `${kind} ${store.place}`.trim() } as const;
    let layer: (Layer & Answer) | undefined;
    try {
      const answer = await readInTime(store, timeout, observer?.signal);
      observer?.storeRead(identity, origin.name, answer?.values ?? {});
      if (!answer && !optional)
        fail("no-config", "there is no such entry", { hint: "create it, or pass optional: true" });
      layer = { values: {}, ...answer, origin };
      if (optional) observer?.responses.set(identity, layer);
    } catch (error) {
      if (error instanceof ConfigError) throw new ConfigError(error.issues.map((issue) => withOrigin(issue, origin)));
      const cause = messageScrubber(secretsOf(context))(asOutage(error).message).slice(0, 400);
      const issue: Issue = { code: "unavailable", message: `${origin.name} is unavailable: ${cause}` };
      if (!optional) throw new ConfigError([issue]);
      layer = observer?.responses.get(identity);
      if (layer) observer?.storeRead(identity, origin.name, layer.values);
      context.issues.warn({ ...issue, hint: layer ? "its last values are kept" : "it is optional, so it is left out" });
    }
    // Following ends only when the watcher is closed, which rejects it.
    if (store.watch) observer?.follow(identity, (changed) => follow(store, changed, observer.signal).catch(() => {}));
    if (!layer) return [];
    // The answer may be used again, and a load freezes its layers.
    return documentLayers(context, { ...layer, values: copy(layer.values) }, layer.hasNames ? "env" : "json");
  }

  return builtInSource(kind, (context) => {
    if (!context.isAsync) failSynchronousCall(`the source ${kind} is asynchronous`);
    return read(context, open(context));
  });
}

/** Tries again while the outage is temporary, until `timeout` has passed or the watcher is closed. */
function readInTime(store: Store, timeout: number, closed: AbortSignal | undefined): Promise<Answer | undefined> {
  const deadline = new AbortController();
  const abort = (): void => deadline.abort();
  // This timer also keeps the process alive between attempts.
  const timer = setTimeout(abort, closed?.aborted ? 0 : timeout);
  closed?.addEventListener("abort", abort);
  let cause = SILENCE;

  function failed({ message, isTemporary, retryAfterMs }: Outage, error: unknown): number {
    if (!isTemporary) throw error;
    if (message !== SILENCE) cause = message;
    return Math.min(retryAfterMs, timeout);
  }

  return new Promise<Answer | undefined>((resolve, reject) => {
    // This does not wait for the attempt, since the user's own client or token function may ignore the signal.
    deadline.signal.onabort = () => reject(new Outage(`${cause} (tried for ${timeout} ms)`, false));
    retry(store.read, failed, deadline.signal, { firstMs: 50, longestMs: 1000 }).then(resolve, reject);
  }).finally(() => {
    clearTimeout(timer);
    closed?.removeEventListener("abort", abort);
  });
}

/** Calls `changed` whenever the store may have something new, and reconnects after every failure. */
async function follow(store: Store, changed: () => void, closed: AbortSignal): Promise<never> {
  let answers = store.watch!(closed, false);
  let hasReported = false;

  function failed({ isTemporary, retryAfterMs }: Outage): number {
    answers = store.watch!(closed, true);
    // The load that this causes meets the same failure, and reports it.
    if (!isTemporary && !hasReported) changed();
    hasReported ||= !isTemporary;
    return Math.min(retryAfterMs, LONGEST_RETRY_AFTER_MS);
  }

  for (;;) {
    const { value: isNew } = await retry(() => answers.next(), failed, closed, { firstMs: 200, longestMs: 5000 });
    hasReported = false;
    if (isNew) changed();
  }
}

/**
 * Repeats `attempt`, with a longer wait each time, until it succeeds or `signal` aborts.
 * `failed` returns the shortest wait in milliseconds, or throws to give up.
 */
async function retry<T>(
  attempt: (signal: AbortSignal) => Promise<T>,
  failed: (outage: Outage, error: unknown) => number,
  signal: AbortSignal,
  waits: Waits,
): Promise<T> {
  for (let failures = 0; ; failures++) {
    try {
      return await attempt(signal);
    } catch (error) {
      const askedMs = failed(asOutage(error), error);
      await sleep(Math.max(askedMs, backoffMs(failures, waits)), undefined, { signal, ref: false });
    }
  }
}
