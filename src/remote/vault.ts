import { isObject, valueAt } from "../core/basics/tree";
import { checkedCopy, STRING } from "../core/issues/boundary";
import type { Source } from "../sources/source";
import { currentToken, serverUrl, TLS, tlsFor, TOKEN, urlPath, type Token } from "./connection";
import { ask, type Reply, type TlsOptions } from "./http";
import { checkStoreOptions, remoteSource, type Answer, type RemoteOptions } from "./store";

/**
 * Options of `vault()`.
 *
 * @example
 * vault({ path: "services/api", mount: "kv" });
 */
export interface VaultOptions extends RemoteOptions {
  /** The secret's path beneath the mount. */
  readonly path: string;
  /** Where the KV engine is mounted. By default `"secret"`. */
  readonly mount?: string;
  /** By default `VAULT_AGENT_ADDR`, then `VAULT_ADDR`, or else `https://127.0.0.1:8200`. */
  readonly address?: string;
  /** By default `VAULT_TOKEN`. It is not renewed: give a function to pass one that an agent keeps fresh. */
  readonly token?: Token;
  /** By default `VAULT_NAMESPACE`. */
  readonly namespace?: string;
  /** By default from `VAULT_CACERT` and the other TLS variables of the `vault` command. */
  readonly tls?: TlsOptions;
}

type Get = (route: string) => Promise<Reply>;

const TLS_VARIABLES = {
  caFile: "VAULT_CACERT",
  caString: "VAULT_CACERT_BYTES",
  caDirectory: "VAULT_CAPATH",
  certFile: "VAULT_CLIENT_CERT",
  keyFile: "VAULT_CLIENT_KEY",
  servername: "VAULT_TLS_SERVER_NAME",
};

/** On a version 2 engine these routes answer too, with something that is not the secret. */
const VERSION_2_ROUTE = /^(?:config$|(?:data|metadata|subkeys)\/)/;

/**
 * One secret in Vault's KV engine, version 1 or 2. All its values are secret. Its strings are converted, as those of variables are.
 * Under `watchConfig`, set `interval` to read it again.
 *
 * @example
 * const config = await loadConfigAsync(import.meta.url, { sources: [vault({ path: "services/api" })] });
 */
export function vault(options: VaultOptions): Source {
  const rules = { path: STRING, mount: STRING, address: STRING, token: TOKEN, namespace: STRING, tls: TLS };
  checkStoreOptions("vault", options, rules, "path");
  const { path, mount = "secret" } = options;

  return remoteSource("vault", options, (context) => {
    const { env } = context;
    const address = options.address ?? (env.get("VAULT_AGENT_ADDR") || env.get("VAULT_ADDR") || "127.0.0.1:8200");
    const server = serverUrl(address, true);
    const tls = tlsFor(context, options.tls, TLS_VARIABLES);
    const namespace = options.namespace ?? env.get("VAULT_NAMESPACE");

    async function get(route: string, signal: AbortSignal): Promise<Reply> {
      const token = await currentToken(options.token ?? env.get("VAULT_TOKEN"));
      // A Vault proxy may be set to refuse requests without the last header.
      const headers = { "x-vault-token": token, "x-vault-namespace": namespace, "x-vault-request": "true" };
      const cause = token ? "the token may have expired, or lack a policy for this path" : "VAULT_TOKEN is not set";
      const advice = (status: number) => (status === 403 ? cause : undefined);
      return ask({ url: new URL(`v1/${urlPath(route)}`, server), signal, tls, headers, credentials: [token], advice });
    }

    return {
      place: `${server.host} ${mount}/${path}`,
      read: (signal) => readSecret((route) => get(route, signal), trimSlashes(mount), trimSlashes(path)),
    };
  });
}

/**
 * Reads a secret from either version of the KV engine, or gives nothing if it is absent.
 * Version 2 is tried first, so that the usual case takes one request and one use of the token.
 */
async function readSecret(get: Get, mount: string, path: string): Promise<Answer | undefined> {
  const asVersion2 = await get(`${mount}/data/${path}`);
  const latest = !hasLease(asVersion2) && secretIn(asVersion2, ["data", "data"]);
  if (latest) return latest;
  // A deleted or destroyed version still has its metadata.
  if (asVersion2.status === 404 && valueAt(asVersion2.body, ["data", "metadata"])) return undefined;
  if (!mayBeVersion1(asVersion2)) throw asVersion2.outage;

  const engine = await engineAt(get, `${mount}/${path}`);
  if (engine !== "other") {
    const asVersion1 = await get(`${mount}/${path}`);
    const isSecret = engine === "version 1" || hasLease(asVersion1) || !VERSION_2_ROUTE.test(path);
    if (isSecret && isAbsent(asVersion1)) return undefined;
    const secret = isSecret && secretIn(asVersion1, ["data"]);
    if (secret) return secret;
    if (engine === "version 1" || asVersion1.outage.isTemporary) throw asVersion1.outage;
  }
  if (isAbsent(asVersion2)) return undefined;
  throw asVersion2.outage;
}

/** Asks as `vault kv get` does. Any token with a policy beneath the mount may, but a proxy can block the route. */
async function engineAt(get: Get, route: string): Promise<"version 1" | "other" | "unknown"> {
  const { status, body, outage } = await get(`sys/internal/ui/mounts/${route}`);
  if (outage.isTemporary) throw outage;
  const type = status === 200 ? valueAt(body, ["data", "type"]) : undefined;
  if (typeof type !== "string") return "unknown";
  const isVersioned = valueAt(body, ["data", "options", "version"]) === "2";
  return ["kv", "generic", "cubbyhole"].includes(type) && !isVersioned ? "version 1" : "other";
}

/** To version 1, `data/app` is just another secret: absent, forbidden, or by chance present. */
function mayBeVersion1(reply: Reply): boolean {
  if (reply.status === 200) return isObject(valueAt(reply.body, ["data"]));
  return isAbsent(reply) || (reply.status === 403 && Array.isArray(valueAt(reply.body, ["errors"])));
}

/** An absent path has an empty array of errors. An unknown mount has an error. */
function isAbsent({ status, body }: Reply): boolean {
  const errors = valueAt(body, ["errors"]);
  return status === 404 && Array.isArray(errors) && errors.length === 0;
}

/** Only version 1 gives a secret a lease duration. */
function hasLease({ body }: Reply): boolean {
  return !!valueAt(body, ["lease_duration"]);
}

function secretIn({ status, body }: Reply, keys: string[]): Answer | undefined {
  const values = valueAt(body, keys);
  // `vault kv put` stores every value as a string.
  return status === 200 && isObject(values) ? { values: checkedCopy(values), secret: true, untyped: true } : undefined;
}

function trimSlashes(path: string): string {
  return path.replace(/^\/+|\/$/g, "");
}
