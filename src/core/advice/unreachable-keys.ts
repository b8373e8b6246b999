import type { Context } from "../context";
import type { KeyIndex } from "../keys/key-index";
import { whereIs, type Layer } from "../layers/layer";
import { isContainer, valueAt } from "../values/tree";
import { referredTo } from "./replacements";

/**
 * Advises where a variable made a new key, but its name leads into a value that does not exist until after the merge:
 * an object that `${self:...}` copies, or an array that only the schema's default has.
 */
export function checkUnreachableKey(
  { draft, issues, settings }: Context,
  index: KeyIndex,
  name: string,
  layer: Layer,
): void {
  for (const { index: end } of name.slice(0, 1000).matchAll(/[_.-]+/g)) {
    for (const { path } of index.match(name.slice(0, end))) {
      const value = valueAt(draft.values, path);
      const isCopy = settings.expand && isContainer(referredTo(draft, value));
      const isItem =
        value === undefined && /^[_.-]+\d/.test(name.slice(end)) && draft.outline?.at(path).kinds.includes("list");
      if (!isCopy && !isItem) continue;
      const reason = isCopy ? "is a ${self:...}" : "is in no file";
      const message = `${path.join(".")} ${reason}, so this sets a new key and not a part of it`;
      const hint = `write ${path.join(".")} out in a file, or set all of it`;
      return issues.warn({ code: "advice", message, ...whereIs(layer, layer.at!), hint });
    }
  }
}
