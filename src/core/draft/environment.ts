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
  all: Env;
  #files: readonly Layer[] = [];
  readonly #marks = new Map<string, Mark>();

  constructor(
    readonly real: Env,
    /** Whether a variable that is not set now will be set when the service runs. */
    readonly isSuppliedLater: (name: string) => boolean = () => false,
  ) {
    this.all = real;
  }

  get(name: string): string | undefined {
    return variableIn(this.all, name);
  }

  /** Puts parsed `.env` files beneath the real variables. A later file wins. */
  addFiles(files: readonly Layer[]): void {
    const real = Object.entries(this.real).filter(([, text]) => text !== undefined);
    this.all = Object.fromEntries([...files.flatMap(({ values }) => Object.entries(values)), ...real]) as Env;
    this.#files = files;
  }

  /** The `.env` file that the variable's value comes from, if it is not a real variable. */
  fileOf(name: string): Layer | undefined {
    if (variableIn(this.real, name) !== undefined) return undefined;
    return this.#files.findLast(({ values }) => Object.hasOwn(values, name));
  }

  /** What is known about a variable, whether it is set or not. Every value that uses it has this mark. */
  markOf(name: string): Mark {
    const file = this.fileOf(name);
    const mark = file?.marks?.child(name) ?? this.#marks.get(name) ?? new Mark();
    const replacesSecret = this.#files.some(({ marks }) => marks?.child(name).encrypted);
    mark.variable = { name, text: variableIn(this.all, name), replacesSecret };
    mark.secret ||= file?.secret;
    this.#marks.set(name, mark);
    return mark;
  }

  originOf(name: string): Origin {
    const file = this.fileOf(name);
    return file ? variableInFile(originAt(file, [name]), name) : { kind: "env", name };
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
