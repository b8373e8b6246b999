// Not fetch(): a pending one keeps the process alive, and it takes no certificates.
import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import type { PeerCertificate } from "node:tls";
import { MAX_BYTES } from "../core/basics/limits";
import { valueAt } from "../core/basics/tree";
import { orUndefined } from "../core/issues/boundary";
import { fail } from "../core/issues/error";
import { REDACTED } from "../core/secret-text/names";
import { readStrictJson } from "../core/text/json";

/**
 * Certificates for an `https:` address, as PEM text.
 *
 * @example
 * etcd({ prefix: "app", address: "https://etcd.internal:2379", tls: { ca: readFileSync("ca.pem") } });
 */
export interface TlsOptions {
  /** The authorities to trust, in place of the system's. */
  readonly ca?: string | Uint8Array;
  /** The client's certificate. */
  readonly cert?: string | Uint8Array;
  /** The client's private key. */
  readonly key?: string | Uint8Array;
  /** The name that the server's certificate must have, if that is not the host in the address. */
  readonly servername?: string;
}

export interface Request {
  readonly url: URL;
  readonly signal: AbortSignal;
  readonly headers: Readonly<Record<string, string | undefined>>;
  /** Sent as JSON, by POST. */
  readonly body?: object;
  readonly tls: TlsOptions;
  /** The tokens and passwords in use. No other host gets them, and no error quotes them. */
  readonly credentials: readonly (string | undefined)[];
  /** What to add to the server's message, for each error status that has a known cause. */
  readonly advice?: (status: number, reason: string) => string | undefined;
  /** Give up after this long with no bytes. */
  readonly idleMs?: number;
  /** A watch must not keep the process alive. */
  readonly isWatch?: boolean;
}

export interface Reply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** The parsed JSON, or `undefined` if the body is something else. */
  readonly body: unknown;
  /** What to throw if the caller has no use for this reply. */
  readonly outage: Outage;
}

/** Why a store gave no usable answer, and whether it is worth asking again. */
export class Outage extends Error {
  constructor(
    cause: string,
    readonly isTemporary: boolean,
    readonly retryAfterMs = 0,
    /** The server's own words, to tell failures apart by. They may quote a credential, so they are never shown. */
    readonly reason = cause,
  ) {
    super(cause);
  }
}

export const SILENCE = "no answer in time";
export const WRONG_SERVER = "the answer is not this kind of server's; is a proxy in the way?";
export const TEMPORARY_CODE = /^(?:ECONN|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|EAI_AGAIN|ENOTFOUND|ABORT_ERR)/;

const MAX_REDIRECTS = 5;
const WATCH_CONNECT_MS = 3000;

/** etcd 3.6 gives 499 for a request that it cancels as it shuts down, where 3.4 gives 408. */
export function isTemporaryStatus(status: number): boolean {
  return [408, 412, 429, 499].includes(status) || (status >= 500 && status !== 501);
}

/** Only the code is kept of a system error, whose message may quote a header. */
export function asOutage(error: unknown): Outage {
  if (error instanceof Outage) return error;
  const { name = "error", code = `an unexpected ${name}` } = Object(error) as Partial<NodeJS.ErrnoException>;
  return new Outage(code === "ABORT_ERR" ? SILENCE : code + adviceOn(code), TEMPORARY_CODE.test(code));
}

function adviceOn(code: string): string {
  if (/SELF_SIGNED|UNABLE_TO_(?:GET_ISSUER|VERIFY)/.test(code)) return "; to trust its authority, pass tls: { ca }";
  if (code === "ERR_TLS_CERT_ALTNAME_INVALID") return "; pass the name in its certificate as tls: { servername }";
  return code === "EPROTO" ? "; the TLS handshake failed, so check that the server uses https" : "";
}

/** Sends a request and follows redirects. The response's body is left to be read. */
export async function send(request: Request, redirects = 0): Promise<IncomingMessage> {
  const { url, credentials, tls } = request;
  const response = await sendOnce(request);
  const { location } = response.headers;
  if (![301, 302, 307, 308].includes(response.statusCode!) || !location) return response;
  response.destroy();
  const target = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
  if (!target || !/^https?:$/.test(target.protocol) || redirects === MAX_REDIRECTS)
    throw new Outage("its redirects lead nowhere", false);
  if (url.protocol === "https:" && target.protocol === "http:")
    throw new Outage(`it redirects to ${target.origin}, which has no TLS`, false);
  if (target.origin !== url.origin && (credentials.some(Boolean) || url.username || tls.key))
    throw new Outage(`it redirects to ${target.origin}, and credentials are not sent to another host`, false);
  return send({ ...request, url: target }, redirects + 1);
}

export async function ask(request: Request): Promise<Reply> {
  return readReply(await send(request), request);
}

export async function readReply(response: IncomingMessage, request?: Request): Promise<Reply> {
  const { statusCode: status = 0, headers } = response;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > MAX_BYTES) fail("limit", "the server's answer is larger than 4 MiB");
    chunks.push(chunk);
  }
  const text = Buffer.concat(chunks).toString();
  const body = parseJson(text);
  // The body of a success may be a secret, so it is never quoted.
  if (status < 300) return { status, headers, body, outage: new Outage(WRONG_SERVER, false) };

  const reason = body === undefined ? text : reasonIn(body);
  // A proxy's page says nothing of use.
  let said = reason.includes("<") ? "" : reason;
  for (const credential of request?.credentials ?? []) if (credential) said = said.replaceAll(credential, REDACTED);
  said = said.replace(/\s+/g, " ").trim();
  const message = [`HTTP ${status}${said && `, ${said}`}`, request?.advice?.(status, reason)]
    .filter(Boolean)
    .join("; ");
  const retryAfter = headers["retry-after"] ?? "";
  const waitMs = Number(retryAfter) * 1000 || Date.parse(retryAfter) - Date.now() || 0;
  return { status, headers, body, outage: new Outage(message, isTemporaryStatus(status), waitMs, reason) };
}

/** Vault lists its errors. etcd has one message, which is nested in the case of a watch. */
export function reasonIn(body: unknown): string {
  const reason = valueAt(body, ["errors"]) ?? valueAt(body, ["message"]) ?? valueAt(body, ["error", "message"]);
  const messages = [reason].flat().join("; ");
  return messages.replace(/\d+ errors? occurred:|\* /g, "");
}

/** Gives `undefined` if the text is not JSON. */
export function parseJson(text: string): unknown {
  // The second parser lets `checkedCopy` report an unsafe key or a broken limit.
  return orUndefined(() => readStrictJson(text) ?? JSON.parse(text));
}

function sendOnce({ url, signal, headers, body, tls, idleMs, isWatch }: Request): Promise<IncomingMessage> {
  const client = (
    url.protocol === "https:" ? require("node:https") : require("node:http")
  ) as typeof import("node:http");
  const given = Object.entries({ ...headers, "content-type": body && "application/json" }).filter(([, value]) => value);
  // With no agent there is no pool, so nothing stays open afterwards.
  const options = { ...tlsSettings(tls), method: body ? "POST" : "GET", agent: false, signal, timeout: idleMs };
  return new Promise((resolve, reject) => {
    let response: IncomingMessage | undefined;
    const request = client
      .request(url, { ...options, headers: Object.fromEntries(given) }, (answer) => resolve((response = answer)))
      .on("socket", (socket) => isWatch && letProcessEnd(socket))
      .on("timeout", () => {
        (response ?? request).destroy(new Outage(SILENCE, true));
      })
      .on("error", reject);
    request.end(body && JSON.stringify(body));
  });
}

/** TLS cannot send an IP address as the server's name, so such a name is only checked against the certificate. */
function tlsSettings(tls: TlsOptions): object {
  const name = tls.servername;
  if (!name || !/^[\d.]+$|:/.test(name)) return tls;
  const { checkServerIdentity } = require("node:tls") as typeof import("node:tls");
  const checkName = (_: string, certificate: PeerCertificate) => checkServerIdentity(name, certificate);
  return { ...tls, servername: "", checkServerIdentity: checkName };
}

/** An attempt to connect holds the process even when its socket does not, so it is cut short. */
function letProcessEnd(socket: Socket): void {
  const timer = setTimeout(() => socket.connecting && socket.destroy(new Outage("ETIMEDOUT", true)), WATCH_CONNECT_MS);
  timer.unref();
  socket.unref().once("close", () => clearTimeout(timer));
}
