/// <reference lib="esnext.disposable" preserve="true" />
import { atBoundary, checkArgument, OBJECT } from "../core/issues/boundary";
import { codeLayer } from "../core/secret-values/redact";
import type { ModuleUrl } from "../io/paths";
import { cache, dropResults, overridesFor } from "../load/cache";
import { locate } from "../load/package";

/**
 * Puts values above all layers for later loads of a package, and gives a function that takes them away. Calls nest,
 * and a schema still applies. An object that was already returned never changes, so import the module that holds one
 * afterwards.
 *
 * @example
 * using _ = overrideConfig(import.meta.url, { db: { host: "127.0.0.1" } });
 * const { start } = await import("../src/server.js");
 */
export function overrideConfig(moduleUrl: ModuleUrl, values: object): (() => void) & Disposable {
  checkArgument("the values of overrideConfig()", values, OBJECT);
  const [{ root }, own] = atBoundary(
    overrideConfig,
    () => [locate(moduleUrl), codeLayer("overrideConfig", values).values] as const,
  );
  const replace = (overrides: readonly object[]): void => {
    cache().overrides.set(root, overrides);
    dropResults(root);
  };
  const restore = (): void => {
    if (overridesFor(root).includes(own)) replace(overridesFor(root).filter((other) => other !== own));
  };
  replace([...overridesFor(root), own]);
  // Jest's sandbox on Node 20 may lack Symbol.dispose; compilers fall back on this symbol then.
  const dispose: typeof Symbol.dispose = Symbol.dispose ?? Symbol.for("Symbol.dispose");
  return Object.assign(restore, { [dispose]: restore }) as (() => void) & Disposable;
}
