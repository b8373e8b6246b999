import { copy, isContainer, leavesOf, nest, valueAt, walk, type Path, type Tree } from "../core/basics/tree";
import { asWritten } from "../core/typing/key-type";
import { Draft } from "../core/draft/draft";
import { fileOf, Mark, type Layer } from "../core/draft/layer";
import { merge } from "../core/draft/value";
import { findPath, type Explanation, type KeyPath } from "../core/explain";
import { atBoundary, checkArgument, checkOptions, FUNCTION, OBJECT } from "../core/issues/boundary";
import { ConfigError, fail, mapIssues, type Issue } from "../core/issues/error";
import { closestAmong, closestPath, didYouMean } from "../core/issues/suggestions";
import { ambiguity, KeyIndex } from "../core/keys/key-index";
import { keyTreeOf } from "../core/keys/key-tree";
import { REDACTED } from "../core/secret-text/names";
import { load } from "../core/pipeline";
import { findResult, finishConfig, type Result } from "../core/result";
import { isSecretAt } from "../core/secret-values/is-secret";
import { codeLayer, redactData } from "../core/secret-values/redact";
import { describeThrown } from "../core/secret-values/scrub";
import { badValue, describeValue, fromString, type StringType } from "../core/text/from-string";
import { BYTES_EXPECTED, DURATION_EXPECTED, DURATION_RULES, toBytes, toMilliseconds } from "../core/text/numbers";
import type { DurationUnit } from "../core/text/numbers";
import { inputsFor } from "../load/inputs";
import { createJob } from "../load/job";
import { findKey, type FindOptions } from "./find";

export type { FindOptions };

/** With no value it gives the fallback, as it is; with no fallback either it throws `missing`. */
type Getter<T> = <Fallback = T>(path: KeyPath, fallback?: Fallback) => T | Fallback;

/* eslint-disable @typescript-eslint/no-explicit-any -- a value that is asked for by name has no known type */
/**
 * Asks a configuration by name. A path that is not there exactly is matched ignoring case and separators.
 * A value of the wrong kind is `bad-value`, with its origin. The methods work detached.
 *
 * @example
 * const { get, integer } = reader(config);
 * listen(integer("http.port", 3000), get("http.host"));
 */
export interface Reader {
  /** The value as it is. */
  readonly get: <T = any>(path: KeyPath, fallback?: T) => T;
  /** Whether there is a value. `null` is one. */
  readonly has: (path: KeyPath) => boolean;
  readonly string: Getter<string>;
  readonly number: Getter<number>;
  readonly integer: Getter<number>;
  readonly boolean: Getter<boolean>;
  /** An array, or a string that is a JSON array or has commas between its items. */
  readonly list: Getter<readonly any[]>;
  /** A string read as JSON; any other value as it is. */
  readonly json: <T = any>(path: KeyPath, fallback?: T) => T;
  /** `"10MB"` or `"10MiB"`, as bytes. */
  readonly bytes: Getter<number>;
  /** An absolute path. A relative one counts from the file that set it. */
  readonly path: Getter<string>;
  /** `"1h30m"`, as milliseconds. A bare number other than 0 needs `unit`. */
  readonly duration: <Fallback = number>(
    path: KeyPath,
    fallback?: Fallback,
    options?: { readonly unit?: DurationUnit },
  ) => number | Fallback;
  /** `choices[value]`. */
  readonly option: <T, Fallback = T>(
    path: KeyPath,
    choices: Readonly<Record<string, T>>,
    fallback?: Fallback,
  ) => T | Fallback;
  /** `convert(value)`. If it throws, the error is `bad-value`. */
  readonly as: <T, Fallback = T>(path: KeyPath, convert: (value: any) => T, fallback?: Fallback) => T | Fallback;
  /** What `explain` reveals, for a bare key anywhere: from the deepest file, then the least nested. */
  readonly find: (key: string, options?: FindOptions) => Explanation | undefined;
  /** A new reader with these values above. */
  readonly with: (values: object) => Reader;
  /** A new reader with these values below. */
  readonly withDefaults: (values: object) => Reader;
}
/* eslint-enable @typescript-eslint/no-explicit-any */

/**
 * Gives typed getters over a configuration, for code that asks by name.
 *
 * @example
 * const config = reader(getConfig(import.meta.url, { layout: "node-config" }));
 * config.get("db.host");
 */
export function reader(config: object): Reader {
  checkArgument("the argument of reader()", config, OBJECT);
  return atBoundary(reader, () => readerOf(resultForReader(config)));
}

function readerOf(loaded: Result): Reader {
  const { config, draft, platform } = loaded;
  let index: KeyIndex | undefined;

  function resolve(path: KeyPath): Path | undefined {
    const exact = findPath(config, path);
    if (exact) return exact;
    const keys = (index ??= new KeyIndex(keyTreeOf(config)))
      .match(dotted(path))
      .filter((key) => valueAt(config, key.path) !== undefined);
    if (keys.length > 1) throw new ConfigError([ambiguity(dotted(path), keys, "a dot")]);
    return keys[0]?.path;
  }

  /** `convert` gives the value, or throws an issue, to which the key and its origin are added here. */
  function read(path: KeyPath, fallback: unknown, convert?: (value: unknown, keys: Path) => unknown): never {
    const keys = resolve(path);
    const value = keys && valueAt(config, keys);
    // To a typed getter, a key that was left empty has no value.
    if (!keys || (convert && value === null)) {
      if (fallback !== undefined) return fallback as never;
      const hint = keys ? undefined : didYouMean(closestPath(config, dotted(path).split(".")));
      fail("missing", "no value", { path: dotted(path), hint });
    }
    const place = (issue: Issue): Issue => ({ ...issue, ...draft.where(keys) });
    return (convert ? mapIssues(place, () => convert(value, keys)) : value) as never;
  }

  function reject(expected: string, value: unknown, keys: Path, hint?: string): never {
    return fail("bad-value", `${expected}, ${describeValue(value, isSecretAt(draft, keys, value))}`, { hint });
  }

  const typed = (type: StringType, holds: (value: unknown) => boolean) => (path: KeyPath, fallback?: unknown) =>
    read(path, fallback, (value, keys) => {
      const text =
        typeof value === "string" || (type === "boolean" && typeof value === "number") ? String(value) : undefined;
      const result = text === undefined ? value : fromString(text, type, platform.parse);
      if (result !== undefined && holds(result)) return result;
      throw new ConfigError([badValue(value, [type], isSecretAt(draft, keys, value))]);
    });

  function asText(value: unknown, keys: Path): string {
    if (isContainer(value)) reject("expected a string", value, keys);
    const isAsLoaded = value === valueAt(draft.values, keys);
    return (isAsLoaded ? asWritten(draft.at(keys)!) : undefined) ?? String(value);
  }

  const derive = (name: string, where: "above" | "below") => (values: object) => {
    checkArgument(`the argument of ${name}`, values, OBJECT);
    return readerOf(withLayer(loaded, codeLayer(name, values), where));
  };

  return withBoundaries({
    get: (path, fallback) => read(path, fallback),
    has: (path) => resolve(path) !== undefined,
    string: (path, fallback) => read(path, fallback, asText),
    number: typed("number", (value) => typeof value === "number"),
    integer: typed("integer", Number.isSafeInteger),
    boolean: typed("boolean", (value) => typeof value === "boolean"),
    list: typed("list", Array.isArray),
    json: typed("json", () => true),
    bytes: (path, fallback) =>
      read(path, fallback, (value, keys) => toBytes(value) ?? reject(BYTES_EXPECTED, value, keys)),
    duration(path, fallback, options) {
      checkOptions("duration()", options, DURATION_RULES);
      return read(
        path,
        fallback,
        (value, keys) => toMilliseconds(value, options?.unit) ?? reject(DURATION_EXPECTED, value, keys),
      );
    },
    path: (path, fallback) =>
      read(path, fallback, (value, keys) => {
        const text = asText(value, keys) || reject("expected a path", value, keys);
        return platform.resolvePath(text, fileOf(draft.layerAt(keys)), loaded.env.all);
      }),
    option(path, choices, fallback) {
      checkArgument("the choices of option()", choices, OBJECT);
      return read(path, fallback, (value, keys) => {
        const names = Object.keys(choices);
        const chosen = isContainer(value)
          ? undefined
          : [asText(value, keys), String(value)].find((name) => names.includes(name));
        if (chosen !== undefined) return choices[chosen];
        const near = isSecretAt(draft, keys, value) ? undefined : closestAmong(names)(String(value));
        return reject(`expected one of ${names.join(", ")}`, value, keys, didYouMean(near));
      });
    },
    as(path, convert, fallback) {
      checkArgument("the second argument of as()", convert, FUNCTION);
      return read(path, fallback, (value) => {
        try {
          return convert(value);
        } catch (error) {
          return fail("bad-value", `cannot be converted: ${describeThrown(loaded, error)}`);
        }
      });
    },
    find: (key, options) => findKey(loaded, key, options),
    with: derive("with()", "above"),
    withDefaults: derive("withDefaults()", "below"),
  });
}

function withBoundaries(methods: Reader): Reader {
  const entries = Object.entries(methods).map(([name, method]: [string, (...args: unknown[]) => unknown]) => {
    const guarded = (...args: unknown[]): unknown => atBoundary(guarded, () => method(...args));
    return [name, guarded];
  });
  return Object.fromEntries(entries) as Reader;
}

function dotted(path: KeyPath): string {
  return typeof path === "string" ? path : path.join(".");
}

/** The result of a loaded configuration, or one made up for a part of one or for any other object. */
function resultForReader(config: object): Result {
  const known = findResult(config);
  if (known) return known;
  const redacted = redactData(config);
  const marks = new Mark();
  walk(redacted, (value, path) => value === REDACTED && (marks.at(path).secret = true));
  return load({ ...createJob(inputsFor([])), steps: [{ read: () => [{ ...codeLayer("reader()", config), marks }] }] });
}

/** A new result with one more layer. The schema is not run again. */
function withLayer(old: Result, given: Layer, where: "above" | "below"): Result {
  const layer = { ...given, values: respelled(given.values, old.config) };
  const draft = old.draft.withLayer(layer, where);
  const config = copy(where === "above" ? merge(old.config, layer.values) : merge(layer.values, old.config));
  finishConfig(config, draft, true);
  return { ...old, config, draft };
}

/** A key that the reader would match loosely is that key, or the two would not rank against each other. */
function respelled(values: Tree, config: unknown): Tree {
  const index = new KeyIndex(keyTreeOf(config));
  const result = new Draft();
  for (const [path, value] of [[[], {}] as [Path, unknown], ...leavesOf(values)]) {
    const [key, other] = valueAt(config, path) === undefined ? index.match(path.join(".")) : [];
    const at = key && !other ? key.path : path;
    result.add({ origin: { kind: "code", name: "" }, at, values: nest(at, value) });
  }
  return result.values;
}
