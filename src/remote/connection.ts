import type { ReadContext } from "../core/context";
import { either, FUNCTION, type Rule } from "../core/issues/arguments";
import { fail, readingFrom } from "../core/issues/error";
import { isObject } from "../core/values/tree";
import { readText } from "../io/disk";
import { shellPath } from "../io/paths";
import { Outage, type TlsOptions } from "./http";

/**
 * A token, or a function that gives the current one. It is called for each request, so a token may be rotated.
 *
 * @example
 * vault({ path: "app", token: () => readFile("/run/vault/token", "utf8") });
 */
export type Token = string | (() => string | Promise<string>);

export const ANY_STRING: Rule = ["text", (value) => typeof value === "string"];
export const TOKEN = either(ANY_STRING, FUNCTION);
export const TLS: Rule = [
  "{ ca, cert, key }, as PEM text",
  (value) => isObject(value) && Object.keys(value).every((key) => ["ca", "cert", "key"].includes(key)),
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
 * The certificates given, or else those in the files that the server's own tools find by these variables.
 * A watch outlives a certificate, so it asks again for each request.
 */
export function tlsFor(
  context: ReadContext,
  given: TlsOptions | undefined,
  variables: Record<keyof TlsOptions, string>,
): TlsOptions {
  const read = (part: keyof TlsOptions): TlsOptions["ca"] => {
    const written = given?.[part] ? undefined : context.env.get(variables[part]);
    if (!written) return given?.[part];
    const file = shellPath(written, context.root, context.env.all);
    const origin = { kind: "env", name: variables[part] } as const;
    return written.includes("\n")
      ? fail("unreadable", "the variable must name a file", { origin })
      : readingFrom(origin, () => readText(file));
  };
  return { ca: read("ca"), cert: read("cert"), key: read("key") };
}

/** The token for one request. It is noted among the `credentials`. */
export async function currentToken(
  token: Token | undefined,
  credentials: (string | undefined)[],
): Promise<string | undefined> {
  try {
    const text = (typeof token === "function" ? await token() : token)?.trim();
    if (!credentials.includes(text)) credentials.push(text);
    return text;
  } catch (error) {
    const { code, name } = Object(error) as NodeJS.ErrnoException;
    throw new Outage(`the token function failed with ${code ?? name}`, false);
  }
}
