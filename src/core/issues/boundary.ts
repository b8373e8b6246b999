// Where the user's code meets confold: what it passes in is checked, and only a ConfigError comes out.
import { MAX_DEPTH, TOO_DEEP, UNSAFE_KEY } from "../basics/limits";
import { isPromise } from "../basics/task";
import { isContainer, isObject, type Path, type Tree } from "../basics/tree";
import { maskCredentials } from "../secret-text/credentials";
import { ConfigError, fail } from "./error";
import { choicesHint } from "./suggestions";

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

/** For a question to the system or a library, where any failure means that there is no answer. */
export function orUndefined<T>(ask: () => T): T | undefined {
  try {
    return ask();
  } catch {
    return undefined;
  }
}

/** What an option must be, in words and as a test. */
export type Rule = readonly [expected: string, holds: (value: unknown) => boolean];

export const STRING: Rule = ["a string that is not empty", (value) => typeof value === "string" && value !== ""];
export const BOOLEAN: Rule = ["true or false", (value) => typeof value === "boolean"];
export const FUNCTION: Rule = ["a function", (value) => typeof value === "function"];
export const OBJECT: Rule = ["a plain object", isObject];
export const MILLISECONDS: Rule = [
  "a number of milliseconds",
  (value) => typeof value === "number" && value > 0 && value < 2 ** 31,
];

export function arrayOf(expected: string, holds: (item: unknown) => boolean): Rule {
  return [`an array of ${expected}`, (value) => Array.isArray(value) && value.every(holds)];
}

export function oneOf(...choices: string[]): Rule {
  return [choices.map((choice) => `"${choice}"`).join(" or "), (value) => choices.includes(value as string)];
}

export function either([first, isFirst]: Rule, [second, isSecond]: Rule): Rule {
  return [`${first}, or ${second}`, (value) => isFirst(value) || isSecond(value)];
}

export function checkArgument(what: string, value: unknown, [expected, holds]: Rule): void {
  atBoundary(checkArgument, () => holds(value) || fail("bad-option", `${what} must be ${expected}`));
}

/** Rejects an unknown option or a wrong type. `undefined` is the same as leaving an option out. */
export function checkOptions(owner: string, options: unknown, rules: Readonly<Record<string, Rule>>): void {
  if (options === undefined) return;
  atBoundary(checkOptions, () => {
    checkArgument(`the options of ${owner}`, options, OBJECT);
    for (const [name, value] of Object.entries(options as object)) {
      if (!Object.hasOwn(rules, name)) {
        fail("bad-option", `${owner} has no option ${name}`, { hint: choicesHint(name, Object.keys(rules)) });
      }
      if (value !== undefined) checkArgument(`the option ${name} of ${owner}`, value, rules[name]!);
    }
  });
}

interface CopyOptions {
  readonly keepUndefined?: boolean;
  /** Where the data will be in the configuration. */
  readonly above?: Path;
  /** Takes the place of `owner[key]`. */
  readonly read?: (owner: Tree, key: string) => unknown;
  /** Sees each original object and array, outermost first. */
  readonly onContainer?: (container: Tree, path: Path) => void;
}

/** A deep copy of data from the user's code. Like a file, it may have no cycle, deep nesting or `__proto__`. */
export function checkedCopy<T>(data: T, { keepUndefined, above = [], read, onContainer }: CopyOptions = {}): T {
  const ancestors: unknown[] = [];
  const path = [...above];

  function take(value: unknown): unknown {
    if (!isContainer(value)) return value instanceof Date && value.constructor === Date ? new Date(value) : value;
    if (ancestors.includes(value)) fail("cycle", "contains itself", { path: path.join(".") });
    if (path.length >= MAX_DEPTH) fail("limit", TOO_DEEP, { path: path[0] });
    ancestors.push(value);
    onContainer?.(value, path);
    const result = (Array.isArray(value) ? Array.from(value, () => null) : {}) as Tree;
    for (const key of Object.keys(value)) {
      path.push(key);
      if (key === "__proto__") fail("unsafe-key", UNSAFE_KEY, { path: path.join(".") });
      const child = take(read ? read(value, key) : value[key]);
      if (child !== undefined || keepUndefined) result[key] = child;
      path.pop();
    }
    ancestors.pop();
    return result;
  }

  return take(data) as T;
}

/** Passes on what the user's code returned, unless that is a promise and the call is synchronous. */
export function allowPromise<T>(isAsync: boolean, value: T, message: string): T {
  if (isAsync || !isPromise(value)) return value;
  // Nobody will wait for it, and its rejection must not end the process.
  value.then(undefined, () => {});
  return failSynchronousCall(message);
}

export function failSynchronousCall(message: string): never {
  const hint =
    "use await getConfigAsync(...) or loadConfigAsync(...), which wait for it and report what goes wrong in it";
  return fail("bad-option", message, { hint });
}
