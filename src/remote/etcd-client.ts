import type { IncomingMessage } from "node:http";
import { isObject } from "../core/values/tree";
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

/** What a source remembers between reads. */
export interface EtcdMemory {
  /** Counts up to move on to the next member. */
  turn: number;
  /** By `tokenKey`. Signing in costs etcd a password hash and a write, so a token is used until it is refused. */
  readonly tokens: Map<string, string | undefined>;
}

export interface EtcdCluster {
  readonly members: readonly URL[];
  readonly username?: string;
  readonly password?: string;
  readonly tls: () => TlsOptions;
  readonly memory: EtcdMemory;
  readonly credentials: (string | undefined)[];
}

type Call = Pick<Request, "signal" | "idleMs" | "background" | "body">;

const STALE_TOKEN = /invalid auth token|revision of auth store is old|user name is empty/;

/** One source may be loaded with the variables of different users, who must not share a token. */
export function tokenKey({ username = "" }: EtcdCluster, member: URL): string {
  return `${member.href} ${username}`;
}

/** Runs `action` on the member in use. If that member fails, the next call goes to the next one. */
export async function onMember<T>(cluster: EtcdCluster, action: (member: URL) => Promise<T>): Promise<T> {
  const { members, memory } = cluster;
  const { turn } = memory;
  try {
    return await action(members[turn % members.length]!);
  } catch (error) {
    if (memory.turn === turn) memory.turn++;
    throw error;
  }
}

/** Calls the JSON gateway, signing in first where that is needed. Gives a successful answer, unread. */
export async function callEtcd(cluster: EtcdCluster, member: URL, path: string, call: Call): Promise<IncomingMessage> {
  const { tokens } = cluster.memory;
  const hadToken = tokens.has(tokenKey(cluster, member));
  if (cluster.username && !hadToken) tokens.set(tokenKey(cluster, member), await signIn(cluster, member, call));
  const token = tokens.get(tokenKey(cluster, member));
  if (!cluster.credentials.includes(token)) cluster.credentials.push(token);
  try {
    return await post(cluster, member, path, call, token);
  } catch (error) {
    if (!hadToken || !(error instanceof Outage) || !STALE_TOKEN.test(error.message)) throw error;
    tokens.delete(tokenKey(cluster, member));
    return callEtcd(cluster, member, path, call);
  }
}

/** An answer's JSON. Each has a header, with the revision of the whole store. */
export async function readAnswer<T>(response: IncomingMessage): Promise<T & { header: { revision?: string } }> {
  const answer = jsonOrNothing(await readBody(response));
  if (!isObject(answer) || !isObject(answer.header)) throw foreignAnswer();
  return answer as T & { header: object };
}

async function signIn(cluster: EtcdCluster, member: URL, call: Call): Promise<string | undefined> {
  const body = { name: cluster.username, password: cluster.password };
  try {
    return (await readAnswer<{ token: string }>(await post(cluster, member, "auth/authenticate", { ...call, body })))
      .token;
  } catch (error) {
    if (error instanceof Outage && error.message.includes("authentication is not enabled")) return undefined;
    throw error;
  }
}

async function post(
  { tls, username }: EtcdCluster,
  member: URL,
  path: string,
  call: Call,
  token?: string,
): Promise<IncomingMessage> {
  // A member that is cut off from its cluster then says so, and does not wait or serve a stale watch.
  const headers = { authorization: token, "grpc-metadata-hasleader": "true" };
  const url = new URL(`v3/${path}`, member);
  const response = await send({ ...call, url, headers, tls: tls(), confidential: !!username });
  if (response.statusCode === 200) return response;
  const text = await readBody(response);
  const { message, error } = Object(jsonOrNothing(text)) as { message?: string; error?: { message?: string } };
  const outage = refusedWith(response, message ?? error?.message ?? text, adviceOn(response.statusCode, text));
  // A page's revision was compacted, or this member has not reached it: the read starts over.
  throw /required revision/.test(outage.message) ? new Outage(outage.message, true) : outage;
}

function adviceOn(status: number | undefined, body: string): string {
  if (status === 404) return "; confold needs etcd's JSON gateway, so set enable-grpc-gateway to true on the server";
  if (status !== 400 || !body.includes("CommonName")) return "";
  return "; etcd's JSON gateway refuses a client certificate with a Common Name (CN), so use one without it, and a username and password";
}
