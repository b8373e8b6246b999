import type { Context } from "../context";
import { fromString } from "../convert/from-string";
import { childOf, isContainer, looksFalse, type Path, type Tree } from "../values/tree";

/** A string that reads as false, where the schema takes a boolean and did not make `false` of it. */
interface FalseString {
  readonly path: Path;
  /** The output is `true`, as with `z.coerce.boolean()`. Otherwise it is still the string. */
  readonly isTrue: boolean;
}

export function findFalseStrings({ draft, platform }: Context, output: unknown): FalseString[] {
  const found: FalseString[] = [];

  function visit(input: Tree, made: unknown, above: Path): void {
    for (const key of Object.keys(input)) {
      const value = input[key];
      if (typeof value === "object" && isContainer(value)) visit(value, childOf(made, key), above.concat(key));
      else if (typeof value === "string" && "fFnNoO0 ".includes(value[0]!))
        check(value, childOf(made, key), above, key);
    }
  }

  function check(value: string, result: unknown, above: Path, key: string): void {
    const isMisread =
      result === true
        ? fromString(value, "boolean", platform.parse) === false
        : result === value && looksFalse(value) && draft.outline?.at(above).child(key).kinds.includes("boolean");
    if (isMisread) found.push({ path: above.concat(key), isTrue: result === true });
  }

  visit(draft.values, output, []);
  return found;
}
