import type { ReadContext } from "../core/context";
import type { Env } from "../core/environment/environment";
import type { Issue } from "../core/issues/error";

/**
 * Where values come from. `confold/sources` and `confold/remote` have ready-made ones.
 *
 * @example
 * const build: Source = { name: "build", read: () => [{ values: { version: "1.2.3" } }] };
 * getConfig(import.meta.url, { sources: [build] });
 */
export interface Source {
  /** Errors and origins call the source by this name. */
  readonly name: string;
  /** Gives layers, lowest first. A promise needs `loadConfigAsync` or `watchConfig`. */
  read(context: SourceContext): readonly SourceLayer[] | Promise<readonly SourceLayer[]>;
}

/**
 * Values that a source gives.
 *
 * @example
 * const layer: SourceLayer = { values: { db: { port: "5432" } }, untyped: true };
 */
export interface SourceLayer {
  readonly values: object;
  /** Its strings stand for values of any type, as those of environment variables do, so `coerce` converts them. */
  readonly untyped?: boolean;
  /** Every value in it is secret. */
  readonly secret?: boolean;
}

/**
 * What a source gets from the load. A source that wraps a built-in one may pass on a changed copy.
 *
 * @example
 * const region: Source = { name: "region", read: ({ env }) => [{ values: { region: env.AWS_REGION } }] };
 */
export interface SourceContext {
  readonly env: Env;
  /** The profiles in effect, lowest first, without `default`. */
  readonly profiles: readonly string[];
  /** The package root, or the working directory when an array of sources is loaded. */
  readonly root: string;
  /** A copy of the merge of the layers below. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- so that `current.db.host` compiles
  readonly current: Record<string, any>;
  /** Adds a warning. A plain string gets the code `surprising-value`. */
  warn(warning: Issue | string): void;
}

/** Hidden in a public context: the load's own context, and the public fields as they were handed out. */
export interface Handover {
  readonly context: ReadContext;
  readonly original: SourceContext;
}

export function isSource(value: unknown): value is Source {
  const { name, read } = Object(value) as Partial<Source>;
  return typeof name === "string" && typeof read === "function";
}
