import { BOOLEAN, checkArgument, checkOptions, OBJECT } from "../../core/issues/arguments";
import { codeLayer, type Layer } from "../../core/layers/layer";
import { builtInSource } from "../built-in-source";
import type { Source } from "../source";

/**
 * An object from code. With `uppercase`, only its upper-case names.
 *
 * @example
 * loadConfig([values({ port: 8080 }), env()]);
 */
export function values(object: object, options: { readonly uppercase?: boolean } = {}): Source {
  checkArgument("the argument of values()", object, OBJECT);
  checkOptions("values()", options, { uppercase: BOOLEAN });
  return builtInSource("values()", () => [codeLayer("values()", options.uppercase ? upperCaseOnly(object) : object)]);
}

export function upperCaseOnly(object: object): Layer["values"] {
  return Object.fromEntries(
    Object.entries(object).filter(([name]) => name === name.toUpperCase() && name !== name.toLowerCase()),
  );
}
