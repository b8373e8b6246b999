import { isObject } from "../values/tree";
import { atBoundary } from "./boundary";
import { fail } from "./error";
import { choicesHint } from "./suggestions";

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
