// How to reach etcd, Consul or Vault: the address, the token and the certificates.
import { join } from "node:path";
import { isObject } from "../core/basics/tree";
import type { ReadContext } from "../core/job/context";
import { either, FUNCTION, type Rule } from "../core/issues/boundary";
import { fail, readingFrom } from "../core/issues/error";
import { listNames, readText, statOf } from "../io/disk";
import { shellPath } from "../io/paths";
import { Outage, type TlsOptions } from "./http";

/**
 * A token, or a function that gives the current one. It is called for each request, so a token may be rotated.
 *
 * @example
 * vault({ path: "app", token: () => readFile("/run/vault/token", "utf8") });
 */
export type Token = string | (() => string | Promise<string>);

/** The names of the environment variables that a server's own command reads. */
export interface TlsVariables {
  readonly caFile: string;
  /** Holds the PEM string itself. */
  readonly caString?: string;
  readonly caDirectory?: string;
  readonly certFile: string;
  readonly keyFile: string;
  readonly servername?: string;
}

export const ANY_STRING: Rule = ["a string", (value) => typeof value === "string"];
export const TOKEN = either(ANY_STRING, FUNCTION);
export const TLS: Rule = [
  "{ ca, cert, key, servername }, with the certificates and the key in PEM format",
  (value) =>
    isObject(value) &&
    Object.keys(value).every((key) => ["ca", "cert", "key", "servername"].includes(key)) &&
    typeof (value.servername ?? "") === "string",
];

/** The base URL of a server. Its tools take an address with no scheme, so this does too. */
export function serverUrl(address: string, secure = false): URL {
  const text = address.includes("://") ? address.trim() : `${secure ? "https" : "http"}://${address.trim()}`;
  if (/^https?:/i.test(text) && URL.canParse(text)) return new URL(text.endsWith("/") ? text : `${text}/`);
  // Not quoted: it may hold a password, in a form that could not be recognised.
  return fail("bad-option", "a server's address must be like http://host:port, https://host:port or host:port");
}

/** A key or path, as part of a URL. */
export function urlPath(path: string): string {
  const parts = path.replace(/^\/+/, "").split("/");
  if (parts.includes("..") || parts.includes("."))
    fail("bad-option", "a key or path in a store may not have . or .. as a part");
  return parts.map(encodeURIComponent).join("/");
}

/**
 * The token for one request. A read tries a failed function again, since an agent's file often appears late.
 * A watch has no time limit, so it reports the failure.
 */
export async function currentToken(token: Token | undefined, isWatch = false): Promise<string | undefined> {
  try {
    return (typeof token === "function" ? await token() : token)?.trim();
  } catch (error) {
    // The message of the user's error may hold a token.
    const { code, name = "an error" } = Object(error) as Partial<NodeJS.ErrnoException>;
    const cause = error instanceof Outage ? error.message : `the token function failed with ${code ?? name}`;
    throw new Outage(cause, !isWatch);
  }
}

/**
 * The TLS options given, with each missing one taken from its environment variable.
 * A watch outlives a certificate, so it asks again for each request.
 */
export function tlsFor({ env, root }: ReadContext, given: TlsOptions | undefined, variables: TlsVariables): TlsOptions {
  const { caFile, caString, caDirectory, certFile, keyFile, servername } = variables;
  const valueOf = (name: string | undefined): string | undefined => (name && env.get(name)) || undefined;

  function readFrom(name: string | undefined, read: (path: string) => string = readText): string | undefined {
    const written = valueOf(name);
    if (!name || !written) return undefined;
    const origin = { kind: "env", name } as const;
    if (written.includes("\n")) fail("unreadable", "the variable must name a file", { origin });
    return readingFrom(origin, () => read(shellPath(written, root, env.all)));
  }

  return {
    // As in Vault's and Consul's commands, only the first of these counts.
    ca: given?.ca || (readFrom(caFile) ?? valueOf(caString) ?? readFrom(caDirectory, readAuthorities)),
    cert: given?.cert || readFrom(certFile),
    key: given?.key || readFrom(keyFile),
    // Consul allows a port after the name.
    servername: given?.servername || valueOf(servername)?.replace(/^([^:]+):\d+$/, "$1"),
  };
}

function readAuthorities(directory: string): string {
  const textsAt = (path: string): string[] =>
    statOf(path)?.isFile() ? [readText(path)] : (listNames(path) ?? []).flatMap((name) => textsAt(join(path, name)));
  const certificates = textsAt(directory).filter((text) => text.includes("CERTIFICATE-----"));
  // With an empty `ca`, Node would trust its own authorities.
  if (certificates.length === 0) fail("unreadable", "the variable must name a directory with PEM certificates");
  return certificates.join("\n");
}
