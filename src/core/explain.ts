import { internalKey } from "./basics/shared-state";
import { copy, findDotted, isContainer, prefixesOf, valueAt, type Path } from "./basics/tree";
import { originAt, type Layer } from "./draft/layer";
import type { Value } from "./draft/value";
import { atBoundary } from "./issues/boundary";
import { asWarning, fail, type Issue, type Origin } from "./issues/error";
import { dottedKey } from "./secret-text/credentials";
import { resultOf, type Result } from "./result";
import type { Loads } from "./secret-values/log-secrets";
import { redactAt, redactData, redactWritten, type Redacted } from "./secret-values/redact";

/**
 * A key: dotted, or as an array when a dot could be misread.
 *
 * @example
 * explain(config, ["hosts", "a.example.com"]);
 */
export type KeyPath = string | readonly (string | number)[];

/**
 * A value and its history.
 *
 * @example
 * const { value, origin, overridden } = explain(config, "db.host")!;
 */
export interface Explanation {
  readonly path: string;
  readonly value: unknown;
  readonly origin: Origin;
  /** The references to secrets that were fetched for the value. It is absent if there were none. */
  readonly references?: readonly string[];
  /** What lower layers had for the key, highest first. */
  readonly overridden: readonly { readonly value: unknown; readonly origin: Origin }[];
}

/**
 * How a configuration was put together.
 *
 * @example
 * logger.info({ profile: report(config).profile }, "configured");
 */
export interface Report {
  readonly profile: string;
  /** The variable that chose the profile, or "option". */
  readonly selectedBy: string | undefined;
  /** The profiles in effect, lowest first, without `default`. */
  readonly profiles: readonly string[];
  /** The profiles on offer, sorted, without `default`. */
  readonly available: readonly string[];
  /** Each file that was read for values and each other layer that set one, lowest first. */
  readonly layers: readonly Pick<Origin, "kind" | "name">[];
  readonly warnings: readonly Issue[];
}

export function reportOn({ draft, profiles, warnings, root }: Result): Report {
  const counts = ({ origin, values }: Layer): boolean => origin.kind === "file" || Object.keys(values).length > 0;
  const files = new Set<string>();
  // A `.env` file is a layer for each of its names, and is listed once.
  const isNew = ({ origin }: Layer): boolean => origin.kind !== "file" || files.size < files.add(origin.name).size;
  return {
    profile: profiles.selection.names[0]!,
    selectedBy: profiles.selection.by,
    profiles: [...profiles.active],
    available: [...profiles.available].sort(),
    layers: draft.layers
      .filter((layer) => counts(layer) && isNew(layer))
      .map(({ origin: { kind, name } }) => ({ kind, name })),
    warnings: warnings.map((warning) => asWarning(warning, root)),
  };
}

export function findPath(config: unknown, path: KeyPath): Path | undefined {
  if (typeof path === "string") return findDotted(config, path);
  if (!Array.isArray(path))
    fail("bad-option", 'a key is a dotted string or an array, such as "db.host" or ["db", "host"]');
  const keys = path.map(String);
  return keys.length > 0 && valueAt(config, keys) !== undefined ? keys : undefined;
}

export function explainPath(result: Result, path: Path, reveal: boolean): Explanation {
  const { config, draft } = result;
  const value = valueAt(config, path);
  const input = draft.at(inputPathOf(result, path));
  // An array that was appended to is a part of the value, and was not overridden.
  const parts = input?.top.appliedEdit === "$append" ? [input, ...(input.merged ?? [])] : [input?.top];
  const describe = (lower: Value) => ({
    value: reveal ? copy(lower.written) : redactWritten(draft, lower),
    origin: originAt(lower.layer, lower.writtenAt),
  });
  return {
    path: reveal ? path.join(".") : dottedKey(path),
    value: reveal ? value : redactAt(draft, value, path),
    origin: originOf(result, path),
    ...(input?.references && { references: input.references }),
    overridden: draft
      .history(path)
      .filter(({ layer }) => !parts.some((part) => part?.layer === layer))
      .map(describe),
  };
}

export function originOf(result: Result, path: Path): Origin {
  return result.draft.where(inputPathOf(result, path)).origin ?? { kind: "schema", name: "schema" };
}

/**
 * The key that a value of the schema's output comes from. That is an enclosing key if a transform split a string up,
 * or changed an array, whose items may then be in another order.
 */
function inputPathOf({ config, draft }: Result, path: Path): Path {
  const isChanged = valueAt(config, path) !== valueAt(draft.values, path) && !isContainer(valueAt(config, path));
  const isSource = (prefix: Path): boolean => {
    const input = valueAt(draft.values, prefix);
    return !isContainer(input) || (isChanged && Array.isArray(input) && !!draft.shape?.at(prefix).isTransformed);
  };
  return prefixesOf(path).find(isSource) ?? path;
}

/**
 * Tells where a value came from and what it overrode, or gives `undefined` if there is no such key.
 * Secrets are redacted unless `reveal` is set.
 *
 * @example
 * explain(config, "db.host");
 * // { path: "db.host", value: "db.eu", origin: { kind: "env", name: "DB_HOST" }, overridden: [...] }
 */
export function explain(
  config: object,
  path: KeyPath,
  options?: { readonly reveal?: boolean },
): Explanation | undefined {
  return atBoundary(explain, () => {
    const result = resultOf(config, "explain");
    const keys = findPath(config, path);
    return keys && explainPath(result, keys, options?.reveal === true);
  });
}

/**
 * Tells which profile was chosen and by what, which layers were read, and the warnings.
 *
 * @example
 * report(config).layers; // [{ kind: "file", name: "/srv/app/config/default.yml" }, { kind: "env", name: "DB_HOST" }]
 */
export function report(config: object): Report {
  return atBoundary(report, () => reportOn(resultOf(config, "report")));
}

/**
 * Gives a plain copy for a logger, with each secret replaced by `"[redacted]"`. It takes a configuration or a part of
 * one; in other data, secrets are recognised by their names.
 *
 * @example
 * logger.info(redact(config), "starting");
 */
export function redact<T>(data: T): Redacted<T> {
  return atBoundary(redact, () => redactData(data) as Redacted<T>);
}

/**
 * Gives a function that replaces each secret of a configuration in a text with `[redacted]`, also where it is
 * JSON-escaped or URL-encoded. A line of JSON stays valid JSON. It skips secrets of fewer than 8 characters, which
 * would turn up by chance. Given a watcher, it follows the secrets as they rotate.
 *
 * @example
 * const logger = pino({ hooks: { streamWrite: scrubber(config) } });
 */
export function scrubber(configOrWatcher: object): (text: string) => string {
  return atBoundary(scrubber, () => {
    const { logScrubber } = require("./secret-values/log-secrets") as typeof import("./secret-values/log-secrets");
    const loadsOfWatcher = (Object(configOrWatcher) as Record<symbol, Loads | undefined>)[internalKey("loads")];
    return logScrubber(loadsOfWatcher ?? ((listener) => listener(resultOf(configOrWatcher, "scrubber"))));
  });
}
