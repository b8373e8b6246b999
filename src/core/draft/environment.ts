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
  }

  /** The `.env` file that the variable's value comes from, if it is not a real variable. */
  fileOf(name: string): Layer | undefined {
    if (variableIn(this.real, name) !== undefined) return undefined;
    return this.#files.findLast(({ values }) => Object.hasOwn(values, this.#nameIn(values, name)));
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
