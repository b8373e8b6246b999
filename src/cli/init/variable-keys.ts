// Gives each variable a key: `DB_HOST` becomes `db.host` if another name starts with `DB_`, and `dbHost` if none does.
import { groupBy, pathId, type Path } from "../../core/basics/tree";

export function wordsOfVariable(name: string): string[] {
  const words = name
    .replace(/(\p{Ll})(\p{Lu})/gu, "$1_$2")
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu);
  return words ?? ["variable"];
}

/** The path of each name. No two are the same, and none lies inside another. */
export function keysForVariables(names: readonly string[]): Map<string, Path> {
  const groupable = names.map(wordsOfVariable).filter(canBeGrouped);
  const shared = groupBy(groupable, (words) => words[0]!).filter((members) => members.length > 1);
  const groups = new Set(shared.map((members) => members[0]![0]!));
  const taken = new Set<string>();
  const lastNumbers = new Map<string, number>();

  function wantedPath(words: readonly string[]): Path {
    const [first, ...rest] = words;
    if (groups.has(first!) && canBeGrouped(words)) return [first!, camelCase(rest)];
    const key = camelCase(words);
    // `DB` beside `DB_HOST` and `DB_PORT`.
    return [groups.has(key) ? `${key}Value` : key];
  }

  function freePath(wanted: Path): Path {
    let path = wanted;
    while (taken.has(pathId(path)) || (path.length === 1 && groups.has(path[0]!))) {
      const number = (lastNumbers.get(pathId(wanted)) ?? 1) + 1;
      lastNumbers.set(pathId(wanted), number);
      path = [...wanted.slice(0, -1), `${wanted.at(-1)}${number}`];
    }
    taken.add(pathId(path));
    return path;
  }

  return new Map(names.map((name) => [name, freePath(wantedPath(wordsOfVariable(name)))]));
}

/** A key that starts with a digit would look like an index, and could not follow a dot in JavaScript. */
function canBeGrouped(words: readonly string[]): boolean {
  return words.length > 1 && !/^\d/.test(words[0]!) && !/^\d/.test(words[1]!);
}

function camelCase([first, ...rest]: readonly string[]): string {
  const key = first + rest.map((word) => word[0]!.toUpperCase() + word.slice(1)).join("");
  return /^\d/.test(key) ? `_${key}` : key;
}
