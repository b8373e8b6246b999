import type { DraftView } from "../layers/draft";
import { inspectHook } from "../secrets/redact";
import { INSPECT } from "../secrets/redacting-hook";
import { childrenOf, isContainer, type Tree } from "../values/tree";

/** Makes `console.log` redact each object and array of a configuration, and freezes them. */
export function finishConfig(config: unknown, draft: DraftView, freeze: boolean): void {
  // Which values are secret is worked out only when one is printed.
  const hook = { value: inspectHook(config, draft) };

  function visit(container: Tree): void {
    const children = childrenOf(container);
    for (let index = 0; index < children.length; index++) {
      const child = children[index];
      if (typeof child !== "object" || child === null) continue;
      if (draft.rawValues?.some(({ value }) => value === child)) continue;
      if (isContainer(child)) visit(child);
      else hookInstance(child);
    }
    Object.defineProperty(container, INSPECT, hook);
    if (freeze) Object.freeze(container);
  }

  /** A Set, Map or class instance from a schema. One that prints itself in its own way keeps that. */
  function hookInstance(instance: object): void {
    if (draft.output && !(INSPECT in instance) && Object.isExtensible(instance))
      Object.defineProperty(instance, INSPECT, hook);
  }

  // Loggers write JSON. A part has no such method, since programs send `config.db` to a driver in that way.
  if (isContainer(config) && !Object.hasOwn(config, "toJSON")) Object.defineProperty(config, "toJSON", hook);
  if (isContainer(config)) visit(config);
  else hookInstance(config as object);
}
