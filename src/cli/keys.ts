// The keys of a configuration: finding the one that an argument names, listing them, and their variables.
import { isDeepStrictEqual } from "node:util";
import { findDotted, groupBy, leavesOf, type Path } from "../core/basics/tree";
import type { Draft } from "../core/draft/draft";
import { setVariableHint } from "../core/draft/mappings";
import { fail } from "../core/issues/error";
import { closestPath, didYouMean } from "../core/issues/suggestions";
import { variableName } from "../core/keys/key-index";
import { dottedKey } from "../core/secret-text/credentials";
import type { Result } from "../core/result";
import { redactAt } from "../core/secret-values/redact";

/** The path that an argument names. */
export function pathFor({ config, draft, profiles, root }: Result, key: string): Path {
  const path = findDotted(config, key);
  if (path) return path;
  const mapping = draft.mappings.all.find((other) => other.path.join(".") === key && other.names.length > 0);
  if (mapping) return fail("missing", "no value", { path: key, hint: setVariableHint(mapping, root) });
  if (profiles.available.has(key))
    fail("missing", `there is no key ${key}`, { hint: `for that profile, pass --profile ${key}` });
  const bySetter = draft.mappings.all.find(({ names }) => names.includes(key))?.path.join(".");
  const elsewhere = leafPaths(config).find((other) => other.at(-1) === key.split(".").at(-1));
  const meant = bySetter ?? closestPath(config, key.split(".")) ?? elsewhere?.join(".");
  return fail("missing", `there is no key ${key}`, { hint: didYouMean(meant) });
}

/** The variables that can set a key, the strongest first. */
export function variablesAt({ draft, settings: { envPrefix } }: Result, path: Path): string[] {
  // The nearest package's mapping is the last.
  const mapped = draft.mappings
    .at(path)
    .toReversed()
    .flatMap(({ names }) => names);
  // The name would spell out a secret that is in the key.
  const byPrefix = envPrefix && dottedKey(path) === path.join(".") ? [variableName(path, envPrefix)] : [];
  return [...new Set([...mapped, ...byPrefix])];
}

/** The paths of the scalars, whole arrays and empty objects. */
export function leafPaths(tree: unknown): Path[] {
  return leavesOf(tree).map(([path]) => path);
}

/** Each path once, with the keys of an object together. */
export function inTreeOrder(paths: readonly Path[], depth = 0): Path[] {
  const own = paths.filter(({ length }) => length === depth);
  const groups = groupBy(
    paths.filter(({ length }) => length > depth),
    (path) => path[depth]!,
  );
  return [...own.slice(0, 1), ...groups.flatMap((group) => inTreeOrder(group, depth + 1))];
}

/** Whether the value is, or has in it, something that must not be printed at `path`. */
export function containsSecret(draft: Draft, value: unknown, path: Path): boolean {
  return !isDeepStrictEqual(redactAt(draft, value, path), value);
}
