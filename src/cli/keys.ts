import { findDotted, groupBy, isObject, type Path, type Tree } from "../core/basics/tree";
import { setVariableHint } from "../core/draft/mappings";
import { fail } from "../core/issues/error";
import { closestPath, didYouMean } from "../core/issues/suggestions";
import { variableName } from "../core/keys/key-index";
import { dottedKey, redactKey } from "../core/masking/credentials";
import type { Result } from "../core/result";

interface Branch {
  path?: Path;
  children?: Map<string, Branch>;
}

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
  let elsewhere: string | undefined;
  for (const other of leafPaths([config])) if (other.at(-1) === last) elsewhere ??= other.join(".");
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
export function inTreeOrder(paths: Iterable<Path>): Path[] {
  const root: Branch = {};
  for (const path of paths) {
    let branch = root;
    for (const key of path) {
      const children = (branch.children ??= new Map<string, Branch>());
      if (!children.has(key)) children.set(key, {});
      branch = children.get(key)!;
    }
    if (branch.path) continue;
    branch.path = path;
  }
  const ordered: Path[] = [];
  function visit({ path, children }: Branch): void {
    if (path) ordered.push(path);
    children?.forEach(visit);
  }
  visit(root);
  return ordered;
}

/** The paths that `leavesOf` gives for each tree, one at a time. */
export function* leafPaths(trees: readonly unknown[]): Generator<Path> {
  for (const tree of trees) {
    if (isObject(tree)) yield* leafPathsIn(tree, []);
    else yield [];
  }
}

function* leafPathsIn(object: Tree, above: Path): Generator<Path> {
  for (const key of Object.keys(object)) {
    const [value, path] = [object[key], above.concat(key)];
    if (isObject(value) && Object.keys(value).length > 0) yield* leafPathsIn(value, path);
    else yield path;
  }
}

/** Gives a function that names one of these paths: with dots, or as a JSON array if another would read the same. */
export function keyNames(paths: readonly Path[]): (path: Path) => string {
  const hasDots = paths.some((path) => path.length === 0 || path.some((key) => key.includes(".")));
  const groups = hasDots ? groupBy(paths, (path) => path.join(".")) : [];
  const rivals = new Set(groups.filter(({ length }) => length > 1).flat());
  return (path) => (rivals.has(path) ? JSON.stringify(path.map(redactKey)) : dottedKey(path));
}
