import { isContainer, isInstance, isObject, startsWith, valueAt, walk, type Path, type Tree } from "../basics/tree";
import type { Draft } from "../draft/draft";
import { Mark, type Layer } from "../draft/layer";
import type { Value } from "../draft/value";
import { checkedCopy } from "../issues/boundary";
import { readingFrom } from "../issues/error";
import { credentialsIn, maskCredentials, maskPublicString } from "../secret-text/credentials";
import { namesSecret, pathNamesSecret, REDACTED } from "../secret-text/names";
import { isDeclaredPublic, isSecret, isSecretAt } from "./is-secret";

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
export const REDACTS = Symbol.for("confold.redacts");

type SecretTest = (path: Path, value: unknown, parent?: unknown) => boolean;

interface Exceptions {
  /** Gives the redacted copy of an object that knows its own secrets. */
  readonly redactPart?: (part: object, path: Path) => unknown;
  /** Whether a string is shown even if it has a secret's shape. */
  readonly isPublic?: (path: Path, text: string) => boolean;
  /** Gets each secret that is hidden. For one that is hidden whole, it also gets the path. */
  readonly onSecret?: (secret: unknown, path?: Path) => void;
  /** Gets each string that is hidden in part. */
  readonly onMasked?: (text: string) => void;
}

/** How deep to look into class instances. A client or a logger may lead to much of the process. */
const MAX_INSTANCE_DEPTH = 6;

/** A copy of `data`, which is at `path`, with each secret replaced. An instance that holds no secret is not copied. */
export function redactWith(
  secretAt: SecretTest,
  data: unknown,
  path: Path,
  { redactPart, isPublic, onSecret, onMasked }: Exceptions = {},
): unknown {
  const ancestors = new Set<unknown>();
  let replaced = 0;

  function visit(value: unknown, at: Path, parent: unknown, instanceDepth: number): unknown {
    // An empty secret is shown, so that one can see that it is empty.
    if (!isContainer(value) && value !== "" && secretAt(at, value, parent)) {
      replaced++;
      onSecret?.(value, at);
      return REDACTED;
    }
    if (typeof value === "string") return masked(value, at) ?? value;
    if (typeof value !== "object" || value === null || instanceDepth > MAX_INSTANCE_DEPTH) return value;
    if (ancestors.has(value)) return "[circular]";
    const part = redactPart?.(value, at);
    if (part !== undefined) {
      replaced++;
      return part;
    }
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
    // A key may be a URL with a password. And `{ password:abc }`, with no space, is a key with no value.
    return Object.fromEntries(keys.map((key) => [masked(key) ?? key, inner(container[key], key)]));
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
    if (result === text) return undefined;
    replaced++;
    onMasked?.(text);
    for (const part of onSecret ? credentialsIn(text) : []) if (!result.includes(part)) onSecret!(part);
    return result;
  }

  return visit(data, path, undefined, 0);
}

/** The one way to print a value of a load, or any other value as if it were at that key. */
export function redactAt(
  draft: Draft,
  value: unknown,
  path: Path,
  listeners?: Pick<Exceptions, "onSecret" | "onMasked">,
): unknown {
  return redactWith((inner, leaf) => isSecretAt(draft, inner, leaf), value, path, {
    ...listeners,
    isPublic: (inner, text) => isDeclaredPublic(draft, inner, text),
  });
}

/** The method that `console.log` calls on any object or array of a configuration. It gives a redacted copy. */
export function inspectHook(config: unknown, draft: Draft): (this: object) => unknown {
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

/** Redacts any data by its names. A part of a configuration keeps its own secrecy, wherever it has been put. */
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

/** A value that a layer has, or had before another overrode it. It is also hidden where what overrode it is. */
export function redactWritten(draft: Draft, value: Value): unknown {
  const written = value.isContainer ? draft.build(value.written, value) : value;
  const shown = draft.output?.value ?? draft.values;
  const hides: SecretTest = (path, data, parent = value.parent) => {
    const { layer, writtenAt, mark } = written.at((draft.spell?.(path) ?? path).slice(value.path.length)) ?? value;
    return (
      isSecret(draft, { path, data, layer, writtenAt, mark, parent }) ||
      (data !== null && isSecretAt(draft, path, valueAt(shown, path)))
    );
  };
  return redactWith(hides, value.written, value.path);
}

/** The redacted copy of a loaded configuration or a part of one. For any other object, `undefined`. */
function redactedCopyOf(part: object): unknown {
  const hook = (part as Record<symbol, (() => unknown) | undefined>)[INSPECT];
  return typeof hook === "function" && REDACTS in hook ? hook.call(part) : undefined;
}

/** A layer of values from code. A loaded configuration in them, or a part of one, keeps its secrets. */
export function codeLayer(name: string, data: object): Layer {
  const origin = { kind: "code", name } as const;
  let marks: Mark | undefined;
  let partPath: Path | undefined;
  function onContainer(part: Tree, at: Path): void {
    const redacted = !(INSPECT in part) || (partPath && startsWith(at, partPath)) ? undefined : redactedCopyOf(part);
    if (redacted !== undefined) partPath = [...at];
    walk(redacted, (shown, path) => {
      const value = valueAt(part, path);
      // A string that is hidden only in part is masked again by its shape. An instance is copied if it holds a secret.
      const isHidden = typeof value === "string" ? shown === REDACTED : !isContainer(value) && !Object.is(shown, value);
      if (isHidden) (marks ??= new Mark()).at([...at, ...path]).secret = true;
    });
  }
  const values = readingFrom(origin, () => checkedCopy(data as Tree, { onContainer }));
  return { origin, values, marks };
}
