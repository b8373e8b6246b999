import { variableInFile, type Origin } from "../issues/origin";
import { originAt, type Layer } from "../layers/layer";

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

  /** Whether a `.env` file has an encrypted value for the variable, whichever value is in use. */
  isEncryptedInFile(name: string): boolean {
    return this.#files.some((file) => file.hasEncrypted?.([name]));
  }

  originOf(name: string): Origin {
    const file = this.fileOf(name);
    return file ? variableInFile(originAt(file, [name]), name) : { kind: "env", name };
  }
}
