import { closestAmong } from "../issues/suggestions";
import type { DraftView } from "../layers/draft";
import type { Layer } from "../layers/layer";
import { isContainer, isIndex, isObject, pathId, valueAt, type Path } from "../values/tree";
import { aliasesOfSecrets } from "./aliases";
import { namesSecret, namesSecretKey, pathNamesSecret } from "./names";
import { overridesSecret } from "./overridden-secrets";

/** The one test for what must not be printed. `layer` is the one that gave the value. */
export function isSecret(draft: DraftView, path: Path, value: unknown, layer: Layer | undefined): boolean {
  return isSecretItself(draft, path, value, layer) || (value !== null && isAliasOfSecret(draft, path, layer));
}

/** Whether the draft's own value at `path` is secret: by that test, or by what its write recorded. */
export function isSecretInput(draft: DraftView, path: Path, value: unknown): boolean {
  if (value === null || value === undefined) return false;
  const write = draft.writeAt(path);
  if (write?.secret || isSecret(draft, path, value, write?.layer)) return true;
  return !!write?.copyOf && isSecretInput(draft, write.copyOf.concat(path.slice(write.path.length)), value);
}

/** Whether the value at `path` is secret, before or after the schema. */
export function isSecretAt(draft: DraftView, path: Path, value: unknown): boolean {
  return (
    isSecretInput(draft, path, value) ||
    (value !== null && value !== undefined && !!draft.output?.isSecret(path, value))
  );
}

/** Whether a variable holds a secret: by its name, or because it is mapped to a key that is secret. */
export function isSecretVariable(draft: DraftView, name: string, value: unknown): boolean {
  return (
    namesSecret(name, value) ||
    draft.mappings.of(name).some(({ path }) => isSecret(draft, path, value ?? "", undefined))
  );
}

/** Whether `text` is shown whatever its shape. A mark on an object is not enough, since that may get new keys. */
export function isMarkedPublic(draft: DraftView, path: Path, text: string): boolean {
  return (
    draft.mappings.secretMarkAt(path) === false &&
    [path, keyOf(path)].some((key) => draft.mappings.at(key).some(({ secret }) => secret === false)) &&
    isWrittenAt(draft, path, text)
  );
}

/** Whether `__secret: false` on the key would take effect. It has none on a secret that was marked or moved. */
export function canBeMarkedPublic(draft: DraftView, path: Path, value: unknown): boolean {
  const write = draft.writeAt(path);
  return (
    !!write &&
    !write.secret &&
    !write.copyOf &&
    !markOf(draft, path, value, write.layer) &&
    !write.layer.wasHidden?.(path) &&
    !isAliasOfSecret(draft, path, write.layer) &&
    (typeof value !== "string" || isWrittenAt(draft, path, value))
  );
}

/** Whether the layer has this very string here, so that no `${...}` or transform brought it from another key. */
function isWrittenAt(draft: DraftView, path: Path, text: string): boolean {
  return valueAt(draft.layerAt(path)?.values, path) === text;
}

/** An item of an array goes by the array's key. */
function keyOf(path: Path): Path {
  return path.slice(0, path.findLastIndex((key) => !isIndex(key)) + 1);
}

/** Whether `__secret` or the schema's `secret()` marks the key. */
export function isMarkedSecret(draft: DraftView, path: Path, value: unknown): boolean {
  return !!draft.mappings.secretMarkAt(path) || !!draft.outline?.marksSecret(path, value);
}

/** The narrower test that loading goes by: a mark, or the last word of a key on the path or of the variable. */
export function loadsAsSecret(draft: DraftView, path: Path, value: unknown, variable = ""): boolean {
  return (
    markOf(draft, path, value, undefined) ??
    (path.some((name, depth) => namesSecretKey(name, depth < path.length - 1 ? {} : value)) ||
      namesSecretKey(variable, value))
  );
}

function isSecretItself(draft: DraftView, path: Path, value: unknown, layer: Layer | undefined): boolean {
  if (layer?.wasHidden?.(path)) return true;
  const mark = markOf(draft, path, value, layer);
  if (mark !== undefined) return mark;
  const parents = [layer?.values, draft.values, draft.output?.value].flatMap((tree) =>
    [valueAt(tree, path.slice(0, -1))].filter(Boolean),
  );
  if ((parents.length > 0 ? parents : [undefined]).some((parent) => pathNamesSecret(path, value, parent))) return true;
  if ([layer?.variable ?? "", ...draft.mappings.namesFor(path)].some((name) => namesSecret(name, value))) return true;
  if (isTypoOfSecret(draft, path)) return true;
  // An array is replaced as a whole, unless a `merge` function has joined the two.
  return overridesSecret(draft, draft.writeAt(path)?.opaque ? path : keyOf(path), layer);
}

/** What the marks say, if they decide it. */
function markOf(draft: DraftView, path: Path, value: unknown, layer: Layer | undefined): boolean | undefined {
  if (value === null || value === undefined) return false;
  if (isMarkedSecret(draft, path, value) || layer?.secret || layer?.isSecret?.(path)) return true;
  return draft.mappings.secretMarkAt(path) === false || typeof value === "boolean" ? false : undefined;
}

let secretsByObject: WeakMap<object, (name: string) => string | undefined> | undefined;

/** `pasword` beside `password`, unless the schema or env-vars.yml has that key too. */
function isTypoOfSecret(draft: DraftView, path: Path): boolean {
  const [above, key] = [path.slice(0, -1), path.at(-1) ?? ""];
  const [parent, declared] = [valueAt(draft.values, above), draft.outline?.at(above).keys ?? []];
  if (!isObject(parent) || declared.includes(key) || draft.mappings.at(path).length > 0) return false;
  if (!(secretsByObject ??= new WeakMap()).has(parent)) {
    const isSecretKey = (other: string): boolean =>
      !isContainer(parent[other]) && loadsAsSecret(draft, [...above, other], parent[other] ?? "");
    const keys = [...Object.keys(parent), ...declared, ...draft.mappings.keysIn(above)];
    secretsByObject.set(parent, closestAmong(keys.filter(isSecretKey)));
  }
  const meant = secretsByObject.get(parent)!(key);
  return meant !== undefined && meant !== key && !key.toLowerCase().endsWith("id");
}

let copiesByLayer: WeakMap<Layer, Set<string>> | undefined;

function isAliasOfSecret(draft: DraftView, path: Path, layer: Layer | undefined): boolean {
  if (!layer?.copiesOf) return false;
  copiesByLayer ??= new WeakMap();
  if (!copiesByLayer.has(layer))
    copiesByLayer.set(
      layer,
      aliasesOfSecrets(layer, (at, value) => isSecretItself(draft, at, value, layer)),
    );
  return copiesByLayer.get(layer)!.has(pathId(path));
}
