/** Doubles with each failure, and varies by half, so that a fleet does not come back all at once. */
export function backoffMs(failures: number, first = 200, longest = 5000): number {
  return Math.min(longest, first * 2 ** failures) * (0.5 + Math.random() / 2);
}
