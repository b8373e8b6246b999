import type { Context } from "../context";
import { KeyIndex, looseName } from "../keys/key-index";
import { whereIs } from "../layers/layer";
import type { Mapping } from "../layers/mappings";
import { isContainer, prefixesOf, valueAt, type Path } from "../values/tree";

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
    // This is how convict names a variable.
    if (/^_?(?:env|name)$/.test(key))
      advise(`${names[0]} would replace ${above.join(".")} with an object`, `write __name in place of ${key}`);
    return;
  }
  const known = new KeyIndex(valueAt(draft.values, above))
    .match(looseName(key))
    .find((other) => inFiles([...above, ...other.path]) !== undefined)?.path;
  if (!known || !/[a-z]/i.test(key)) return;
  const hint = known.length > 1 ? "a key is not split at its dots: nest it" : `spell it ${known[0]}`;
  advise(`${names[0]} sets a new key, and does not override ${[...above, ...known].join(".")}`, hint);
}
