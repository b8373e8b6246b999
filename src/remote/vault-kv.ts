import { checkedCopy } from "../core/values/copy";
import { isObject, valueAt, type Tree } from "../core/values/tree";
import { foreignAnswer, type Outage } from "./http";

/** Vault's answer to one request. */
export interface VaultReply {
  readonly status: number;
  readonly body: unknown;
  /** What to throw if the status is not 200 and nothing else helps. */
  readonly refusal: Outage;
}

/** Where a secret is. Both parts are encoded for a URL. */
export interface SecretLocation {
  readonly mount: string;
  readonly path: string;
}

type Get = (route: string) => Promise<VaultReply>;

/** On a version 2 engine these routes answer too, with something that is not the secret. */
const VERSION_2_ROUTE = /^(?:config$|(?:data|metadata|subkeys)\/)/;

/**
 * Reads a secret from either version of the KV engine, or gives nothing if it is absent.
 * Version 2 is tried first, so that the usual case takes one request and one use of the token.
 */
export async function readSecret(get: Get, { mount, path }: SecretLocation): Promise<Tree | undefined> {
  const asVersion2 = await get(`${mount}/data/${path}`);
  if (asVersion2.status === 200 && !hasLease(asVersion2) && isObject(valueAt(asVersion2.body, ["data", "data"])))
    return valuesOf(asVersion2, ["data", "data"]);
  // A deleted or destroyed version still has its metadata.
  if (asVersion2.status === 404 && valueAt(asVersion2.body, ["data", "metadata"])) return undefined;
  if (!mayBeVersion1(asVersion2)) throw failureOf(asVersion2);

  const engine = await engineAt(get, `${mount}/${path}`);
  if (engine !== "other") {
    const asVersion1 = await get(`${mount}/${path}`);
    const isSecret = engine === "version 1" || hasLease(asVersion1) || !VERSION_2_ROUTE.test(path);
    if (isSecret && asVersion1.status === 200) return valuesOf(asVersion1, ["data"]);
    if (isSecret && isAbsent(asVersion1)) return undefined;
    if (engine === "version 1" || asVersion1.refusal.mayPass) throw asVersion1.refusal;
  }
  if (isAbsent(asVersion2)) return undefined;
  throw failureOf(asVersion2);
}

/** Asks as `vault kv get` does. Any token with a policy beneath the mount may, but a proxy can block the route. */
async function engineAt(get: Get, route: string): Promise<"version 1" | "other" | "unknown"> {
  const { status, body, refusal } = await get(`sys/internal/ui/mounts/${route}`);
  if (refusal.mayPass) throw refusal;
  const type = status === 200 ? valueAt(body, ["data", "type"]) : undefined;
  if (typeof type !== "string") return "unknown";
  const isVersioned = valueAt(body, ["data", "options", "version"]) === "2";
  return ["kv", "generic", "cubbyhole"].includes(type) && !isVersioned ? "version 1" : "other";
}

/** To version 1, `data/app` is just another secret: absent, forbidden, or by chance present. */
function mayBeVersion1(reply: VaultReply): boolean {
  if (reply.status === 200) return isObject(valueAt(reply.body, ["data"]));
  return isAbsent(reply) || (reply.status === 403 && Array.isArray(valueAt(reply.body, ["errors"])));
}

/** An absent path has an empty array of errors. An unknown mount has an error. */
function isAbsent({ status, body }: VaultReply): boolean {
  const errors = valueAt(body, ["errors"]);
  return status === 404 && Array.isArray(errors) && errors.length === 0;
}

/** Only version 1 gives a secret a lease duration. */
function hasLease({ body }: VaultReply): boolean {
  return !!valueAt(body, ["lease_duration"]);
}

function valuesOf({ body }: VaultReply, path: string[]): Tree {
  const values = valueAt(body, path);
  if (!isObject(values)) throw foreignAnswer();
  return checkedCopy(values);
}

function failureOf({ status, refusal }: VaultReply): Outage {
  return status === 200 ? foreignAnswer() : refusal;
}
