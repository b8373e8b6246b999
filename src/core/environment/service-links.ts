export const SERVICE_LINK_HINT =
  "Kubernetes sets <SERVICE>_PORT to such an address: use another variable, or enableServiceLinks: false";

export function isServiceAddress(value: unknown): boolean {
  return typeof value === "string" && /^(?:tcp|udp|sctp):\/\//.test(value);
}
