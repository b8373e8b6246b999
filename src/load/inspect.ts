import { explainPath, findPath, reportOn, type Explanation, type KeyPath, type Report } from "../core/explain";
import { atBoundary } from "../core/issues/boundary";
import { resultOf } from "../core/result";
import { redactData, type Redacted } from "../core/secrets/redact";
import { logScrubber } from "../core/secrets/scrub";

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
    const [result, keys] = [resultOf(config, "explain"), findPath(config, path)];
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
 * JSON-escaped or URL-encoded. It skips secrets of fewer than 8 characters, which would turn up by chance.
 *
 * @example
 * const logger = pino({ hooks: { streamWrite: scrubber(config) } });
 */
export function scrubber(config: object): (text: string) => string {
  return atBoundary(scrubber, () => logScrubber(resultOf(config, "scrubber").draft, config));
}
