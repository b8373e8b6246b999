// For each Service X, Kubernetes sets X_SERVICE_HOST, X_PORT=tcp://... and more in every pod of the namespace.
import type { Environment } from "./environment";

export const SERVICE_LINK_HINT =
  "Kubernetes sets <SERVICE>_PORT to such an address: use another variable, or enableServiceLinks: false";

export function isServiceAddress(value: unknown): boolean {
  return typeof value === "string" && /^(?:tcp|udp|sctp):\/\//.test(value);
}

/**
 * A variable that the configuration names. An injected `REDIS_PORT` only shares its name, so it counts as unset.
 * Whoever names `REDIS_SERVICE_HOST` means the injected one.
 */
export function ownVariable(env: Environment, name: string): string | undefined {
  const text = env.get(name);
  const isInjected =
    name.endsWith("_PORT") && isServiceAddress(text) && env.get(name.replace(/PORT$/, "SERVICE_HOST")) !== undefined;
  return isInjected ? undefined : text;
}
