import { copy, isContainer, isObject, nest, valueAt, type Path, type Tree } from "../core/basics/tree";
import type { Draft } from "../core/draft/draft";
import { Mark, type Layer } from "../core/draft/layer";
import { atBoundary, checkArgument, OBJECT, STRING } from "../core/issues/boundary";
import { fail } from "../core/issues/error";
import { closestPath, didYouMean } from "../core/issues/suggestions";
import { maskCredentials } from "../core/secret-text/credentials";
import { registerResult, type Result } from "../core/result";
import { isSecretAt } from "../core/secret-values/is-secret";
import { codeLayer, INSPECT, redactAt, REDACTS } from "../core/secret-values/redact";
import { secretsIn } from "../core/secret-values/scrub";
import { getPath, keysOf, lockKeys } from "./layout/object-helpers";

/** The object that a service holds and may change, and what is known about its values. */
export class LiveConfig {
  /** The load, with the module defaults below it. */
  draft: Draft;
  /** The values as they would be if the service had assigned nothing. */
  #unassigned: Tree;
  #isLockDue = true;
  readonly #raw: unknown[];
  readonly #methods: [string, PropertyDescriptor][];

  constructor(
    readonly root: Tree,
    loaded: Result,
    util: object,
    private readonly allowsMutations: () => boolean,
  ) {
    this.draft = loaded.draft;
    this.#raw = rawValuesOf(loaded.draft);
    this.#unassigned = loaded.config as Tree;
    // Tests replace `get` with a stub, so the methods stay writable.
    this.#methods = Object.entries({ ...readingMethods(root, () => this.#beforeGet()), util }).map(([name, value]) => [
      name,
      { value, writable: true, configurable: true },
    ]);
    this.adopt(Object.assign(root, copy(this.#unassigned, this.#raw)));
    const current = (): Draft => this.#currentDraft();
    registerResult({
      ...loaded,
      config: root,
      get draft() {
        return current();
      },
    });
  }

  /** Gives each object the methods, and makes it print without secrets. As in node-config, array items get no methods. */
  adopt(value: unknown, path: Path = [], hasMethods = true, skipped = [...this.#raw]): void {
    if (!isContainer(value) || !Object.isExtensible(value) || skipped.includes(value)) return;
    const isRecord = hasMethods && !Array.isArray(value);
    skipped.push(value);
    for (const key of Object.keys(value)) {
      if (typeof value[key] === "object") this.adopt(value[key], [...path, key], isRecord, skipped);
    }
    skipped.pop();
    if (Object.hasOwn(value, INSPECT)) return;
    const print = Object.assign(() => redactAt(this.#currentDraft(), value, path), { [REDACTS]: true });
    Object.defineProperty(value, INSPECT, { value: print });
    for (const [name, method] of isRecord ? this.#methods : []) {
      if (!Object.hasOwn(value, name)) Object.defineProperty(value, name, method);
    }
  }

  /** The top level stays open to new keys, for modules that load late. */
  lock(): void {
    this.adopt(this.root);
    lockKeys(this.root, Object.keys(this.root), [this.root, ...this.#raw]);
  }

  setModuleDefaults(key: string, defaults: object): unknown {
    checkArgument("the name of setModuleDefaults()", key, STRING);
    checkArgument("the values of setModuleDefaults()", defaults ?? {}, OBJECT);
    const path = key.split(".");
    const layer = codeLayer("setModuleDefaults", nest(path, defaults ?? {}));
    this.draft = this.draft.withLayer(layer, "below");
    this.#unassigned = withDefaults(copy(this.#unassigned, this.#raw), layer.values);
    withDefaults(this.root, layer.values);
    this.adopt(this.root);
    this.#isLockDue = true;
    return valueAt(this.root, path);
  }

  #beforeGet(): void {
    if (this.#isLockDue && !this.allowsMutations()) this.lock();
    this.#isLockDue = false;
  }

  #currentDraft(): Draft {
    return withAssignments(this.draft, this.#unassigned, this.root);
  }
}

/** Fills in the keys that have no value. An object that is read-only by now is replaced with a copy. */
function withDefaults(present: Tree, defaults: Tree): Tree {
  const result = Object.isExtensible(present) ? present : { ...present };
  for (const [key, fallback] of Object.entries(defaults)) {
    const old = Object.prototype.propertyIsEnumerable.call(result, key) ? result[key] : undefined;
    if (old !== undefined && !(isObject(old) && isObject(fallback))) continue;
    const value = old === undefined ? copy(fallback) : withDefaults(old, fallback as Tree);
    if (value !== old)
      Object.defineProperty(result, key, { value, writable: true, configurable: true, enumerable: true });
  }
  return result;
}

/** `get` and `has`, which every object of one configuration shares. */
function readingMethods(root: Tree, beforeGet: () => void): Tree {
  // A method that was imported by name has no object, or has the module as its object.
  const ownerOf = (self: unknown): unknown => (Object(self) === self && INSPECT in (self as Tree) ? self : root);

  function get(this: unknown, key: unknown): unknown {
    beforeGet();
    const value = getPath(ownerOf(this), key);
    if (value !== undefined) return value;
    return atBoundary(get, () => {
      const path = keysOf(key) ?? fail("bad-option", 'get() takes a key, such as "db.host"');
      // Services match node-config's words to tell this error from others.
      return fail("missing", `Configuration property "${path.join(".")}" is not defined`, {
        path: path.join("."),
        hint: didYouMean(closestPath(ownerOf(this), path)),
      });
    });
  }

  function has(this: unknown, key: unknown): boolean {
    return getPath(ownerOf(this), key) !== undefined;
  }

  return { get, has };
}

/** The values that a config file wrapped in `raw()`. They are never copied, frozen or given methods. */
export function rawValuesOf(draft: Draft): unknown[] {
  return draft.rawValues?.map(({ value }) => value) ?? [];
}

/** The draft with a layer for each value of `now` that the service has assigned since `before`. */
function withAssignments(draft: Draft, before: Tree, now: Tree): Draft {
  const changes = changesIn(before, now, [], []);
  if (changes.length === 0) return draft;
  // A secret stays one when it is assigned to another key, or built into a longer string.
  const secrets = secretsIn(draft, draft.root.all());
  let result: Draft | undefined;
  for (const [at, value] of changes) {
    const marks = new Mark();
    const layer: Layer = { origin: { kind: "code", name: "assignment" }, at, values: nest(at, value), marks };
    for (const { path, data } of draft.valuesOf(layer).leaves()) {
      const holdsSecret = typeof data === "string" && secrets.occursIn(maskCredentials(data));
      marks.at(path.slice(at.length)).secret = holdsSecret || isSecretAt(draft, path, data);
    }
    if (result) result.add(layer);
    else result = draft.withLayer(layer, "above");
  }
  return result!;
}

function changesIn(before: unknown, now: unknown, path: Path, ancestors: unknown[]): [Path, unknown][] {
  if (Object.is(before, now) || now === undefined || ancestors.includes(now)) return [];
  const isSameList = Array.isArray(before) && Array.isArray(now) && before.length === now.length;
  if (!isContainer(now) || !(isSameList || (isObject(before) && isObject(now))))
    return [[path, snapshot(now, ancestors)]];
  return Object.keys(now).flatMap((key) =>
    changesIn(valueAt(before, [key]), now[key], [...path, key], [...ancestors, now]),
  );
}

/** A layer may have no cycle, but what a service assigns may. */
function snapshot(value: unknown, ancestors: unknown[]): unknown {
  if (!isContainer(value)) return value;
  if (ancestors.includes(value)) return "[circular]";
  const inner = (child: unknown): unknown => snapshot(child, [...ancestors, value]);
  if (Array.isArray(value)) return value.map(inner);
  return Object.fromEntries(Object.entries(value).map(([key, child]) => [key, inner(child)]));
}
