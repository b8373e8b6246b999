export type { Format, Resolver } from "./core/job/context";
export type { Env } from "./core/draft/environment";
export { ConfigError, type ErrorCode, type Issue, type Origin, type WarningCode } from "./core/issues/error";

export { explain, redact, report, scrubber, type Explanation, type KeyPath, type Report } from "./core/explain";
export type { Schema } from "./core/schema/standard-schema";
export type { Redacted } from "./core/secret-values/redact";
export type { ModuleUrl } from "./io/paths";
export { clearCache, getConfig, getConfigAsync, getEnv, loadConfig, loadConfigAsync } from "./load/get-config";

export type { AnyConfig, DeepReadonly, Options } from "./load/options";
export type { Source, SourceContext, SourceLayer } from "./sources/source";
