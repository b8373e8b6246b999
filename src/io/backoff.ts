export type Waits = { readonly firstMs: number; readonly longestMs: number };

/** Doubles with each failure, and varies by half, so that a fleet does not come back all at once. */
export function backoffMs(failures: number, { firstMs, longestMs }: Waits): number {
  return Math.min(longestMs, firstMs * 2 ** failures) * (0.5 + Math.random() / 2);
}
