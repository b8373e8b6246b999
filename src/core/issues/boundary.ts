import { maskCredentials } from "../secrets/credentials";
import { ConfigError } from "./error";

type PublicFunction = (...args: never[]) => unknown;

/** Runs the body of a public function. Only a `ConfigError` comes out, and its stack trace starts at the caller. */
export function atBoundary<T>(called: PublicFunction, body: () => T): T {
  try {
    return body();
  } catch (error) {
    throw toConfigError(error, called);
  }
}

/** Any other error comes from the user's own code, such as a getter in an option, or from the system. */
export function toConfigError(thrown: unknown, called?: PublicFunction): ConfigError {
  const error =
    thrown instanceof ConfigError
      ? thrown
      : new ConfigError([{ code: "bad-option", message: `an unexpected error: ${describeError(thrown)}` }]);
  if (called) Error.captureStackTrace?.(error, called);
  return error;
}

/** Describes what other code threw, in one line that is safe to show. The error's other fields may hold anything. */
export function describeError(thrown: unknown, scrub: (message: string) => string = maskCredentials): string {
  const { name, message } = Object(thrown) as Partial<Error>;
  // A parser's message quotes a piece of its input, which no list of secrets would match.
  const isUnsafe = typeof message !== "string" || /Syntax|Parse|YAML|TOML/i.test(String(name));
  return isUnsafe ? String(name ?? "an exception") : scrub(message.split("\n")[0]!);
}
