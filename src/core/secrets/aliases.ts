import { isContainer, pathId, walk, type Path } from "../values/tree";

/** The ids of the paths that are not secret themselves, but share a secret's value through a YAML alias or `<<`. */
export function aliasesOfSecrets(
  { values, copiesOf }: { values: unknown; copiesOf?(path: Path): Path[] },
  isSecretItself: (path: Path, value: unknown) => boolean,
): Set<string> {
  const [seen, aliases] = [new Set<string>(), new Set<string>()];
  walk(values, (value, path) => {
    if (isContainer(value) || !isSecretItself(path, value) || seen.has(pathId(path))) return;
    for (const other of copiesOf!(path)) {
      seen.add(pathId(other));
      if (!isSecretItself(other, value)) aliases.add(pathId(other));
    }
  });
  return aliases;
}
