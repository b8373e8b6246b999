// The helpers for objects in node-config's `util`, with its behaviour.
import type { Tree } from "../../core/basics/tree";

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
