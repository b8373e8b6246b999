import { isContainer, isInstance, type Path, type Tree } from "../../core/basics/tree";
import { checkedCopy } from "../../core/issues/boundary";
import { INSPECT } from "../../core/secret-values/redact";

/** A getter's object merges like a written one. The other kinds replace, and are replaced, as a whole. */
export type Kind = "getter" | "deferred" | "async" | "raw";

/** `self` is the object that holds a getter, and the whole configuration for the other kinds. */
type Compute = (self: Tree, original: unknown) => unknown;

/** Stands in a layer for a value that is worked out after the merge. */
export class ComputedValue {
  readonly #kind: Kind;
  readonly #compute: Compute;

  readonly #owner?: Tree;
  #sample?: { readonly value: unknown };

  /** `owner` is the object that a getter was written in. */
  constructor(kind: Kind, compute: Compute, owner?: Tree) {
    this.#owner = owner;
    this.#kind = kind;
    this.#compute = compute;
    Object.defineProperty(this, INSPECT, { value: () => this.toJSON() });
  }

  /** So that `cloneDeep` and `extendDeep` do not take it apart, and any copy of this code knows it. */
  get [Symbol.toStringTag](): string {
    return "ComputedValue";
  }

  get kind(): Kind {
    return this.#kind;
  }

  get compute(): Compute {
    return this.#compute;
  }

  /** What a getter gives in its own file. It is run for this only when `coerce` needs its type. */
  get sample(): unknown {
    try {
      return (this.#sample ??= { value: this.#owner && this.#compute(this.#owner, undefined) }).value;
    } catch {
      return undefined;
    }
  }

  /** `explain` shows an overridden one, which never ran. */
  toJSON(): string {
    return `[${this.#kind}]`;
  }
}

export function isComputed(value: unknown): value is ComputedValue {
  return Object.prototype.toString.call(value) === "[object ComputedValue]";
}

export function isGetter(value: unknown): boolean {
  return isComputed(value) && value.kind === "getter";
}

/** What node-config's `defer`, `raw` and `asyncConfig` give, in any of its versions. */
interface Marker {
  resolve(config?: Tree, original?: unknown): unknown;
  prepare?(config: Tree, holder: Tree, key: string): unknown;
  source?: unknown;
}

/** Markers are known by the names of their classes, since they come from any copy of any version. */
function fromNodeConfigWrapper(value: object): ComputedValue | undefined {
  const marker = value as Marker;
  switch (value.constructor?.name) {
    case "DeferredConfig":
      return new ComputedValue("deferred", (config, original) => runDeferred(marker, config, original));
    case "RawConfig":
      return new ComputedValue("raw", () => marker.resolve());
    case "AsyncConfig":
      return fromAsyncSource(marker.source);
    case "Promise":
      return fromAsyncSource(value);
    default:
      return undefined;
  }
}

function runDeferred(marker: Marker, config: Tree, original: unknown): unknown {
  if (!Object.hasOwn(marker, "prepare")) return marker.resolve.call(config, config, original);
  // From version 3 on, the function is out of reach until the marker is bound to a property.
  marker.prepare!(config, { value: { _original: original } }, "value");
  const result = marker.resolve() as { release?: unknown; then?: unknown } | undefined;
  // Version 3's asyncConfig(function) holds its function back until then.
  if (result?.then && typeof result.release === "function") result.release();
  return result;
}

function fromAsyncSource(source: unknown): ComputedValue {
  if (typeof source === "function")
    return new ComputedValue("async", (config, original) => source.call(config, config, original));
  // Nobody waits for an overridden promise, and its rejection must not end the process.
  Promise.resolve(source).catch(() => {});
  return new ComputedValue("async", () => source);
}

/**
 * A checked copy of what code gave for `above`, with a `ComputedValue` for each getter and marker. The getters of an
 * object for which `readsNow` is true are run instead.
 */
export function copyWithComputed(data: unknown, above: Path = [], readsNow?: (object: object) => boolean): unknown {
  const unwrapped = (value: unknown): unknown => (isInstance(value) && fromNodeConfigWrapper(value)) || value;
  function read(owner: Tree, key: string): unknown {
    const getter = readsNow?.(owner) ? undefined : Object.getOwnPropertyDescriptor(owner, key)?.get;
    return getter ? fromGetter(getter, owner) : unwrapped(owner[key]);
  }
  return checkedCopy(unwrapped(data), { above, read });
}

function fromGetter(getter: () => unknown, owner: Tree): ComputedValue {
  return new ComputedValue(
    "getter",
    (self) => {
      // The merge drops symbols and properties that are not enumerable, and a getter may need them.
      for (const key of Reflect.ownKeys(owner)) {
        const descriptor = Object.getOwnPropertyDescriptor(owner, key)!;
        if ((typeof key === "symbol" || !descriptor.enumerable) && !Object.hasOwn(self, key))
          Object.defineProperty(self, key, descriptor);
      }
      return getter.call(self);
    },
    owner,
  );
}

/** A copy of a layer's value in which the getters are getters again, for the user's code to read. */
export function copyWithGetters(value: unknown): unknown {
  if (!isContainer(value)) return value;
  const result = (Array.isArray(value) ? [] : {}) as Tree;
  for (const [key, child] of Object.entries(value)) {
    if (!isGetter(child)) result[key] = copyWithGetters(child);
    else {
      Object.defineProperty(result, key, {
        enumerable: true,
        configurable: true,
        get(this: Tree): unknown {
          return (child as ComputedValue).compute(this, undefined);
        },
      });
    }
  }
  return result;
}
