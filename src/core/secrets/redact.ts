import type { DraftView } from "../layers/draft";
import { isContainer, isInstance, isObject, type Path, type Tree } from "../values/tree";
import { maskCredentials, maskPublicString } from "./credentials";
import { isMarkedPublic, isSecretAt } from "./is-secret";
import { namesSecret, pathNamesSecret, REDACTED } from "./names";
import { redactedCopyOf, REDACTS } from "./redacting-hook";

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

type SecretTest = (path: Path, value: unknown, parent?: unknown) => boolean;

interface Exceptions {
  /** Gives the redacted copy of an object that knows its own secrets. */
  readonly redactPart?: (part: object, path: Path) => unknown;
  /** Whether a string is shown even if it has a secret's shape. */
  readonly isPublic?: (path: Path, text: string) => boolean;
  /** Gets each secret that is hidden. */
  readonly onSecret?: (secret: unknown) => void;
}

/** How deep to look into class instances. A client or a logger may lead to much of the process. */
const MAX_INSTANCE_DEPTH = 6;

/** A copy of `data`, which is at `path`, with each secret replaced. An instance that holds no secret is not copied. */
export function redactWith(
  secretAt: SecretTest,
  data: unknown,
  path: Path,
  { redactPart, isPublic, onSecret }: Exceptions = {},
): unknown {
  const ancestors = new Set<unknown>();
  let replaced = 0;

  function visit(value: unknown, at: Path, parent: unknown, instanceDepth: number): unknown {
    if (!isContainer(value) && secretAt(at, value, parent)) return (replaced++, onSecret?.(value), REDACTED);
    if (typeof value === "string") return masked(value, at) ?? value;
    if (typeof value !== "object" || value === null || instanceDepth > MAX_INSTANCE_DEPTH) return value;
    if (ancestors.has(value)) return "[circular]";
    const part = redactPart?.(value, at);
    if (part !== undefined) return (replaced++, part);
    ancestors.add(value);
    const depth = instanceDepth > 0 || isInstance(value) ? instanceDepth + 1 : 0;
    const inner = (child: unknown, key: unknown): unknown => visit(child, [...at, String(key)], value, depth);
    const before = replaced;
    const copy = isContainer(value)
      ? copyContainer(value, inner)
      : copyInstance(value, at, inner, () => replaced > before);
    ancestors.delete(value);
    return copy;
  }

  function copyContainer(container: Tree, inner: (child: unknown, key: string) => unknown): unknown {
    const keys = Object.keys(container);
    if (Array.isArray(container)) return keys.map((key) => inner(container[key], key));
    // `{ password:abc }`, with no space, is a key with no value.
    return Object.fromEntries(
      keys.map((key) => [(container[key] === null && masked(key)) || key, inner(container[key], key)]),
    );
  }

  function copyInstance(
    instance: object,
    at: Path,
    inner: (child: unknown, key: unknown) => unknown,
    hasSecret: () => boolean,
  ): unknown {
    const { href, toJSON } = instance as { href?: unknown; toJSON?: unknown };
    if (typeof href === "string") return masked(href, at) ?? instance;
    if (ArrayBuffer.isView(instance)) return instance;
    const kind = Object.prototype.toString.call(instance);
    let copy: unknown;
    if (kind === "[object Set]") copy = new Set([...(instance as Set<unknown>)].map(inner));
    else if (kind === "[object Map]")
      copy = new Map([...(instance as Map<unknown, unknown>)].map(([key, item]) => [key, inner(item, key)]));
    else copy = copyContainer({ ...instance }, inner);
    // Private fields show only through toJSON.
    const json: unknown = !hasSecret() && typeof toJSON === "function" && toJSON.call(instance);
    if (isObject(json)) copy = copyContainer(json, inner);
    return hasSecret() ? copy : instance;
  }

  function masked(text: string, at?: Path): string | undefined {
    let result = maskCredentials(text);
    if (result !== text && at && isPublic?.(at, text)) result = maskPublicString(text);
    if (result !== text && onSecret)
      maskCredentials(text, (part) => (result.includes(part) || onSecret(part), REDACTED));
    return result === text ? undefined : (replaced++, result);
  }

  return visit(data, path, undefined, 0);
}

export function redactAt(draft: DraftView, value: unknown, path: Path, onSecret?: Exceptions["onSecret"]): unknown {
  return redactWith((inner, leaf) => isSecretAt(draft, inner, leaf), value, path, {
    onSecret,
    isPublic: (inner, text) => isMarkedPublic(draft, inner, text),
  });
}

/** The method that `console.log` calls on any object or array of a configuration. It gives a redacted copy. */
export function inspectHook(config: unknown, draft: DraftView): (this: object) => unknown {
  const paths = new WeakMap<object, Path>();
  function findPaths(value: unknown, path: Path): void {
    // A raw value may contain itself.
    if (typeof value !== "object" || !value || draft.rawValues?.some((raw) => raw.value === value)) return;
    paths.set(value, path);
    if (isContainer(value)) for (const key of Object.keys(value)) findPaths(value[key], [...path, key]);
  }
  function redacted(this: object): unknown {
    if (this !== config && !paths.has(this)) findPaths(config, []);
    return redactAt(draft, this, paths.get(this) ?? []);
  }
  return Object.assign(redacted, { [REDACTS]: true });
}

/** Redacts any data by its names. A part of a configuration keeps its own marks, wherever it has been put. */
export function redactData(data: unknown): unknown {
  const byName: SecretTest = (path, value, parent) =>
    value !== null && value !== undefined && typeof value !== "boolean" && pathNamesSecret(path, value, parent);

  function redactPart(part: object, path: Path): unknown {
    const copy = redactedCopyOf(part);
    if (copy === undefined) return undefined;
    const isUnderSecretName = path.some((name) => namesSecret(name, {})) || (Array.isArray(part) && byName(path, ""));
    return isUnderSecretName ? redactWith(byName, copy, path) : copy;
  }

  return redactWith(byName, data, [], { redactPart });
}
