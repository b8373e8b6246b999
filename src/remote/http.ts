// Not fetch(): a pending one keeps the process alive, and it takes no certificates.
import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import type { PeerCertificate } from "node:tls";
import { fail } from "../core/issues/error";
import { MAX_BYTES } from "../core/values/limits";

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
  readonly headers?: Readonly<Record<string, string | undefined>>;
  /** Sent as JSON, by POST. */
  readonly body?: object;
  readonly tls?: TlsOptions;
  /** It carries a token or password, which no other host may get. */
  readonly confidential?: boolean;
  /** Give up after this long with no bytes. */
  readonly idleMs?: number;
  /** A watch, which must not keep the process alive. */
  readonly background?: boolean;
}

/** Why a store gave no usable answer, and whether it is worth asking again. */
export class Outage extends Error {
  constructor(
    cause: string,
    readonly mayPass: boolean,
    readonly retryAfterMs = 0,
  ) {
    super(cause);
  }
}

export const SILENCE = "no answer in time";

const PASSING = /^(?:ECONN|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|EAI_AGAIN|ENOTFOUND|ABORT_ERR)/;
const MAX_REDIRECTS = 5;
const WATCH_CONNECT_MS = 3000;

/** Whether a system error with this code may be gone on the next attempt. */
export function isPassingCode(code: string): boolean {
  return PASSING.test(code);
}

/** Sends a request and follows redirects. The answer's body is left to be read. */
export async function send(request: Request, redirects = 0): Promise<IncomingMessage> {
  const response = await sendOnce(request);
  const { location } = response.headers;
  if (![301, 302, 307, 308].includes(response.statusCode!) || !location) return response;
  response.destroy();
  const target = URL.canParse(location, request.url.href) ? new URL(location, request.url) : undefined;
  if (!target || !/^https?:$/.test(target.protocol) || redirects === MAX_REDIRECTS)
    throw new Outage("its redirects lead nowhere", false);
  if (request.url.protocol === "https:" && target.protocol === "http:")
    throw new Outage(`it redirects to ${target.origin}, which has no TLS`, false);
  if (target.origin !== request.url.origin && (request.confidential || request.url.username || request.tls?.key)) {
    throw new Outage(`it redirects to ${target.origin}, and credentials are not sent to another host`, false);
  }
  return send({ ...request, url: target }, redirects + 1);
}

/** The body's pieces as they arrive. */
export async function* piecesOf(response: IncomingMessage): AsyncGenerator<Buffer> {
  try {
    yield* response as AsyncIterable<Buffer>;
  } catch (error) {
    throw asOutage(error);
  }
}

export async function readBody(response: IncomingMessage): Promise<string> {
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of piecesOf(response)) {
    if ((size += piece.length) > MAX_BYTES) fail("limit", "the server's answer is larger than 4 MiB");
    pieces.push(piece);
  }
  return Buffer.concat(pieces).toString();
}

/** The outage that an error status stands for. `reason` is the server's own message. */
export function refusedWith({ statusCode = 0, headers }: IncomingMessage, reason: unknown, advice = ""): Outage {
  const mayPass = [408, 412, 429].includes(statusCode) || (statusCode >= 500 && statusCode !== 501);
  // A proxy's page says nothing of use.
  const said = typeof reason === "string" && !reason.includes("<") ? reason.replace(/\s+/g, " ").trim() : "";
  const retryAfter = headers["retry-after"] ?? "";
  const waitMs = Number(retryAfter) * 1000 || Date.parse(retryAfter) - Date.now() || 0;
  return new Outage(`HTTP ${statusCode}${said && `, ${said}`}${advice}`, mayPass, waitMs);
}

export function foreignAnswer(): Outage {
  return new Outage("the answer is not this kind of server's; is a proxy in the way?", false);
}

export function jsonOrNothing(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function sendOnce({ url, signal, headers, body, tls, idleMs, background }: Request): Promise<IncomingMessage> {
  const client =
    url.protocol === "https:"
      ? (require("node:https") as typeof import("node:https"))
      : (require("node:http") as typeof import("node:http"));
  const given = Object.entries({ ...headers, "content-type": body && "application/json" }).filter(([, value]) => value);
  return new Promise<IncomingMessage>((resolve, reject) => {
    let response: IncomingMessage | undefined;
    // With no agent there is no pool, so nothing stays open afterwards.
    const options = {
      method: body ? "POST" : "GET",
      headers: Object.fromEntries(given),
      agent: false,
      signal,
      timeout: idleMs,
    };
    client
      .request(url, { ...options, ...tlsSettings(tls) }, (answer) => resolve((response = answer)))
      .on("socket", (socket) => background && letProcessEnd(socket))
      .on("timeout", function (this: { destroy(error: Error): void }) {
        (response ?? this).destroy(new Outage(SILENCE, true));
      })
      .on("error", reject)
      .end(body && JSON.stringify(body));
  }).catch((error: unknown) => Promise.reject(asOutage(error)));
}

/** TLS cannot send an IP address as the server's name, so such a name is only checked against the certificate. */
function tlsSettings(tls: TlsOptions | undefined): object | undefined {
  const name = tls?.servername;
  if (!name || !/^[\d.]+$|:/.test(name)) return tls;
  const { checkServerIdentity } = require("node:tls") as typeof import("node:tls");
  return {
    ...tls,
    servername: "",
    checkServerIdentity: (_: string, certificate: PeerCertificate) => checkServerIdentity(name, certificate),
  };
}

/** An attempt to connect holds the process even when its socket does not, so it is cut short. */
function letProcessEnd(socket: Socket): void {
  const timer = setTimeout(() => socket.connecting && socket.destroy(new Outage("ETIMEDOUT", true)), WATCH_CONNECT_MS);
  timer.unref();
  socket.unref().once("close", () => clearTimeout(timer));
}

/** Only the code is kept of a system error, whose message may quote a header. */
function asOutage(error: unknown): Outage {
  if (error instanceof Outage) return error;
  const { code = "a failed connection" } = error as NodeJS.ErrnoException;
  return new Outage(code === "ABORT_ERR" ? SILENCE : code + adviceOn(code), isPassingCode(code));
}

function adviceOn(code: string): string {
  if (/SELF_SIGNED|UNABLE_TO_(?:GET_ISSUER|VERIFY)/.test(code)) return "; to trust its authority, pass tls: { ca }";
  if (code === "ERR_TLS_CERT_ALTNAME_INVALID") return "; pass the name in its certificate as tls: { servername }";
  return code === "EPROTO" ? "; the TLS handshake failed, so check that the server uses https" : "";
}
