import { join } from "node:path";
import type { ReadContext } from "../core/context";
import type { Rule } from "../core/issues/arguments";
import { fail, readingFrom } from "../core/issues/error";
import { isObject } from "../core/values/tree";
import { listNames, readText, statOf } from "../io/disk";
import { shellPath } from "../io/paths";
import type { TlsOptions } from "./http";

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

export const TLS: Rule = [
  "{ ca, cert, key, servername }, with the certificates and the key in PEM format",
  (value) =>
    isObject(value) &&
    Object.keys(value).every((key) => ["ca", "cert", "key", "servername"].includes(key)) &&
    typeof (value.servername ?? "") === "string",
];

/**
 * The TLS options given, with each missing one taken from its environment variable.
 * A watch outlives a certificate, so it asks again for each request.
 */
export function tlsFor(context: ReadContext, given: TlsOptions | undefined, variables: TlsVariables): TlsOptions {
  const valueOf = (name: string | undefined): string | undefined => (name && context.env.get(name)) || undefined;

  function readFrom(name: string | undefined, read: (path: string) => string): string | undefined {
    const written = valueOf(name);
    if (!name || !written) return undefined;
    const origin = { kind: "env", name } as const;
    if (written.includes("\n")) fail("unreadable", "the variable must name a file", { origin });
    return readingFrom(origin, () => read(shellPath(written, context.root, context.env.all)));
  }

  return {
    // As in Vault's and Consul's commands, only the first of these counts.
    ca:
      given?.ca ||
      (readFrom(variables.caFile, readText) ??
        valueOf(variables.caString) ??
        readFrom(variables.caDirectory, readAuthorities)),
    cert: given?.cert || readFrom(variables.certFile, readText),
    key: given?.key || readFrom(variables.keyFile, readText),
    // Consul allows a port after the name.
    servername: given?.servername || valueOf(variables.servername)?.replace(/^([^:]+):\d+$/, "$1"),
  };
}

function readAuthorities(directory: string): string {
  const certificates = filesBeneath(directory)
    .map((file) => readText(file))
    .filter((text) => text.includes("CERTIFICATE-----"));
  // With an empty `ca`, Node would trust its own authorities.
  if (certificates.length === 0) fail("unreadable", "the variable must name a directory with PEM certificates");
  return certificates.join("\n");
}

function filesBeneath(directory: string): string[] {
  return (listNames(directory) ?? [])
    .map((name) => join(directory, name))
    .flatMap((path) => (statOf(path)?.isFile() ? [path] : filesBeneath(path)));
}
