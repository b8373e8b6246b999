/** Groups in the order of their first members. */
export function groupBy<T>(items: readonly T[], idOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const id = idOf(item);
    if (groups.has(id)) groups.get(id)!.push(item);
    else groups.set(id, [item]);
  }
  return [...groups.values()];
}
