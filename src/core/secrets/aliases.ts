import { isContainer, pathId, walk, type Path } from "../values/tree";
import { hasToken } from "./credentials";

/** The ids of the paths that are secret because they share a secret's value through a YAML alias or `<<`. */
export function aliasesOfSecrets(
  { values, copiesOf }: { values: unknown; copiesOf?(path: Path): Path[] },
  isSecretItself: (path: Path, value: unknown) => boolean,
): Set<string> {
  const [seen, aliases] = [new Set<string>(), new Set<string>()];
  walk(values, (value, path) => {
    if (isContainer(value) || seen.has(pathId(path))) return;
    const isToken = hasToken(value);
    if (!isToken && !isSecretItself(path, value)) return;
    for (const other of copiesOf!(path)) {
      seen.add(pathId(other));
      if (isToken || !isSecretItself(other, value)) aliases.add(pathId(other));
    }
  });
  return aliases;
}
