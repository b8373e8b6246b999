import type { ReadContext } from "../core/context";
import { checkOptions, STRING } from "../core/issues/arguments";
import { readText } from "../io/disk";
import { shellPath } from "../io/paths";
import type { Source } from "../sources/source";
import { ANY_STRING, currentToken, serverUrl, TOKEN, urlPath, type Token } from "./connection";
import { answerFrom, KEY_VALUE_RULES, targetOf, type KeyValueOptions } from "./entries";
import {
  foreignAnswer,
  jsonOrNothing,
  Outage,
  readBody,
  refusedWith,
  send,
  type Request,
  type TlsOptions,
} from "./http";
import { keepConnected, pause } from "./retry";
import { REMOTE_RULES, remoteSource, type RemoteOptions } from "./store";
import { TLS, tlsFor, type TlsVariables } from "./tls";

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

interface Entry {
  readonly Key: string;
  readonly Value: string | null;
}

const TLS_VARIABLES: TlsVariables = {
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
  checkOptions("consul()", options, {
    ...REMOTE_RULES,
    ...KEY_VALUE_RULES,
    address: STRING,
    token: TOKEN,
    namespace: ANY_STRING,
    partition: ANY_STRING,
    tls: TLS,
  });
  const target = targetOf("consul()", options ?? {}).replace(/^\/+/, "");
  const isPrefix = options.key === undefined;

  return remoteSource("consul", options, (context) => {
    const address = options.address ?? (context.env.get("CONSUL_HTTP_ADDR") || "127.0.0.1:8500");
    const needsTls = /^(?:true|t|1)$/i.test(context.env.get("CONSUL_HTTP_SSL") ?? "");
    // As in Consul's own client, an http:// address does not turn off TLS that was asked for.
    const server = serverUrl(needsTls ? address.replace(/^\s*http:\/\//i, "") : address, needsTls);
    const namespace = options.namespace ?? context.env.get("CONSUL_NAMESPACE");
    const partition = options.partition ?? context.env.get("CONSUL_PARTITION");
    const tokenSource = options.token ?? (() => tokenFromVariables(context));
    const credentials: (string | undefined)[] = [];
    /** Of the last answer; 0 when there is none to go on from. */
    let index = 0n;

    async function query(
      request: Omit<Request, "url">,
      { after = 0n, recurse = isPrefix } = {},
    ): Promise<{ entries: Entry[]; index: bigint }> {
      const url = new URL(`v1/kv/${urlPath(target)}`, server);
      if (namespace) url.searchParams.set("ns", namespace);
      if (partition) url.searchParams.set("partition", partition);
      if (recurse) url.searchParams.set("recurse", "true");
      if (after > 0n) url.searchParams.set("index", `${after}`);
      if (after > 0n) url.searchParams.set("wait", `${WAIT_SECONDS}s`);
      const token = await currentToken(tokenSource, credentials, request.background);
      const response = await send({
        ...request,
        url,
        tls: tlsFor(context, options.tls, TLS_VARIABLES),
        headers: { "x-consul-token": token },
        confidential: !!token,
      });
      const [text, { statusCode, headers }] = [await readBody(response), response];
      // Consul's own 404 has an index; a proxy's has none.
      const isEmpty = statusCode === 404 && "x-consul-index" in headers;
      if (isEmpty && headers["x-consul-results-filtered-by-acls"])
        throw new Outage("permission denied: the token may not read these keys", false);
      if (statusCode !== 200 && !isEmpty) throw refusedWith(response, text);
      const entries = isEmpty ? [] : jsonOrNothing(text);
      if (!Array.isArray(entries) || !entries.every((entry: Partial<Entry> | null) => typeof entry?.Key === "string"))
        throw foreignAnswer();
      // An index of 0 would make the next query return at once, for ever.
      return {
        entries: entries as Entry[],
        index: BigInt(/^[1-9]\d*$/.exec(String(headers["x-consul-index"]))?.[0] ?? 1),
      };
    }

    async function read(signal: AbortSignal) {
      const answer = await query({ signal });
      // A list leaves out what ACLs hide, and Consul does not always say so. Asked for one key, it refuses.
      if (isPrefix && target && answer.entries.length === 0) await query({ signal }, { recurse: false });
      index = answer.index;
      return answerFrom(
        context,
        options,
        target,
        answer.entries.map(({ Key, Value }) => [Key, Buffer.from(Value ?? "", "base64")]),
      );
    }

    const follow = (changed: () => void, signal: AbortSignal): Promise<void> =>
      keepConnected(signal, changed, async (healthy) => {
        const [before, began] = [index, performance.now()];
        // After a failure the server may have lost its data, so the index starts over.
        index = 0n;
        const { index: now } = await query({ signal, idleMs: IDLE_MS, background: true }, { after: before });
        healthy();
        if (now !== before) changed();
        // So it does when it goes backwards, and when a query ends early with nothing new, as a restore makes it.
        const waited = performance.now() - began;
        if (now > before || (now === before && waited >= WAIT_SECONDS * 1000)) index = now;
        // Consul asks clients to limit their own rate, since a query may return at once.
        await pause((now === before ? 1000 : 50) - waited, signal);
      });

    return { name: `consul ${server.host} ${options.key ?? options.prefix}`.trim(), credentials, read, follow };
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
