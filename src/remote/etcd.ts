import type { ReadContext } from "../core/context";
import { arrayOf, checkOptions, either, STRING } from "../core/issues/arguments";
import type { Source } from "../sources/source";
import { ANY_STRING, serverUrl } from "./connection";
import { answerFrom, KEY_VALUE_RULES, sizeCounter, targetOf, type KeyValueOptions } from "./entries";
import { callEtcd, onMember, readAnswer, type EtcdCluster, type EtcdMemory } from "./etcd-client";
import { watchEtcd } from "./etcd-watch";
import { Outage, type TlsOptions } from "./http";
import { DEFAULT_TIMEOUT, REMOTE_RULES, remoteSource, type RemoteOptions } from "./store";
import { TLS, tlsFor, type TlsVariables } from "./tls";

/**
 * Options of `etcd()`.
 *
 * @example
 * etcd({ prefix: "app", address: ["10.0.0.1:2379", "10.0.0.2:2379"], username: "app", password });
 */
export interface EtcdOptions extends RemoteOptions, KeyValueOptions {
  /** The members, tried in turn. By default `ETCDCTL_ENDPOINTS`, or else `127.0.0.1:2379`. */
  readonly address?: string | readonly string[];
  /** By default `ETCDCTL_USER`, which may also be `name:password`. */
  readonly username?: string;
  /** By default `ETCDCTL_PASSWORD`. */
  readonly password?: string;
  /** By default the files that `ETCDCTL_CACERT`, `ETCDCTL_CERT` and `ETCDCTL_KEY` name. */
  readonly tls?: TlsOptions;
}

interface Page {
  readonly kvs?: readonly { readonly key: string; readonly value?: string }[];
  readonly more?: boolean;
}

const TLS_VARIABLES: TlsVariables = { caFile: "ETCDCTL_CACERT", certFile: "ETCDCTL_CERT", keyFile: "ETCDCTL_KEY" };
const PAGE_SIZE = 1000;

/**
 * Keys in etcd, through its v3 JSON gateway. Under `watchConfig` it follows etcd's own watch.
 *
 * @example
 * const config = await loadConfigAsync(import.meta.url, { sources: [etcd({ prefix: "services/api" })] });
 */
export function etcd(options: EtcdOptions): Source {
  const address = either(STRING, arrayOf("addresses", STRING[1]));
  checkOptions("etcd()", options, {
    ...REMOTE_RULES,
    ...KEY_VALUE_RULES,
    address,
    username: STRING,
    password: ANY_STRING,
    tls: TLS,
  });
  const target = targetOf("etcd()", options ?? {});
  const { timeout = DEFAULT_TIMEOUT } = options;
  const memory: EtcdMemory = { turn: 0, tokens: new Map() };
  // `0` follows `/`, so the range ends after the prefix's last key. From a zero byte to a zero byte is every key.
  const end = options.key === undefined ? base64(target ? `${target.slice(0, -1)}0` : "\0") : undefined;
  const range = { key: base64(target || "\0"), range_end: end };

  return remoteSource("etcd", options, (context) => {
    const tls = () => tlsFor(context, options.tls, TLS_VARIABLES);
    const { ca, cert } = tls();
    const listed = [options.address ?? context.env.get("ETCDCTL_ENDPOINTS") ?? []]
      .flat()
      .join()
      .split(",")
      .filter((one) => one.trim());
    const members = (listed.length > 0 ? listed : ["127.0.0.1:2379"]).map((one) => serverUrl(one, !!(ca ?? cert)));
    const { username, password } = loginFor(context, options);
    const cluster: EtcdCluster = { members, username, password, tls, memory, credentials: [password] };
    let revision: bigint | undefined;

    /** Every page is read at the revision of the first, so that the keys belong together. */
    async function readPages(member: URL, signal: AbortSignal): Promise<(readonly [string, Buffer])[]> {
      const [entries, count] = [[] as (readonly [string, Buffer])[], sizeCounter()];
      // A member that hangs must leave time for the others.
      const idleMs = timeout / members.length;
      let [from, at]: [string | undefined, string | undefined] = [range.key, undefined];
      while (from !== undefined) {
        const body: object = { ...range, key: from, limit: PAGE_SIZE, revision: at };
        const {
          header,
          kvs = [],
          more,
        } = await readAnswer<Page>(await callEtcd(cluster, member, "kv/range", { body, signal, idleMs }));
        for (const { key, value = "" } of kvs) {
          count(Buffer.byteLength(key, "base64") + Buffer.byteLength(value, "base64"));
          entries.push([Buffer.from(key, "base64").toString(), Buffer.from(value, "base64")]);
        }
        const last = more ? kvs.at(-1)?.key : undefined;
        from = last && Buffer.concat([Buffer.from(last, "base64"), Buffer.of(0)]).toString("base64");
        at ??= header.revision;
      }
      revision = BigInt(at ?? 0);
      return entries;
    }

    async function read(signal: AbortSignal) {
      const outages: Outage[] = [];
      while (outages.length < members.length && !signal.aborted) {
        try {
          return answerFrom(context, options, target, await onMember(cluster, (member) => readPages(member, signal)));
        } catch (error) {
          if (!(error instanceof Outage)) throw error;
          outages.push(error);
        }
      }
      // A refusal, such as of a password, says more than a member that is down.
      const causes = [...new Set(outages.map(({ message }) => message))].join("; ");
      const refused = outages.some(({ message, mayPass }) => !mayPass && message.startsWith("HTTP 4"));
      throw new Outage(causes, !refused && outages.some(({ mayPass }) => mayPass), outages[0]?.retryAfterMs);
    }

    return {
      name: `etcd ${members.map(({ host }) => host).join(",")} ${options.key ?? options.prefix}`.trim(),
      credentials: cluster.credentials,
      read,
      follow: (changed, signal) => watchEtcd(cluster, range, revision, changed, signal),
    };
  });
}

/** As in etcdctl, `ETCDCTL_USER` is split at its first colon only if no password is given apart from it. */
function loginFor({ env }: ReadContext, options: EtcdOptions): Pick<EtcdOptions, "username" | "password"> {
  const password = options.password ?? (env.get("ETCDCTL_PASSWORD") || undefined);
  if (options.username) return { username: options.username, password };
  const user = env.get("ETCDCTL_USER") || undefined;
  if (password !== undefined || !user?.includes(":")) return { username: user, password };
  const colon = user.indexOf(":");
  return { username: user.slice(0, colon), password: user.slice(colon + 1) };
}

function base64(text: string): string {
  return Buffer.from(text).toString("base64");
}
