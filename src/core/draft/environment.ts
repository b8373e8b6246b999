// The environment variables of a load, and the profiles that they select.
import type { Tree } from "../basics/tree";
import { variableInFile, type Origin } from "../issues/error";
import { isServiceAddress } from "../text/from-string";
import { Mark, originAt, type Layer } from "./layer";

/**
 * Environment variables by name.
 *
 * @example
 * loadConfig(import.meta.url, { env: { ENV: "production", DB_HOST: "db.internal" } });
 */
export type Env = Readonly<Record<string, string | undefined>>;

/** A variable's value. What every object inherits, such as `toString`, is not a variable. */
export function variableIn(env: Env, name: string): string | undefined {
  const text = env[name];
  return typeof text === "string" ? text : undefined;
}

/** The variables of one load: the real ones, over those of `.env` files. */
export class Environment {
  readonly real: Env;
  all: Env;
  #files: readonly Layer[] = [];
  #withoutEmpty?: Environment;
  readonly #marks = new Map<string, Mark>();

  constructor(
    real: Env,
    /** Whether a variable that is not set now will be set when the service runs. */
    readonly isSuppliedLater: (name: string) => boolean = () => false,
    /** On Windows, `Path` and `PATH` are one variable. */
    private readonly ignoresCase = false,
  ) {
    this.all = this.real = ignoresCase ? this.#envOf(Object.entries(real)) : real;
  }

  /** Equal for two names of one variable. */
  idOf(name: string): string {
    return this.ignoresCase ? name.toUpperCase() : name;
  }

  get(name: string): string | undefined {
    return variableIn(this.all, name);
  }

  /** Puts parsed `.env` files beneath the real variables. A later file wins. */
  addFiles(files: readonly Layer[]): void {
    const real = Object.entries(this.real).filter(([, text]) => text !== undefined);
    this.all = this.#envOf([...files.flatMap(({ values }) => Object.entries(values)), ...real]);
    this.#files = files;
    this.#withoutEmpty = undefined;
  }

  /** The `.env` file that the variable's value comes from, if it is not a real variable. */
  fileOf(name: string): Layer | undefined {
    if (variableIn(this.real, name) !== undefined) return undefined;
    return this.#files.findLast(({ values }) => Object.hasOwn(values, this.#nameIn(values, name)));
  }

  /** The same variables as if the empty ones were not there, so that a `.env` file's value for one shows through. */
  withoutEmpty(): Environment {
    if (this.#files.length === 0) return this;
    if (!this.#withoutEmpty) {
      const nonEmpty = (values: Tree): Tree => Object.fromEntries(Object.entries(values).filter(([, text]) => text));
      this.#withoutEmpty = new Environment(nonEmpty(this.real) as Env, this.isSuppliedLater, this.ignoresCase);
      this.#withoutEmpty.addFiles(this.#files.map((file) => ({ ...file, values: nonEmpty(file.values) })));
    }
    return this.#withoutEmpty;
  }

  /** What is known about a variable, whether it is set or not. Every value that uses it has this mark. */
  markOf(name: string): Mark {
    const file = this.fileOf(name);
    const mark = file?.marks?.child(this.#nameIn(file.values, name)) ?? this.#marks.get(this.idOf(name)) ?? new Mark();
    const replacesSecret = this.#files.some(({ marks, values }) => marks?.child(this.#nameIn(values, name)).encrypted);
    mark.variable = { name, text: variableIn(this.all, name), replacesSecret };
    mark.secret ||= file?.secret;
    this.#marks.set(this.idOf(name), mark);
    return mark;
  }

  originOf(name: string): Origin {
    const file = this.fileOf(name);
    return file ? variableInFile(originAt(file, [this.#nameIn(file.values, name)]), name) : { kind: "env", name };
  }

  #nameIn(values: Tree, name: string): string {
    return (this.ignoresCase && Object.keys(values).findLast((other) => this.idOf(other) === this.idOf(name))) || name;
  }

  #envOf(entries: readonly [string, unknown][]): Env {
    const env = Object.fromEntries(entries.map(([name, text]) => [this.idOf(name), text])) as Env;
    return this.ignoresCase ? new Proxy(env, { get: (_, name) => env[this.idOf(String(name))] }) : env;
  }
}

/**
 * A variable that the configuration names. An injected `REDIS_PORT` only shares its name, so it counts as unset.
 * Whoever names `REDIS_SERVICE_HOST` means the injected one.
 */
export function ownVariable(env: Environment, name: string): string | undefined {
  const text = env.get(name);
  const isInjected =
    name.endsWith("_PORT") && isServiceAddress(text) && env.get(name.replace(/PORT$/, "SERVICE_HOST")) !== undefined;
  return isInjected ? undefined : text;
}

/** Which profiles were asked for, and by what. */
export interface Selection {
  /** Never empty: with no choice it is `["default"]`. */
  readonly names: readonly string[];
  /** A variable's name, or "option". */
  readonly by?: string;
  /** The variables that can choose the profile, the strongest first. */
  readonly variables: readonly string[];
  /** Those that `by` outranks, if a conflict with them is worth a warning. */
  readonly outranked?: readonly string[];
  /** Variables by which other tools choose the profile. It is absent if `ENV` or the option has the last word. */
  readonly rivals?: readonly string[];
}

/** What one load knows about profiles. Sources that have profiles fill it in. */
export interface Profiles {
  readonly selection: Selection;
  /** The profiles in effect, lowest first, without `default`. */
  active: readonly string[];
  /** The profiles that some source has settings for, or that `__required` names. */
  readonly available: Set<string>;
  /** The profiles that only a `.env` file has settings for, and that a likely typo is checked against. */
  inDotenvFiles?: readonly string[];
  /** The ids of the active profiles that some source had settings for. */
  readonly found: Set<string>;
}

export const USUAL_PROFILES = ["default", "development", "test", "staging", "production"];

const PROFILE_VARIABLES = ["ENV", "NODE_ENV", "ENVIRONMENT"];
const RIVAL_VARIABLES = ["APP_ENV", "ENVIRONMENT"];

export function canonicalProfile(name: string): string {
  const lower = name.toLowerCase();
  if (lower === "dev" || lower === "develop") return "development";
  return USUAL_PROFILES.includes(lower) ? lower : name;
}

/** Whether services run under the profile on servers, and not on a laptop or in tests. */
export function isDeployedProfile(name: string): boolean {
  return !["default", "development", "test"].includes(profileId(name));
}

/** Equal for two names of one profile. */
export function profileId(name: string): string {
  return canonicalProfile(name).toLowerCase();
}

export function profilesNamedBy(env: Env, variable: string): string[] {
  const text = variableIn(env, variable) ?? "";
  // POSIX shells keep the path of their start-up file in ENV.
  return variable === "ENV" && text.includes("/") ? [] : splitProfiles(text);
}

export function selectProfiles(env: Env, option?: string): Selection {
  const variables = PROFILE_VARIABLES;
  const chosen = splitProfiles(option ?? "");
  if (chosen.length > 0) return { names: chosen, by: "option", variables };
  for (const by of variables) {
    const names = profilesNamedBy(env, by);
    const outranked = variables.slice(variables.indexOf(by) + 1);
    if (names.length > 0)
      return { names, by, variables, outranked, rivals: by === "ENV" ? undefined : RIVAL_VARIABLES };
  }
  return { names: ["default"], variables, rivals: RIVAL_VARIABLES };
}

function splitProfiles(text: string): string[] {
  if (text === "") return [];
  return text
    .split(",")
    .map((name) => canonicalProfile(name.trim()))
    .filter(Boolean);
}
