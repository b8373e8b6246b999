import type { Context } from "../context";
import { fromString } from "../convert/from-string";
import { childOf, isContainer, type Path, type Tree } from "../values/tree";

/** The strings that read as false, and that the schema made `true` of, as `z.coerce.boolean()` does. */
export function findFalseStrings({ draft, platform }: Context, output: unknown): Path[] {
  const found: Path[] = [];

  function visit(input: Tree, made: unknown, above: Path): void {
    for (const key of Object.keys(input)) {
      const [value, result] = [input[key], childOf(made, key)];
      if (typeof value === "object" && isContainer(value)) visit(value, result, above.concat(key));
      else if (result === true && typeof value === "string" && fromString(value, "boolean", platform.parse) === false)
        found.push(above.concat(key));
    }
  }

  visit(draft.values, output, []);
  return found;
}
