// The helpers for objects in node-config's `util`, with its behaviour.
import { isContainer, isObject, type Path, type Tree } from "../../core/basics/tree";
import { fail } from "../../core/issues/error";

/** node-config's limit. Below it, objects are shared and not copied. */
const DEPTH = 20;

const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice("[object ".length, -1);

/** An object whose content is its properties. A Date, a Buffer, a Map or a URL is none. */
function isRecord(value: unknown): value is Tree {
  return kindOf(value) === "Object" || kindOf(value) === "Module";
}

export function cloneDeep(original: unknown, depth = DEPTH): unknown {
  const clones = new Map<unknown, unknown>();

  function clone(value: unknown, levels: number): unknown {
    if (levels === 0 || typeof value !== "object" || value === null) return value;
    if (clones.has(value)) return clones.get(value);
    if (Buffer.isBuffer(value)) return Buffer.from(value);
    if (kindOf(value) === "Date") return new Date(value as Date);
    if (kindOf(value) === "RegExp") return new RegExp(value as RegExp);
    if (!Array.isArray(value) && !isRecord(value)) return value;
    const result = (Array.isArray(value) ? [] : Object.create(Object.getPrototypeOf(value) as object | null)) as Tree;
    clones.set(value, result);
    for (const [key, property] of Object.entries(Object.getOwnPropertyDescriptors(value))) {
      if (!property.enumerable) continue;
      const content = property.get ? property : { value: clone(property.value, levels - 1), writable: true };
      Object.defineProperty(result, key, { ...content, configurable: true, enumerable: true });
    }
    return result;
  }

  return clone(original, depth);
}

export function extendDeep(target: Tree, ...sources: unknown[]): Tree {
  const depth = typeof sources.at(-1) === "number" ? (sources.pop() as number) : DEPTH;
  if (depth < 0) return target;
  for (const source of sources) {
    for (const [key, value] of Object.entries(source ?? {})) {
      if (key === "__proto__") continue;
      const present = Object.hasOwn(target, key) ? target[key] : undefined;
      const property = Object.getOwnPropertyDescriptor(source, key)!;
      if (isRecord(present) && isRecord(value)) extendDeep(present, value, depth - 1);
      else if (property.get && typeof value !== "object") Object.defineProperty(target, key, property);
      else target[key] = cloneDeep(value, depth - 1);
    }
  }
  return target;
}

/** As in node-config, a value such as `0` or `null` equals nothing when it is an argument itself. */
export function equalsDeep(first: unknown, second: unknown, depth = Infinity): boolean {
  if (depth < 0) return true;
  if (!first || !second) return false;
  if (first === second) return true;
  if (typeof first !== "object" || typeof second !== "object") return false;
  if (kindOf(first) === "Date") return Number(first) === Number(second);
  if (kindOf(first) === "RegExp") return String(first) === String(second);
  const matches = ([key, value]: [string, unknown]): boolean =>
    value === (second as Tree)[key] || equalsDeep(value, (second as Tree)[key], depth - 1);
  return Object.keys(first).length === Object.keys(second).length && Object.entries(first).every(matches);
}

export function diffDeep(base: Tree, changed: Tree, depth = Infinity): Tree {
  if (depth < 0) return {};
  const differences = Object.entries(changed ?? {})
    .filter(([key, value]) => value !== base[key] && !equalsDeep(base[key], value))
    .map(([key, value]) => [key, base[key] && isRecord(value) ? diffDeep(base[key] as Tree, value, depth - 1) : value]);
  return Object.fromEntries(differences) as Tree;
}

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

export function keysOf(key: unknown): Path | undefined {
  if (typeof key === "string") return key.split(".");
  return Array.isArray(key) && key.length > 0 ? key.map(String) : undefined;
}

/** Any property counts, such as the `length` of an array or a field of a class instance. */
export function getPath(owner: unknown, key: unknown): unknown {
  const step = (value: unknown, name: string): unknown =>
    typeof value === "object" && value !== null ? (value as Tree)[name] : undefined;
  return keysOf(key)?.reduce(step, owner);
}

function setPath(object: Tree, key: unknown, value: unknown): unknown {
  const keys = keysOf(key) ?? [];
  if (value === null || keys.length === 0 || keys.includes("__proto__")) return undefined;
  const enter = (parent: Tree, name: string): Tree =>
    (Object.hasOwn(parent, name) ? parent[name] : (parent[name] = {})) as Tree;
  return (keys.slice(0, -1).reduce(enter, object)[keys.at(-1)!] = value);
}

/** The members that take node-config's own loader apart, and what to use in their place. */
const REPLACEMENTS = {
  attachProtoDeep: "reader(object) from confold/reader",
  getCmdLineArg: "parseArgs() from node:util",
  getCustomEnvVars: "explain(config, key), which names the variable",
  initParam: "util.getEnv(name) or process.env",
  loadFileConfigs: "loadConfig(import.meta.url, { dir })",
  locateMatchingFiles: "util.getConfigSources()",
  makeImmutablePartial: "util.makeImmutable(object, keys)",
  parseFile: "loadConfig([file(path)]), with file from confold/sources",
  parseString: "loadConfig() with text from confold/sources",
  resolveAsyncConfigs: "loadConfigAsync()",
  resolveDeferredConfigs: "util.loadFileConfigs(dir), which works out deferred values",
  runStrictnessChecks: "NODE_CONFIG_STRICT_MODE, or npx confold check",
  stripComments: "loadConfig([file(path)]), which reads JSON with comments",
  stripYamlComments: "loadConfig([file(path)]), which reads YAML with comments",
  substituteDeep: "a custom-environment-variables file",
  withModuleDefaults: "reader(config).withDefaults(values) from confold/reader",
};

/** node-config's `util`, with the members that need no loaded configuration, and `own` over those. */
export function utilWith<T extends object>(own: T) {
  const reported = new Set<string>();
  const util = {
    ...{ cloneDeep, diffDeep, equalsDeep, extendDeep, getPath, setPath },
    isObject: (value: unknown) => typeof value === "object" && value !== null && !Array.isArray(value),
    isPromise: (value: unknown) => kindOf(value) === "Promise",
    getRegExpFlags: ({ flags }: RegExp) => flags.replace(/[^gim]/g, ""),
    getOption: (options: Tree | undefined, name: string, fallback: unknown) =>
      options?.[name] === undefined ? fallback : options[name],
    toObject: (value: unknown): unknown => JSON.parse(JSON.stringify(value)),
    makeHidden: (object: Tree, key: string, value?: unknown) =>
      Object.defineProperty(object, key, { enumerable: false, ...(value !== undefined && { value }) }),
    makeImmutable(object: Tree) {
      if (!ArrayBuffer.isView(object)) lockKeys(object, Object.keys(object));
      return object;
    },
    errorOnce(key: string, ...message: unknown[]) {
      if (!reported.has(key)) console.warn(...message);
      reported.add(key);
    },
    ...own,
  };
  for (const [name, replacement] of Object.entries(REPLACEMENTS)) {
    const value = (): never =>
      fail("unavailable", `confold has no config.util.${name}`, { hint: `use ${replacement}` });
    if (!(name in util)) Object.defineProperty(util, name, { value, writable: true, configurable: true });
  }
  return util;
}
