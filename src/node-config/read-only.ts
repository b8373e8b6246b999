import { fail } from "../core/issues/error";
import { isContainer, isObject, type Tree } from "../core/values/tree";

/** Freezing alone would drop an assignment silently in code that is not in strict mode. */
const REFUSE_WRITES: ProxyHandler<Tree> = {
  set(target, key, value, receiver) {
    // An object that only inherits from a part of the configuration may have keys of its own.
    if (Object.isExtensible(receiver)) return Reflect.set({}, key, value, receiver);
    return fail("bad-option", `cannot ${key in target ? "change" : "add"} ${String(key)}: the object is immutable`, {
      hint: "change it before the first get(), change a copy from util.cloneDeep(), or set ALLOW_CONFIG_MUTATIONS",
    });
  },
};

/** Makes these keys read-only, with all that is under them. Class instances and `skipped` are left as they are. */
export function lockKeys(object: Tree, keys: readonly string[], skipped: unknown[] = [object]): void {
  for (const key of keys) {
    const value = object[key];
    if (!Object.getOwnPropertyDescriptor(object, key)?.configurable) continue;
    const isOpen = isContainer(value) && !Object.isFrozen(value) && !skipped.includes(value);
    if (isOpen) {
      lockKeys(value, Object.keys(value), [...skipped, value]);
      Object.freeze(value);
    }
    const isGuarded = isOpen && isObject(value) && !Array.isArray(object);
    Object.defineProperty(object, key, {
      value: isGuarded ? new Proxy(value, REFUSE_WRITES) : value,
      writable: false,
      // `setModuleDefaults` may still have to replace an object at the top level.
      configurable: isObject(value),
    });
  }
}
