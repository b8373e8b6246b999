import type { Context } from "../context";
import { closestKeyOf, unknownKeyHint } from "../issues/suggestions";
import { whereIs, type Layer } from "../layers/layer";
import type { Mapping } from "../layers/mappings";
import { merge } from "../values/merge";
import { childOf, isObject, pathId, prefixesOf, type Path, type Tree } from "../values/tree";

/** With no schema, the default file says which keys exist. Warns of those that only a later file or env-vars.yml has. */
export function checkUndeclaredKeys({ draft, issues }: Context): void {
  const defaults = draft.layers.filter(({ role }) => role === "defaults");
  const file = defaults.findLast(({ origin }) => origin.kind === "file");
  if (!file) return;
  const declared = defaults.map(({ values }) => values).reduce((lower, upper) => merge(lower, upper));
  const fileName = file.origin.name.split(/[\\/]/).at(-1)!;
  const named = draft.mappings.all.filter((mapping) => mapping.declares || !isTypo(mapping)).map(({ path }) => path);
  const [leaves, parents] = [
    new Set(named.map(pathId)),
    new Set(named.flatMap((path) => prefixesOf(path.slice(0, -1)).map(pathId))),
  ];
  const isEmpty = new Map<Tree, boolean>();

  /** A leaf of env-vars.yml declares its key, unless that is close to one that the defaults have. */
  function isTypo({ layer, path }: Mapping): boolean {
    let known: unknown = declared;
    for (let depth = 0; depth < path.length && isObject(known); known = childOf(known, path[depth++]!)) {
      if (childOf(known, path[depth]!) !== undefined) continue;
      const closest = closestKeyOf(known)(path[depth]!);
      if (closest === undefined) return false;
      warn(
        layer,
        path.slice(0, depth + 1),
        `${unknownKeyHint(path.slice(0, depth + 1), closest)} If not, declare it with __name`,
      );
      return true;
    }
    return false;
  }

  function warn(layer: Layer, path: Path, hint: string): void {
    issues.warn({ code: "unknown-key", message: `${fileName} has no such key`, ...whereIs(layer, path), hint });
  }

  /** `known` is what the defaults have at `above`. It is `undefined` where only env-vars.yml declares the object. */
  function visit(layer: Layer, values: unknown, known: unknown, above: Path): void {
    // If default.yml has `labels: {}`, a profile may add any key under `labels`.
    if (!isObject(values) || (known !== undefined && !isObject(known))) return;
    for (const key of Object.keys(values)) {
      const [path, child] = [above.concat(key), childOf(known, key)];
      if (child !== undefined || parents.has(pathId(path))) visit(layer, values[key], child, path);
      else if (!leaves.has(pathId(path)) && !takesAnyKey(known)) {
        warn(
          layer,
          path,
          unknownKeyHint(path, closestKeyOf(known ?? {})(key)) ?? `add it to ${fileName}, as null if it has no default`,
        );
      }
    }
  }

  function takesAnyKey(known: Tree | undefined): boolean {
    if (known && !isEmpty.has(known)) isEmpty.set(known, Object.keys(known).length === 0);
    return !!known && isEmpty.get(known)!;
  }

  for (const layer of draft.layers) {
    if (layer.origin.kind === "file" && layer.role !== "defaults" && !layer.at)
      visit(layer, layer.values, declared, []);
  }
}
