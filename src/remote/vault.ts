import { checkArgument, checkOptions, STRING } from "../core/issues/arguments";
import { readStrictJson } from "../core/values/json";
import { valueAt } from "../core/values/tree";
import type { Source } from "../sources/source";
import { currentToken, serverUrl, TOKEN, urlPath, type Token } from "./connection";
import { jsonOrNothing, readBody, refusedWith, send, type TlsOptions } from "./http";
import { REMOTE_RULES, remoteSource, type Answer, type RemoteOptions } from "./store";
import { TLS, tlsFor, type TlsVariables } from "./tls";
import { readSecret, type VaultReply } from "./vault-kv";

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

const TLS_VARIABLES: TlsVariables = {
  caFile: "VAULT_CACERT",
  caString: "VAULT_CACERT_BYTES",
  caDirectory: "VAULT_CAPATH",
  certFile: "VAULT_CLIENT_CERT",
  keyFile: "VAULT_CLIENT_KEY",
  servername: "VAULT_TLS_SERVER_NAME",
};

/**
 * One secret in Vault's KV engine, version 1 or 2. All its values are secret. A schema or `coerce` converts its strings.
 * Under `watchConfig`, set `interval` to read it again.
 *
 * @example
 * const config = await loadConfigAsync(import.meta.url, { sources: [vault({ path: "services/api" })] });
 */
export function vault(options: VaultOptions): Source {
  checkOptions("vault()", options, {
    ...REMOTE_RULES,
    path: STRING,
    mount: STRING,
    address: STRING,
    token: TOKEN,
    namespace: STRING,
    tls: TLS,
  });
  checkArgument("the option path of vault()", options?.path, STRING);
  const { path, mount = "secret" } = options;

  return remoteSource("vault", options, (context) => {
    const { env } = context;
    const address = options.address ?? (env.get("VAULT_AGENT_ADDR") || env.get("VAULT_ADDR") || "127.0.0.1:8200");
    const server = serverUrl(address, true);
    const location = { mount: urlPath(mount.replace(/\/$/, "")), path: urlPath(path.replace(/\/$/, "")) };
    const tls = tlsFor(context, options.tls, TLS_VARIABLES);
    const namespace = options.namespace ?? env.get("VAULT_NAMESPACE");
    const credentials: (string | undefined)[] = [];

    async function get(route: string, signal: AbortSignal): Promise<VaultReply> {
      const token = await currentToken(options.token ?? env.get("VAULT_TOKEN"), credentials);
      // A Vault proxy may be set to refuse requests without the last header.
      const headers = { "x-vault-token": token, "x-vault-namespace": namespace, "x-vault-request": "true" };
      const response = await send({ url: new URL(`v1/${route}`, server), signal, tls, headers, confidential: !!token });
      const [text, status] = [await readBody(response), response.statusCode ?? 0];
      const body = readStrictJson(text) ?? jsonOrNothing(text);
      const errors = valueAt(body, ["errors"]);
      const reason = Array.isArray(errors) ? errors.join("; ").replace(/\d+ errors? occurred:|\* /g, "") : undefined;
      const advice = token
        ? "; the token may have expired, or lack a policy for this path"
        : "; VAULT_TOKEN is not set";
      return { status, body, refusal: refusedWith(response, reason, status === 403 ? advice : "") };
    }

    async function read(signal: AbortSignal): Promise<Answer | undefined> {
      const values = await readSecret((route) => get(route, signal), location);
      // `vault kv put` stores every value as a string.
      return values && { values, secret: true, untyped: true };
    }

    return { name: `vault ${server.host} ${mount}/${path}`, credentials, read };
  });
}
