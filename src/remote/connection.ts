import { either, FUNCTION, type Rule } from "../core/issues/arguments";
import { fail } from "../core/issues/error";
import { Outage } from "./http";

/**
 * A token, or a function that gives the current one. It is called for each request, so a token may be rotated.
 *
 * @example
 * vault({ path: "app", token: () => readFile("/run/vault/token", "utf8") });
 */
export type Token = string | (() => string | Promise<string>);

export const ANY_STRING: Rule = ["a string", (value) => typeof value === "string"];
export const TOKEN = either(ANY_STRING, FUNCTION);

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
 * The token for one request. It is noted among the `credentials`. A read tries a failed function again, since an
 * agent's file often appears late. A watch has no time limit, so it reports the failure.
 */
export async function currentToken(
  token: Token | undefined,
  credentials: (string | undefined)[],
  isWatch = false,
): Promise<string | undefined> {
  try {
    const text = (typeof token === "function" ? await token() : token)?.trim();
    if (!credentials.includes(text)) credentials.push(text);
    return text;
  } catch (error) {
    if (error instanceof Outage) throw new Outage(error.message, !isWatch);
    // The error's message may hold a token.
    const { code, name = "an error" } = Object(error) as Partial<NodeJS.ErrnoException>;
    throw new Outage(`the token function failed with ${code ?? name}`, !isWatch);
  }
}
