import { internalKey, sharedState } from "../core/basics/shared-state";
import { isObject } from "../core/basics/tree";
import type { Options } from "./options";
import type { ConfigLocation } from "./package";

/** Results by their options: first by each object that counts by identity, held weakly, then by the rest as a string. */
interface Results {
  readonly byObject: WeakMap<object, Results>;
  readonly byValue: Map<string, Slot>;
}

/** The place for one result. */
export interface Slot {
  /** It is absent until a load has succeeded. A schema may give any value. */
  loaded?: { readonly config: unknown };
  /** The asynchronous load that is under way. */
  pending?: Promise<unknown>;
}

interface Cache {
  /** For a call with no options, straight from the module's URL to the result. */
  readonly plain: Map<string, unknown>;
  readonly locations: Map<string, ConfigLocation>;
  readonly directories: Map<string, { readonly roots: Set<string>; readonly results: Results }>;
  /** By package root. */
  readonly overrides: Map<string, readonly object[]>;
}

const BY_IDENTITY = ["schema", "env", "merge", "sources", "formats"];
const DEFAULTS: Record<string, unknown> = {
  layout: "confold",
  freeze: true,
  dotenv: false,
  ignoreCase: false,
  strict: false,
  argv: false,
};

let shared: Cache | undefined;

export function cache(): Cache {
  return (shared ??= sharedState(internalKey("cache"), () => ({
    plain: new Map(),
    locations: new Map(),
    directories: new Map(),
    overrides: new Map(),
  })));
}

export function overridesFor(root: string): readonly object[] {
  return cache().overrides.get(root) ?? [];
}

/** The slot for these options, which include package.json's, in the location's directory. */
export function slotFor(location: ConfigLocation, options: Options): Slot {
  const { directories } = cache();
  const dir = location.dir ?? location.root;
  if (!directories.has(dir)) directories.set(dir, { roots: new Set(), results: noResults() });
  const entry = directories.get(dir)!;
  entry.roots.add(location.root);
  const objects = [...overridesFor(location.root)];
  // Two packages may share a directory, but not what is found from their roots.
  const root = options.dotenv || options.extends || options.envPrefix || options.sources?.length ? location.root : "";
  const text = Object.keys(options).length > 0 ? root + describeOptions(options, objects) : "";
  const { byValue } = objects.reduce<Results>(({ byObject }, object) => {
    if (!byObject.has(object)) byObject.set(object, noResults());
    return byObject.get(object)!;
  }, entry.results);
  if (!byValue.has(text)) byValue.set(text, {});
  return byValue.get(text)!;
}

/** Drops the results of one package, or of all. */
export function dropResults(root?: string): void {
  const { plain, locations, directories } = cache();
  plain.clear();
  if (root === undefined) locations.clear();
  for (const [dir, { roots }] of directories) if (root === undefined || roots.has(root)) directories.delete(dir);
}

function noResults(): Results {
  return { byObject: new WeakMap(), byValue: new Map() };
}

/** Gives the same string for equal options. What is compared by identity is added to `objects`, and becomes a `*`. */
function describeOptions(options: Options, objects: object[]): string {
  const ancestors = new Set<unknown>();
  const byIdentity = (value: unknown): string => {
    objects.push(value as object);
    return "*";
  };

  function describe(value: unknown): string {
    if (typeof value === "string") return JSON.stringify(value);
    if (Object(value) !== value) return `${typeof value} ${Object.is(value, -0) ? "-0" : String(value)}`;
    if (value instanceof Date) return `date ${value.getTime()}`;
    // An instance is compared by its identity. So is an object that contains itself or is too deep, which the load refuses.
    if (!(isObject(value) || Array.isArray(value)) || ancestors.has(value) || ancestors.size > 200)
      return byIdentity(value);
    ancestors.add(value);
    const text = Array.isArray(value)
      ? `[${value.map(describe).join()}]`
      : `{${Object.keys(value)
          .sort()
          .flatMap((key) => (value[key] === undefined ? [] : JSON.stringify(key) + describe(value[key])))
          .join()}}`;
    ancestors.delete(value);
    return text;
  }

  let text = "";
  for (const name of Object.keys(options).sort()) {
    const value: unknown = options[name as keyof Options];
    if (name === "onWarning" || name === "dir" || value === DEFAULTS[name]) continue;
    text += `\n${name} ${BY_IDENTITY.includes(name) ? [value].flat().map(byIdentity).join() : describe(value)}`;
  }
  return text;
}
