import { checkArgument, checkOptions, STRING } from "../core/issues/arguments";
import { checkedCopy } from "../core/values/copy";
import { readStrictJson } from "../core/values/json";
import { isObject, valueAt } from "../core/values/tree";
import type { Source } from "../sources/source";
import { currentToken, serverUrl, TLS, tlsFor, TOKEN, urlPath, type Token } from "./connection";
import { foreignAnswer, jsonOrNothing, Outage, readBody, refusedWith, send, type TlsOptions } from "./http";
import { REMOTE_RULES, remoteSource, type Answer, type RemoteOptions } from "./store";

/**
 * Options of `vault()`.
 *
 * @example
 * vault({ path: "services/api", mount: "kv" });
 */
export interface VaultOptions extends RemoteOptions {
  /** The secret's path beneath the mount. */
  readonly path: string;
  /** Where the KV version 2 engine is mounted. By default `"secret"`. */
  readonly mount?: string;
  /** By default `VAULT_ADDR`, or else `https://127.0.0.1:8200`. */
  readonly address?: string;
  /** By default `VAULT_TOKEN`. It is not renewed: give a function to pass one that an agent keeps fresh. */
  readonly token?: Token;
  /** By default `VAULT_NAMESPACE`. */
  readonly namespace?: string;
  /** By default the files that `VAULT_CACERT`, `VAULT_CLIENT_CERT` and `VAULT_CLIENT_KEY` name. */
  readonly tls?: TlsOptions;
}

/**
 * One secret in Vault's KV version 2 engine. Its values keep their types, and all are secret.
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
    const server = serverUrl(options.address ?? (context.env.get("VAULT_ADDR") || "127.0.0.1:8200"), true);
    const url = new URL(`v1/${urlPath(mount.replace(/\/$/, ""))}/data/${urlPath(path)}`, server);
    const tls = tlsFor(context, options.tls, {
      ca: "VAULT_CACERT",
      cert: "VAULT_CLIENT_CERT",
      key: "VAULT_CLIENT_KEY",
    });
    const namespace = options.namespace ?? context.env.get("VAULT_NAMESPACE");
    const credentials: (string | undefined)[] = [];

    async function read(signal: AbortSignal): Promise<Answer | undefined> {
      const token = await currentToken(options.token ?? context.env.get("VAULT_TOKEN"), credentials);
      // A Vault proxy may be set to refuse requests without the last header.
      const headers = { "x-vault-token": token, "x-vault-namespace": namespace, "x-vault-request": "true" };
      const response = await send({ url, signal, tls, headers, confidential: !!token });
      const text = await readBody(response);
      const answer = readStrictJson(text) ?? jsonOrNothing(text);
      const errors = valueAt(answer, ["errors"]);
      const reason = Array.isArray(errors) ? errors.join("; ").replace(/\d+ errors? occurred:|\* /g, "") : undefined;
      // An absent path has an empty list of errors, and a deleted version its metadata. An unknown mount has an error.
      if (response.statusCode === 404 && (reason === "" || valueAt(answer, ["data", "metadata"]))) return undefined;
      if (response.statusCode !== 200) {
        const advice = token
          ? "; the token may have expired, or lack a policy for this path"
          : "; VAULT_TOKEN is not set";
        throw refusedWith(response, reason, response.statusCode === 403 ? advice : "");
      }
      const values = valueAt(answer, ["data", "data"]);
      if (isObject(values)) return { values: checkedCopy(values), secret: true };
      throw valueAt(answer, ["data"]) ? new Outage(`${mount} is not a KV version 2 engine`, false) : foreignAnswer();
    }

    return { name: `vault ${server.host} ${mount}/${path}`, credentials, read };
  });
}
