import { setTimeout as sleep } from "node:timers/promises";
import type { ReadContext } from "../core/job/context";
import { STRING } from "../core/issues/boundary";
import { readText } from "../io/disk";
import { shellPath } from "../io/paths";
import type { Source } from "../sources/source";
import { ANY_STRING, currentToken, serverUrl, tlsFor, TOKEN, urlPath, type Token } from "./connection";
import { checkedTarget, documentAnswer, nestedAnswer, type Entry, type KeyValueOptions } from "./entries";
import { ask, Outage, type Request, type TlsOptions } from "./http";
import { remoteSource, type Answer, type RemoteOptions } from "./store";

/**
 * Options of `consul()`.
 *
 * @example
 * consul({ prefix: "app", address: "https://consul.internal:8501", token });
 */
export interface ConsulOptions extends RemoteOptions, KeyValueOptions {
  /** By default `CONSUL_HTTP_ADDR`, or else `127.0.0.1:8500`. */
  readonly address?: string;
  /** By default the content of `CONSUL_HTTP_TOKEN_FILE`, or else `CONSUL_HTTP_TOKEN`. */
  readonly token?: Token;
  /** A namespace of Consul Enterprise. By default `CONSUL_NAMESPACE`. */
  readonly namespace?: string;
  /** An admin partition of Consul Enterprise. By default `CONSUL_PARTITION`. */
  readonly partition?: string;
  /** By default from `CONSUL_CACERT` and the other TLS variables of the `consul` command. */
  readonly tls?: TlsOptions;
}

const TLS_VARIABLES = {
  caFile: "CONSUL_CACERT",
  caDirectory: "CONSUL_CAPATH",
  certFile: "CONSUL_CLIENT_CERT",
  keyFile: "CONSUL_CLIENT_KEY",
  servername: "CONSUL_TLS_SERVER_NAME",
};

const WAIT_SECONDS = 50;
/** Consul may add a sixteenth to the wait. */
const IDLE_MS = (WAIT_SECONDS + 10) * 1000;

/**
 * Keys in Consul's KV store. Under `watchConfig` it follows them with blocking queries.
 *
 * @example
 * const config = await loadConfigAsync(import.meta.url, { sources: [consul({ prefix: "services/api" })] });
 */
export function consul(options: ConsulOptions): Source {
  const rules = { address: STRING, token: TOKEN, namespace: ANY_STRING, partition: ANY_STRING };
  const target = checkedTarget("consul", options, rules).replace(/^\/+/, "");
  const recurse = options.key === undefined ? "true" : undefined;

  return remoteSource("consul", options, (context) => {
    const { env } = context;
    const address = options.address ?? (env.get("CONSUL_HTTP_ADDR") || "127.0.0.1:8500");
    const needsTls = /^(?:true|t|1)$/i.test(env.get("CONSUL_HTTP_SSL") ?? "");
    // As in Consul's own client, an http:// address does not turn off TLS that was asked for.
    const server = serverUrl(needsTls ? address.replace(/^\s*http:\/\//i, "") : address, needsTls);
    const { namespace: ns = env.get("CONSUL_NAMESPACE"), partition = env.get("CONSUL_PARTITION") } = options;
    let indexOfRead = 0n;

    async function query(key: string, parameters: object, request: Pick<Request, "signal" | "idleMs" | "isWatch">) {
      const url = new URL(`v1/kv/${urlPath(key)}`, server);
      for (const [name, value] of Object.entries({ ns, partition, ...parameters }))
        if (value) url.searchParams.set(name, `${value}`);
      const token = await currentToken(options.token ?? (() => tokenFromVariables(context)), request.isWatch);
      const tls = tlsFor(context, options.tls, TLS_VARIABLES);
      const reply = await ask({ ...request, url, tls, headers: { "x-consul-token": token }, credentials: [token] });
      // Consul's own 404 has an index; a proxy's has none.
      const isEmpty = reply.status === 404 && "x-consul-index" in reply.headers;
      if (isEmpty && reply.headers["x-consul-results-filtered-by-acls"])
        throw new Outage("permission denied: the token may not read these keys", false);
      const list = isEmpty ? [] : reply.status === 200 && reply.body;
      if (!Array.isArray(list) || !list.every((item) => typeof item?.Key === "string")) throw reply.outage;
      // An index of 0 would make the next query return at once, for ever.
      const index = BigInt(/^[1-9]\d*$/.exec(String(reply.headers["x-consul-index"]))?.[0] ?? 1);
      return { entries: list.map(({ Key, Value }): Entry => [Key, Value ?? ""]), index };
    }

    async function read(signal: AbortSignal): Promise<Answer | undefined> {
      const { entries, index } = await query(target, { recurse }, { signal });
      // A list leaves out what ACLs hide, and Consul does not always say so. Asked for one key, it refuses.
      // The empty prefix is no key, but a token that may read all of the store may read a key of any name.
      if (recurse && entries.length === 0) await query(target || "confold-access-check", {}, { signal });
      indexOfRead = index;
      return recurse
        ? nestedAnswer(target, entries)
        : entries[0] && documentAnswer(context, entries[0], options.format);
    }

    async function* watch(signal: AbortSignal, afterFailure: boolean): AsyncGenerator<boolean, never> {
      // With no index, Consul answers at once.
      for (let index = afterFailure ? 0n : indexOfRead; ;) {
        const before = index;
        const began = performance.now();
        const parameters = { recurse, index, wait: index && `${WAIT_SECONDS}s` };
        ({ index } = await query(target, parameters, { signal, idleMs: IDLE_MS, isWatch: true }));
        const isNew = index !== before;
        const waitedMs = performance.now() - began;
        yield isNew;
        // Start over if the index goes backwards, or if a query ends early with nothing new, as after a restore.
        if (index < before || (!isNew && waitedMs < WAIT_SECONDS * 1000)) index = 0n;
        // Consul asks clients to limit their own rate, since a query may return at once.
        await sleep(Math.max(0, (isNew ? 50 : 1000) - waitedMs), undefined, { signal, ref: false });
      }
    }

    return { place: `${server.host} ${options.key ?? options.prefix}`, read, watch };
  });
}

/** As in Consul's own client, the file comes first, unless it is empty. */
function tokenFromVariables({ env, root }: ReadContext): string {
  const file = env.get("CONSUL_HTTP_TOKEN_FILE");
  try {
    return (file && readText(shellPath(file, root, env.all)).trim()) || (env.get("CONSUL_HTTP_TOKEN") ?? "");
  } catch {
    // The path is not quoted: it may be a token that was put in the wrong variable.
    throw new Outage("the file that CONSUL_HTTP_TOKEN_FILE names is missing or cannot be read", true);
  }
}
