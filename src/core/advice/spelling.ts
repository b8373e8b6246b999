import type { Context } from "../context";
import { KeyIndex, looseName } from "../keys/key-index";
import { whereIs } from "../layers/layer";
import type { Replacement } from "../layers/write-log";
import { isContainer, valueAt, type Path, type Tree } from "../values/tree";

/** Advises where a file adds a key that a lower layer has in another spelling. */
export function checkNewKey({ draft, issues }: Context, { layer, path }: Replacement): void {
  if (layer.role === "defaults") return;
  const isLower = (other: Path): boolean =>
    valueAt(layer.values, other) === undefined &&
    draft.history(other).some((entry) => draft.layers.indexOf(entry.layer) < draft.layers.indexOf(layer));
  const meant = meantKey(draft.values, path, isLower);
  if (!meant) return;
  const message = `this is a new key, and does not override ${meant.key}`;
  issues.warn({ code: "advice", message, ...whereIs(layer, path), hint: meant.hint });
}

/** The key that the last key of `path` spells in another way, among those that `isKnown` accepts, and how to fix it. */
export function meantKey(
  values: Tree,
  path: Path,
  isKnown: (other: Path) => boolean,
): { key: string; hint: string } | undefined {
  const [above, key] = [path.slice(0, -1), path.at(-1)!];
  const parent = valueAt(values, above);
  // Versions and addresses, such as 1.10 and 11.0, differ only in their dots.
  if (!/[a-z]/i.test(key) || !isContainer(parent)) return undefined;
  const known = keyIndexOf(parent)
    .match(looseName(key))
    .map((other) => [...above, ...other.path])
    .find(isKnown);
  if (!known) return undefined;
  const hint =
    known.length > path.length ? "a key is not split at its dots or underscores: nest it" : `spell it ${known.at(-1)}`;
  return { key: known.join("."), hint };
}

let indexes: WeakMap<Tree, KeyIndex> | undefined;

/** Cached, since one large object may get many such keys. */
function keyIndexOf(object: Tree): KeyIndex {
  indexes ??= new WeakMap();
  if (!indexes.has(object)) indexes.set(object, new KeyIndex(object));
  return indexes.get(object)!;
}
