import { isObject } from "../core/basics/tree";
import type { Format, Resolver } from "../core/job/context";
import type { Env } from "../core/draft/environment";
import { arrayOf, BOOLEAN, either, FUNCTION, OBJECT, oneOf, STRING, type Rule } from "../core/issues/boundary";
import type { Issue } from "../core/issues/error";
import type { Schema } from "../core/schema/standard-schema";
import { isSource, type Source } from "../sources/source";

/**
 * A configuration whose type nobody has given: any key may be read.
 *
 * @example
 * const host: string = getConfig(import.meta.url).db.host;
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- so that `config.db.host` compiles
export type AnyConfig = Record<string, any>;

/**
 * Read-only at every depth of its objects and arrays. Class instances, such as a `URL`, keep their own type.
 *
 * @example
 * export type Config = DeepReadonly<z.output<typeof schema>>;
 */
export type DeepReadonly<T> = T extends string | number | boolean | bigint | symbol | null | undefined | Instance
  ? T
  : T extends object
    ? { readonly [K in keyof T]: DeepReadonly<T[K]> }
    : T;

type Instance =
  | ((...args: never[]) => unknown)
  | RegExp
  | { readonly [Symbol.toStringTag]: string }
  | { toJSON(...args: never[]): unknown };

/** The options that can also be set under `"confold"` in package.json. */
export interface PackageOptions {
  /** The config directory, absolute or relative to the package root. By default `"config"`. */
  readonly dir?: string;
  /** Packages whose config directories lie beneath this one's: a name, a path from the package root, or an array of them. */
  readonly extends?: string | readonly string[];
  /** `"node-config"` reads the directory as node-config does. */
  readonly layout?: "confold" | "node-config";
  /** Variables that start with it override keys by name: with `"APP"`, `APP_DB_POOL_SIZE` sets `db.poolSize`. */
  readonly envPrefix?: string;
  /** Read `.env`, `.env.local`, `.env.<profile>` and `.env.<profile>.local`, beneath the real variables. */
  readonly dotenv?: boolean;
  /**
   * By default, a string from a variable takes the type of the value that it replaces: `"8080"` over `80` gives `8080`.
   * `false` keeps strings, and `true` also reads tags such as `@int:1`.
   */
  readonly coerce?: boolean;
  /**
   * By default, `${NAME}` in capitals, `${NAME:-fallback}` and `${self:db.host}` are filled in.
   * `false` fills in nothing, and `true` takes every `${` for a reference.
   */
  readonly expand?: boolean;
  /** Keys that differ only in case are one key. The first spelling stays. */
  readonly ignoreCase?: boolean;
  /** Every warning is an error, and unknown keys and profiles are looked for. */
  readonly strict?: boolean;
  /** Deep-freeze the result. By default `true`. */
  readonly freeze?: boolean;
}

/**
 * Options of `getConfig`, `loadConfig` and `loadConfigAsync`.
 *
 * @example
 * getConfig(import.meta.url, { envPrefix: "APP", strict: true });
 */
export interface Options<Output = unknown> extends PackageOptions {
  /** Use this profile, or these with commas between, whatever the variables say. */
  readonly profile?: string;
  /** A Standard Schema. Strings are converted to what it wants, and the result is its output. */
  readonly schema?: Schema<Output>;
  /** The variables to read in place of `process.env`. */
  readonly env?: Env;
  /** Flags override keys: `true` for the process's own, or an array such as `["--db.port=1"]`. */
  readonly argv?: boolean | readonly string[];
  /** Values below everything else. */
  readonly defaults?: object;
  /** Values above everything else. */
  readonly overrides?: object;
  /** More sources, above the files and below the variables. */
  readonly sources?: readonly Source[];
  /** More file formats. */
  readonly formats?: readonly Format[];
  /** Merges two layers, in place of the built-in rule. Variables and flags still set just their key. */
  readonly merge?: (lower: AnyConfig, upper: AnyConfig) => object;
  /** For each prefix, such as `"op://"`, the function that fetches the secret which a value with that prefix names. */
  readonly resolve?: Readonly<Record<string, Resolver>>;
  /** Receives each warning, in place of `process.emitWarning`. */
  readonly onWarning?: (warning: Issue) => void;
}

export const PACKAGE_RULES: Record<keyof PackageOptions, Rule> = {
  dir: STRING,
  extends: ["a package's name or path, or an array of them", (value) => [value].flat().every(STRING[1])],
  layout: oneOf("confold", "node-config"),
  envPrefix: STRING,
  dotenv: BOOLEAN,
  coerce: BOOLEAN,
  expand: BOOLEAN,
  ignoreCase: BOOLEAN,
  strict: BOOLEAN,
  freeze: BOOLEAN,
};

export const SOURCES = arrayOf("sources", isSource);

export const OPTION_RULES: Record<keyof Options, Rule> = {
  ...PACKAGE_RULES,
  profile: ["a string", (value) => typeof value === "string"],
  schema: [
    "a Standard Schema, such as z.object({ ... })",
    (value) => typeof (value as Partial<Schema> | null)?.["~standard"]?.validate === "function",
  ],
  env: ["an object of variables, each of them a string (to choose the profile, use profile)", isEnv],
  argv: either(
    BOOLEAN,
    arrayOf("arguments", (item) => typeof item === "string"),
  ),
  defaults: OBJECT,
  overrides: OBJECT,
  sources: SOURCES,
  formats: arrayOf("{ extensions, parse }", isFormat),
  merge: FUNCTION,
  resolve: [
    'an object with a function for each prefix, such as { "op://": (reference) => ... }',
    (value) => isObject(value) && Object.entries(value).every(([prefix, fetch]) => prefix !== "" && FUNCTION[1](fetch)),
  ],
  onWarning: FUNCTION,
};

/** An argument wins over package.json, unless it is `undefined`. */
export function withPackageOptions<T extends Options>(options: T | undefined, inPackage: PackageOptions): T {
  const given = Object.entries(options ?? {}).filter(([, value]) => value !== undefined);
  const merged = { ...inPackage, ...Object.fromEntries(given) } as T;
  return merged.envPrefix?.endsWith("_") ? { ...merged, envPrefix: merged.envPrefix.slice(0, -1) } : merged;
}

function isEnv(value: unknown): boolean {
  // A worker runtime's `env` also holds bindings, which are objects.
  const isNoMistake = (item: unknown): boolean => typeof item !== "number" && typeof item !== "boolean";
  return (
    typeof value === "object" && value !== null && !Array.isArray(value) && Object.values(value).every(isNoMistake)
  );
}

function isFormat(value: unknown): boolean {
  const { extensions, parse } = Object(value) as Partial<Format>;
  return Array.isArray(extensions) && extensions.every(STRING[1]) && typeof parse === "function";
}
