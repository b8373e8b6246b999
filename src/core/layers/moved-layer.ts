import { aliasesOfSecrets } from "../secrets/aliases";
import { pathNamesSecret } from "../secrets/names";
import { childOf, isObject, pathId, startsWith, valueAt, type Path } from "../values/tree";
import type { Layer } from "./layer";

/** The layer with the object at `section` as its top level, if it has such an object. */
export function sectionOf(layer: Layer, section: Path): Layer | undefined {
  const values = section.reduce(childOf, layer.values);
  if (!isObject(values)) return undefined;
  const at = layer.at?.slice(section.length);
  const moved = movedLayer(
    layer,
    (path) => [...section, ...path],
    (path) => (startsWith(path, section) ? path.slice(section.length) : undefined),
  );
  if (!layer.copiesOf) return { ...moved, values, at: at?.length ? at : undefined };
  // An alias may bring a secret in from another section, whose keys only the whole file knows.
  let aliases: Set<string> | undefined;
  const isNamed = (path: Path, value: unknown) =>
    typeof value === "string" && pathNamesSecret(path, value, valueAt(layer.values, path.slice(0, -1)));
  const isAlias = (path: Path): boolean =>
    (aliases ??= aliasesOfSecrets(layer, isNamed)).has(pathId([...section, ...path]));
  return { ...moved, values, isSecret: (path) => isAlias(path) || !!moved.isSecret?.(path) };
}

/**
 * The layer for values that were moved. `formerPath` leads from where one is to where it was written. `newPath` leads
 * the other way, and gives `undefined` for a value that was left out.
 */
export function movedLayer(
  layer: Layer,
  formerPath: (path: Path) => Path,
  newPath: (path: Path) => Path | undefined,
): Layer {
  const { locate, written, isBare, copiesOf, isSecret, wasHidden, hasEncrypted, isUnknown } = layer;
  return {
    ...layer,
    locate: locate && ((path) => locate(formerPath(path))),
    written: written && ((path, value) => written(formerPath(path), value)),
    isBare: isBare && ((path) => isBare(formerPath(path))),
    copiesOf:
      copiesOf &&
      ((path) =>
        copiesOf(formerPath(path))
          .map(newPath)
          .filter((other) => other !== undefined)),
    isSecret: isSecret && ((path) => isSecret(formerPath(path))),
    wasHidden: wasHidden && ((path) => wasHidden(formerPath(path))),
    hasEncrypted: hasEncrypted && ((path) => hasEncrypted(formerPath(path))),
    isUnknown: isUnknown && ((path) => isUnknown(formerPath(path))),
  };
}
