import type { Context } from "../context";
import { whereIs } from "../layers/layer";
import type { Mapping } from "../layers/mappings";
import { isContainer, prefixesOf, type Path } from "../values/tree";
import { meantKey } from "./spelling";

/** How convict and others name a variable, where env-vars.yml needs `__name`. */
const NAME_FIELDS = ["env", "name", "_env", "_name"];

/** Advises where a leaf of env-vars.yml makes a new key, and was probably meant for one that a file has. */
export function checkMappedKey({ draft, issues }: Context, { layer, path, names }: Mapping): void {
  const inFiles = (keys: Path): unknown => draft.history(keys).find((entry) => !entry.layer.variable)?.value;
  const created = prefixesOf(path).find((prefix) => inFiles(prefix) === undefined);
  if (!created || names.length === 0) return;
  const [above, key] = [created.slice(0, -1), created.at(-1)!];
  const advise = (message: string, hint: string): void =>
    issues.warn({ code: "advice", message, ...whereIs(layer, created), hint });

  const replaced = above.length > 0 ? inFiles(above) : undefined;
  if (replaced !== undefined && replaced !== null && !isContainer(replaced)) {
    if (NAME_FIELDS.includes(key))
      advise(`${names[0]} would replace ${above.join(".")} with an object`, `write __name in place of ${key}`);
    return;
  }
  const meant = meantKey(draft.values, created, (other) => inFiles(other) !== undefined);
  if (meant) advise(`${names[0]} sets a new key, and does not override ${meant.key}`, meant.hint);
}
