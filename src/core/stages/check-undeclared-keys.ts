import type { Context } from "../context";
import { closestKeyOf, unknownKeyHint } from "../issues/suggestions";
import { whereIs, type Layer } from "../layers/layer";
import { merge } from "../values/merge";
import { childOf, isObject, nest, pathId, prefixesOf, type Path, type Tree } from "../values/tree";

/** With no schema, the default file says which keys exist. Warns of those that only a later file or env-vars.yml has. */
export function checkUndeclaredKeys({ draft, issues }: Context): void {
  const defaults = draft.layers.filter(({ role }) => role === "defaults");
  const file = defaults.findLast(({ origin }) => origin.kind === "file");
  if (!file) return;
  const declared = defaults.map(({ values }) => values).reduce(merge);
  const fileName = file.origin.name.split(/[\\/]/).at(-1)!;
  const named = draft.mappings.all.filter(({ declares }) => declares).map(({ path }) => path);
  const [leaves, parents] = [
    new Set(named.map(pathId)),
    new Set(named.flatMap((path) => prefixesOf(path.slice(0, -1)).map(pathId))),
  ];
  const isEmpty = new Map<Tree, boolean>();

  /** `known` is what the defaults have at `above`. It is `undefined` where only env-vars.yml declares the object. */
  function visit(layer: Layer, values: unknown, known: unknown, above: Path, advice: string): void {
    // If default.yml has `labels: {}`, a profile may add any key under `labels`.
    if (!isObject(values) || (known !== undefined && !isObject(known))) return;
    for (const key of Object.keys(values)) {
      const [path, child] = [above.concat(key), childOf(known, key)];
      if (child !== undefined || parents.has(pathId(path))) visit(layer, values[key], child, path, advice);
      else if (!leaves.has(pathId(path)) && !takesAnyKey(known)) {
        const hint = unknownKeyHint(path, closestKeyOf(known ?? {})(key)) ?? `add it to ${fileName}, ${advice}`;
        issues.warn({ code: "unknown-key", message: `${fileName} has no such key`, ...whereIs(layer, path), hint });
      }
    }
  }

  function takesAnyKey(known: Tree | undefined): boolean {
    if (known && !isEmpty.has(known)) isEmpty.set(known, Object.keys(known).length === 0);
    return !!known && isEmpty.get(known)!;
  }

  for (const layer of draft.layers) {
    if (layer.origin.kind === "file" && layer.role !== "defaults" && !layer.at)
      visit(layer, layer.values, declared, [], "as null if need be");
  }
  for (const { layer, path, declares } of draft.mappings.all) {
    if (!declares) visit(layer, nest(path, true), declared, [], "or declare it with __name");
  }
}
