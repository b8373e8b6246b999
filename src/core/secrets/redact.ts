import { Draft, type DraftView } from "../layers/draft";
import { isContainer, walk, type Path, type Tree } from "../values/tree";
import { maskCredentials } from "./credentials";
import { isSecret, isSecretAt } from "./is-secret";
import { REDACTED } from "./names";

/**
 * The type of a redacted copy: the same keys, where any single value may have become a string.
 *
 * @example
 * const safe: Redacted<typeof config> = redact(config);
 */
export type Redacted<T> = 0 extends 1 & T
  ? T
  : T extends object
    ? { -readonly [K in keyof T]: Redacted<T[K]> }
    : T | string;

// Every version uses these two keys, so each one's `redact` works on the others' results.
export const INSPECT = Symbol.for("nodejs.util.inspect.custom");
const REDACTS = Symbol.for("confold.redacts");

/** A copy of `value`, which is at `path`, with each secret replaced. */
export function redactWith(secretAt: (path: Path, value: unknown) => boolean, value: unknown, path: Path): unknown {
  if (isContainer(value)) return mapChildren(value, (child, key) => redactWith(secretAt, child, [...path, key]));
  if (secretAt(path, value)) return REDACTED;
  if (typeof value === "string") return maskCredentials(value);
  const href = (value as { href?: unknown } | null | undefined)?.href;
  return typeof href === "string" && maskCredentials(href) !== href ? maskCredentials(href) : value;
}

export function redactAt(draft: DraftView, value: unknown, path: Path): unknown {
  return redactWith((inner, leaf) => isSecretAt(draft, inner, leaf), value, path);
}

/** The method that `console.log` calls on any object or array of a configuration. It gives a redacted copy. */
export function inspectHook(config: unknown, draft: DraftView): (this: object) => unknown {
  const paths = new WeakMap<object, Path>();
  function redacted(this: object): unknown {
    if (this !== config && !paths.has(this))
      walk(config, (value, path) => isContainer(value) && paths.set(value, path));
    return redactAt(draft, this, paths.get(this) ?? []);
  }
  return Object.assign(redacted, { [REDACTS]: true });
}

/** Redacts any data by its names. A part of a configuration keeps its own marks, wherever it has been put. */
export function redactData(data: unknown): unknown {
  const [noMarks, ancestors] = [new Draft(), new Set<unknown>()];
  const byName = (path: Path, value: unknown): boolean => isSecret(noMarks, path, value, undefined);

  function visit(value: unknown, path: Path): unknown {
    if (!isContainer(value)) return redactWith(byName, value, path);
    const hook = (value as Record<symbol, (() => unknown) | undefined>)[INSPECT];
    if (typeof hook === "function" && REDACTS in hook) {
      return byName(path, "") ? redactWith(byName, hook.call(value), path) : hook.call(value);
    }
    if (ancestors.has(value)) return "[circular]";
    ancestors.add(value);
    const redacted = mapChildren(value, (child, key) => visit(child, [...path, key]));
    ancestors.delete(value);
    return redacted;
  }

  return visit(data, []);
}

function mapChildren(container: Tree, change: (child: unknown, key: string) => unknown): unknown {
  const keys = Object.keys(container);
  if (Array.isArray(container)) return keys.map((key) => change(container[key], key));
  return Object.fromEntries(keys.map((key) => [key, change(container[key], key)]));
}
