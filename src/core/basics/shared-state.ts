/** A hash of the source code, which the build fills in. */
declare const BUILD_ID: string;

/** A key for internal data. Its shape may change at any time, so two installed versions never use the same key. */
export function internalKey(name: string): symbol {
  return Symbol.for(`confold.${BUILD_ID}.${name}`);
}

/** State on globalThis. It outlives `jest.resetModules()`, and the standalone `confold/embedded` sees it too. */
export function sharedState<T>(key: symbol, create: () => T): T {
  const home = globalThis as Record<symbol, T | undefined>;
  if (!home[key]) Object.defineProperty(home, key, { value: create(), configurable: true });
  return home[key]!;
}
