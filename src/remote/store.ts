import { setMaxListeners } from "node:events";
import type { ReadContext } from "../core/context";
import { BOOLEAN, MILLISECONDS } from "../core/issues/arguments";
import { ConfigError, fail, withOrigin, type Issue } from "../core/issues/error";
import type { Layer, Parsed } from "../core/layers/layer";
import { REDACTED } from "../core/secrets/names";
import { scrubber } from "../core/secrets/scrub";
import { failSynchronousCall } from "../core/task";
import { copy } from "../core/values/copy";
import { builtInSource } from "../sources/built-in-source";
import { documentLayers } from "../sources/files/document";
import type { Source } from "../sources/source";
import { Outage } from "./http";
import { withRetries } from "./retry";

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

export const REMOTE_RULES = { timeout: MILLISECONDS, optional: BOOLEAN };
export const DEFAULT_TIMEOUT = 5000;

/** What a store holds. `hasNames` is for a `.env` document. */
export type Answer = Parsed & { readonly secret?: boolean; readonly hasNames?: boolean };

/** A store as one load sees it, with the addresses and credentials that the load's variables give. */
export interface Store {
  /** The server and the place in it, with no credential. */
  readonly name: string;
  /** To be kept out of what the server says. */
  readonly credentials: (string | undefined)[];
  /** Gives nothing if the one entry that was asked for is absent. Throws an `Outage` if there is no usable answer. */
  read(signal: AbortSignal): Promise<Answer | undefined>;
  /** Calls `changed` whenever there may be something new since the read, until `signal` aborts. */
  follow?(changed: () => void, signal: AbortSignal): Promise<void>;
}

/** What remote sources share: the time limit, retries, `optional`, and their part in a watcher. */
export function remoteSource(name: string, options: RemoteOptions, open: (context: ReadContext) => Store): Source {
  const identity = {};

  async function read(context: ReadContext, store: Store): Promise<Layer[]> {
    const { observer } = context;
    // Each source of a watcher listens to its signal, and Node would take more than ten for a leak.
    if (observer) setMaxListeners(Infinity, observer.signal);
    const origin = { kind: "remote", name: store.name } as const;
    let layer: (Layer & Answer) | undefined;
    try {
      const answer = await withRetries(options.timeout ?? DEFAULT_TIMEOUT, observer?.signal, store.read);
      observer?.storeRead(identity, store.name, answer?.values ?? {});
      if (!answer && !options.optional)
        fail("no-config", "there is no such entry", { hint: "create it, or pass optional: true" });
      layer = { values: {}, ...answer, origin };
      if (options.optional) observer?.responses.set(identity, layer);
    } catch (error) {
      if (error instanceof ConfigError) throw new ConfigError(error.issues.map((issue) => withOrigin(issue, origin)));
      const issue = unavailable(context, store, error);
      if (!options.optional) throw new ConfigError([issue]);
      layer = observer?.responses.get(identity);
      if (layer) observer?.storeRead(identity, store.name, layer.values);
      context.issues.warn({ ...issue, hint: layer ? "its last values are kept" : "it is optional, so it is left out" });
    }
    if (store.follow) observer?.follow(identity, (changed) => void store.follow!(changed, observer.signal));
    // The answer may be used again, and a load freezes its layers.
    return layer
      ? documentLayers(context, { ...layer, values: copy(layer.values) }, layer.hasNames ? "env" : "json")
      : [];
  }

  return builtInSource(name, (context) => {
    if (!context.isAsync) failSynchronousCall(`the source ${name} is asynchronous`);
    return read(context, open(context));
  });
}

function unavailable(context: ReadContext, { name, credentials }: Store, error: unknown): Issue {
  const cause =
    error instanceof Outage ? error.message : `an unexpected ${(error as Error | undefined)?.name ?? "error"}`;
  const cleaned = credentials.reduce<string>(
    (text, secret) => (secret ? text.replaceAll(secret, REDACTED) : text),
    cause,
  );
  return { code: "unavailable", message: `${name} is unavailable: ${scrubber(context)(cleaned).slice(0, 400)}` };
}
