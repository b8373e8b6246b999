import { checkArgument, OBJECT, STRING } from "../core/issues/arguments";
import type { DraftView } from "../core/layers/draft";
import { codeLayer } from "../core/layers/layer";
import { registerResult, type Result } from "../core/result/result";
import { redactAt } from "../core/secrets/redact";
import { INSPECT, REDACTS } from "../core/secrets/redacting-hook";
import { copy } from "../core/values/copy";
import { isContainer, isObject, nest, valueAt, type Path, type Tree } from "../core/values/tree";
import { changeableCopy, rawValuesOf } from "./changeable-copy";
import { readingMethods } from "./get-and-has";
import { withAssignments } from "./history";
import { lockKeys } from "./read-only";

/** The object that a service holds and may change, and what is known about its values. */
export class LiveConfig {
  /** The load, with the module defaults below it. */
  draft: DraftView;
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
    this.adopt(Object.assign(root, changeableCopy(this.#unassigned, this.#raw)));
    const current = (): DraftView => this.#currentDraft();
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
    this.#unassigned = withDefaults(changeableCopy(this.#unassigned, this.#raw), layer.values);
    withDefaults(this.root, layer.values);
    this.adopt(this.root);
    this.#isLockDue = true;
    return valueAt(this.root, path);
  }

  #beforeGet(): void {
    if (this.#isLockDue && !this.allowsMutations()) this.lock();
    this.#isLockDue = false;
  }

  #currentDraft(): DraftView {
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
