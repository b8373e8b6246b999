import type { Context } from "../context";
import { fromString } from "../convert/from-string";
import { childOf, isContainer, type Path, type Tree } from "../values/tree";

/** The paths of the strings that read as false, where the schema's output is true or is still that string. */
export function findFalseStrings(context: Context, output: unknown): { asTrue: Path[]; asString: Path[] } {
  const found = { asTrue: [] as Path[], asString: [] as Path[] };
  function visit(input: Tree, made: unknown, above: Path): void {
    for (const key of Object.keys(input)) {
      const value = input[key];
      if (typeof value === "object" && isContainer(value)) visit(value, childOf(made, key), above.concat(key));
      if (typeof value !== "string" || !"fFnNoO0 ".includes(value[0]!)) continue;
      const result = childOf(made, key);
      if (result === true && fromString(value, "boolean", context.platform.parse) === false)
        found.asTrue.push(above.concat(key));
      else if (result === value && context.draft.outline?.at(above).child(key).kinds.includes("boolean"))
        found.asString.push(above.concat(key));
    }
  }
  visit(context.draft.values, output, []);
  return found;
}
