import { fail } from "../core/issues/error";
import { closestPath, didYouMean } from "../core/issues/suggestions";
import { variableName } from "../core/keys/key-index";
import { setVariableHint } from "../core/layers/mappings";
import type { Result } from "../core/result/result";
import { groupBy } from "../core/values/group-by";
import { findDotted, leavesOf, type Path } from "../core/values/tree";

/** The path that an argument names. */
export function pathFor({ config, draft, profiles, root }: Result, key: string): Path {
  const path = findDotted(config, key);
  if (path) return path;
  const mapping = draft.mappings.all.find((other) => other.path.join(".") === key && other.names.length > 0);
  if (mapping) return fail("missing", "no value", { path: key, hint: setVariableHint(mapping, root) });
  if (profiles.available.has(key))
    fail("missing", `there is no key ${key}`, { hint: `for that profile, pass --profile ${key}` });
  const bySetter = draft.mappings.all.find(({ names }) => names.includes(key))?.path.join(".");
  const last = key.split(".").at(-1)!;
  const elsewhere = leavesOf(config)
    .find(([other]) => other.at(-1) === last)?.[0]
    .join(".");
  return fail("missing", `there is no key ${key}`, {
    hint: didYouMean(bySetter ?? closestPath(config, key.split(".")) ?? elsewhere),
  });
}

/** Gives a function that lists the variables which can set a key, the strongest first. */
export function variablesOf({ draft, settings: { envPrefix } }: Result): (path: Path) => string[] {
  // The nearest package's mapping is the last.
  const mapped = (path: Path): string[] =>
    draft.mappings
      .at(path)
      .toReversed()
      .flatMap(({ names }) => names);
  return (path) => [...new Set([...mapped(path), ...(envPrefix ? [variableName(path, envPrefix)] : [])])];
}

/** Each path once, with the keys of an object together. */
export function inTreeOrder(paths: readonly Path[], depth = 0): Path[] {
  const own = paths.find(({ length }) => length === depth);
  const groups = groupBy(
    paths.filter(({ length }) => length > depth),
    (path) => path[depth]!,
  );
  return [...(own ? [own] : []), ...groups.flatMap((group) => inTreeOrder(group, depth + 1))];
}

/** Gives a function that names one of these paths: with dots, or as a JSON array if another would read the same. */
export function keyNames(paths: readonly Path[]): (path: Path) => string {
  const rivals = groupBy(paths, (path) => path.join("."))
    .filter(({ length }) => length > 1)
    .flat();
  return (path) => (rivals.includes(path) ? JSON.stringify(path) : path.join("."));
}
