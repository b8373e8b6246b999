import type { IncomingMessage } from "node:http";
import { MAX_BYTES } from "../core/basics/limits";
import type { ReadContext } from "../core/job/context";
import { arrayOf, either, STRING } from "../core/issues/boundary";
import { ConfigError } from "../core/issues/error";
import type { Source } from "../sources/source";
import { ANY_STRING, serverUrl, tlsFor } from "./connection";
import { checkedTarget, documentAnswer, nestedAnswer, sizeCounter, type Entry, type KeyValueOptions } from "./entries";
import { asOutage, Outage, parseJson, readReply, reasonIn, send, SILENCE, WRONG_SERVER } from "./http";
import type { Request, TlsOptions } from "./http";
import { DEFAULT_TIMEOUT, remoteSource, type Answer, type RemoteOptions } from "./store";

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

/** The fields of the gateway's messages that are used here. */
interface Message {
  /** The revision is that of the whole store. */
  readonly header: { readonly revision?: string };
  readonly token?: string;
  readonly kvs?: readonly { readonly key: string; readonly value?: string }[];
  readonly more?: boolean;
  readonly created?: boolean;
  readonly canceled?: boolean;
  readonly cancel_reason?: string;
  readonly events?: readonly unknown[];
}

type Call = Pick<Request, "signal" | "idleMs" | "isWatch" | "body">;

const TLS_VARIABLES = { caFile: "ETCDCTL_CACERT", certFile: "ETCDCTL_CERT", keyFile: "ETCDCTL_KEY" };
const ADDRESS = either(STRING, arrayOf("addresses", STRING[1]));
const PAGE_SIZE = 1000;
/** A frozen member or a dropped route looks like a quiet store, so a quiet watch is opened again this often. */
const QUIET_MS = 30_000;
/** etcd 3.4 calls a watch's expired token "permission denied", so any of these may only need a new token. */
const DENIED = /invalid auth token|revision of auth store is old|user name is empty|permission denied/;

/**
 * Keys in etcd, through its v3 JSON gateway. Under `watchConfig` it follows etcd's own watch.
 *
 * @example
 * const config = await loadConfigAsync(import.meta.url, { sources: [etcd({ prefix: "services/api" })] });
 */
export function etcd(options: EtcdOptions): Source {
  const target = checkedTarget("etcd", options, { address: ADDRESS, username: STRING, password: ANY_STRING });
  // `0` follows `/`, so the range ends after the prefix's last key. From a zero byte to a zero byte is every key.
  const end = options.key === undefined ? base64(target ? `${target.slice(0, -1)}0` : "\0") : undefined;
  const range = { key: base64(target || "\0"), range_end: end };
  // Signing in costs etcd a password hash and a write, so a token is kept between loads until it is refused.
  const tokens = new Map<string, string | undefined>();
  // The index of the member in use. When that member fails, the next one takes over.
  let turn = 0;

  return remoteSource("etcd", options, (context) => {
    const members = membersFor(context, options);
    const { name, password } = loginFor(context, options);
    // One source may be loaded with the variables of different users, who must not share a token.
    const tokenKey = (member: URL): string => JSON.stringify([member, name, password]);
    let revisionOfRead: bigint | undefined;

    /** Gives a successful response, unread. */
    async function post(member: URL, path: string, call: Call, token?: string): Promise<IncomingMessage> {
      // A member that is cut off from its cluster then says so, and does not wait or serve a stale watch.
      const headers = { authorization: token, "grpc-metadata-hasleader": "true" };
      const url = new URL(`v3/${path}`, member);
      const tls = tlsFor(context, options.tls, TLS_VARIABLES);
      const request = { ...call, url, headers, tls, credentials: [password, token], advice };
      const response = await send(request);
      if (response.statusCode === 200) return response;
      const { outage } = await readReply(response, request);
      // A page's revision was compacted, or this member has not reached it: the read starts over.
      throw /required revision/.test(outage.reason) ? new Outage(outage.message, true) : outage;
    }

    async function signIn(member: URL, call: Call): Promise<string | undefined> {
      try {
        return (await post(member, "auth/authenticate", { ...call, body: { name, password } }).then(readMessage)).token;
      } catch (error) {
        if (asOutage(error).reason.includes("authentication is not enabled")) return undefined;
        throw error;
      }
    }

    async function postSignedIn(member: URL, path: string, call: Call): Promise<IncomingMessage> {
      const key = tokenKey(member);
      const hadToken = tokens.has(key);
      if (name && !hadToken) tokens.set(key, await signIn(member, call));
      return post(member, path, call, tokens.get(key)).catch((error: unknown) => {
        if (!hadToken || !DENIED.test(asOutage(error).reason)) throw error;
        tokens.delete(key);
        return postSignedIn(member, path, call);
      });
    }

    /** Every page is read at the revision of the first, so that the keys belong together. */
    async function readPages(member: URL, signal: AbortSignal): Promise<Answer | undefined> {
      const entries = [] as Entry[];
      const count = sizeCounter();
      // A member that hangs must leave time for the others.
      const idleMs = (options.timeout ?? DEFAULT_TIMEOUT) / members.length;
      let revision: string | undefined;
      for (let from: string | undefined = range.key; from;) {
        const body: object = { ...range, key: from, limit: PAGE_SIZE, revision };
        const page = await readMessage(await postSignedIn(member, "kv/range", { body, signal, idleMs }));
        for (const { key, value = "" } of page.kvs ?? []) {
          count(Buffer.byteLength(key, "base64") + Buffer.byteLength(value, "base64"));
          entries.push([Buffer.from(key, "base64").toString(), value]);
        }
        const last = page.more ? page.kvs?.at(-1)?.key : undefined;
        from = last && btoa(`${atob(last)}\0`);
        revision ??= page.header.revision;
      }
      revisionOfRead = BigInt(revision ?? 0);
      return end ? nestedAnswer(target, entries) : entries[0] && documentAnswer(context, entries[0], options.format);
    }

    async function read(signal: AbortSignal): Promise<Answer | undefined> {
      const outages: Outage[] = [];
      for (const member of [...members.slice(turn), ...members.slice(0, turn)]) {
        try {
          return await readPages(member, signal);
        } catch (error) {
          if (error instanceof ConfigError) throw error;
          turn = members.indexOf(member) + 1;
          outages.push(asOutage(error));
          if (signal.aborted) break;
        }
      }
      // A refusal, such as of a password, says more than a member that is down.
      const causes = [...new Set(outages.map(({ message }) => message))].join("; ");
      const refused = outages.some(({ message, isTemporary }) => !isTemporary && message.startsWith("HTTP 4"));
      throw new Outage(causes, !refused && outages.some(({ isTemporary }) => isTemporary), outages[0]!.retryAfterMs);
    }

    async function* watch(signal: AbortSignal, afterFailure: boolean): AsyncGenerator<boolean, never> {
      // The last revision that was reported. Without one, the watch starts from now.
      for (let seen = afterFailure ? undefined : revisionOfRead; ;) {
        const member = members[turn % members.length]!;
        const body = { create_request: { ...range, start_revision: seen === undefined ? undefined : `${seen + 1n}` } };
        try {
          const response = await postSignedIn(member, "watch", { body, signal, idleMs: QUIET_MS, isWatch: true });
          for await (const { header, created, events } of watchMessages(response)) {
            const current = BigInt(header.revision ?? 0);
            if (created && current < (seen ?? 0n)) throw new Outage("the store was restored to an earlier state", true);
            const isNew = seen === undefined || !!events?.length;
            if (isNew) seen = current;
            yield isNew;
          }
        } catch (error) {
          const { reason } = asOutage(error);
          turn = members.indexOf(member) + 1;
          if (DENIED.test(reason)) tokens.delete(tokenKey(member));
          if (reason !== SILENCE || signal.aborted) throw error;
        }
      }
    }

    return { place: `${members.map(({ host }) => host).join(",")} ${options.key ?? options.prefix}`, read, watch };
  });
}

function membersFor(context: ReadContext, options: EtcdOptions): URL[] {
  const { ca, cert } = tlsFor(context, options.tls, TLS_VARIABLES);
  const listed = String(options.address ?? context.env.get("ETCDCTL_ENDPOINTS") ?? "").match(/[^,\s][^,]*/g);
  return (listed ?? ["127.0.0.1:2379"]).map((address) => serverUrl(address, !!(ca ?? cert)));
}

/** As in etcdctl, `ETCDCTL_USER` is split at its first colon only if no password is given apart from it. */
function loginFor({ env }: ReadContext, options: EtcdOptions): { name?: string; password?: string } {
  const name = options.username ?? env.get("ETCDCTL_USER");
  const password = options.password ?? (env.get("ETCDCTL_PASSWORD") || undefined);
  if (!name) return {};
  if (options.username || password !== undefined || !name.includes(":")) return { name, password };
  const colon = name.indexOf(":");
  return { name: name.slice(0, colon), password: name.slice(colon + 1) };
}

async function readMessage(response: IncomingMessage): Promise<Message> {
  const { body, outage } = await readReply(response);
  if (!Object(body).header) throw outage;
  return body as Message;
}

/** The gateway streams one JSON object a line. A watch has no normal end, so this ends only by throwing. */
async function* watchMessages(response: IncomingMessage): AsyncGenerator<Message, never> {
  let unfinished = "";
  for await (const chunk of response as AsyncIterable<Buffer>) {
    const lines = (unfinished + chunk.toString("latin1")).split("\n");
    unfinished = lines.pop()!;
    if (unfinished.length > MAX_BYTES) break;
    for (const line of lines.filter(Boolean).map(parseJson)) {
      const { result, error } = Object(line) as { result?: Message; error?: unknown };
      if (!error && !result?.header) throw new Outage(WRONG_SERVER, false);
      // A lost leader, a shutdown or a compacted revision ends a watch too. Only denied access is a lasting failure.
      const reason = result?.cancel_reason ?? reasonIn(line);
      if (!result || result.canceled) throw new Outage(reason, !DENIED.test(reason));
      yield result;
    }
  }
  throw new Outage("the watch ended", true);
}

function advice(status: number, reason: string): string | undefined {
  if (status === 404) return "confold needs etcd's JSON gateway, so set enable-grpc-gateway to true on the server";
  if (status !== 400 || !reason.includes("CommonName")) return undefined;
  return "etcd's JSON gateway refuses a client certificate with a Common Name (CN), so use one without it, and a username and password";
}

function base64(text: string): string {
  return Buffer.from(text).toString("base64");
}
