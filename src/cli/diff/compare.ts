// The one comparison. Its columns are profiles, or one profile before and after a change.
import { relative } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { groupBy, isObject, pathId, valueAt, type Path } from "../../core/basics/tree";
import type { Draft } from "../../core/draft/draft";
import type { Mark } from "../../core/draft/layer";
import { dottedKey, redactKey } from "../../core/secret-text/credentials";
import { REDACTED } from "../../core/secret-text/names";
import type { Result } from "../../core/result";
import { isSecretAt } from "../../core/secret-values/is-secret";
import { redactAt, redactWith } from "../../core/secret-values/redact";
import { marksBehind, withEncryptedNamed } from "../committed";
import { inTreeOrder, leafPaths } from "../keys";
import { mapLeaves } from "../literals";

/** A key that differs, with its value in each column. */
export interface Row {
  readonly key: string;
  readonly path: Path;
  readonly values: readonly unknown[];
}

/** An absent load has no keys. `restorePaths` turns the paths of a snapshot into real ones. */
export function compare(
  loads: readonly (Result | undefined)[],
  restorePaths: (text: string) => string = String,
): Row[] {
  // Where a schema still waits for variables or encrypted values, all columns are compared by their input.
  const isFinal = loads.every(
    (load) => !load || (load.draft.output && !load.draft.layers.some(({ encrypted }) => encrypted)),
  );
  const configs = loads.map((load) => {
    const config = load ? withEncryptedNamed(load.draft, isFinal ? load.config : load.draft.values) : {};
    return mapLeaves(config, (leaf) => (typeof leaf === "string" ? restorePaths(leaf) : leaf));
  });
  const paths = inTreeOrder(configs.flatMap(leafPaths));
  const names = distinctNames(paths);
  return paths.flatMap((path, index) => {
    const values = configs.map((config) => valueAt(config, path));
    const states = loads.map((load, column) => [values[column], load && ciphertextsAt(load.draft, path)]);
    // The keys of an object have rows of their own.
    if (values.every(isObject) || states.every((state) => isDeepStrictEqual(state, states[0]))) return [];
    return { key: names[index]!, path, values };
  });
}

/** Dotted keys. Those that would read the same are JSON arrays, and are numbered if they differ only in a secret. */
function distinctNames(paths: readonly Path[]): string[] {
  const names = paths.map(dottedKey);
  for (const rivals of groupBy([...names.keys()], (index) => names[index]!).filter(({ length }) => length > 1)) {
    const arrays = rivals.map((index) => JSON.stringify(paths[index]!.map(redactKey)));
    const needsNumbers = new Set(arrays).size < arrays.length;
    rivals.forEach((index, rank) => (names[index] = needsNumbers ? `${names[index]} (${rank + 1})` : arrays[rank]!));
  }
  return names;
}

/** SOPS keeps the ciphertext of a value that has not changed, so a change shows with no key. */
function ciphertextsAt(draft: Draft, path: Path): string[] {
  const leaves = draft.root.at(path)?.leaves() ?? [];
  // A `merge` function gets every value, so only the placeholders that it has put here count.
  const isHere = ({ holders }: Mark): boolean =>
    leaves.some(({ unknown, data }) => unknown || data === holders[0]?.data);
  return marksBehind(draft, path).flatMap((mark) => (mark.ciphertext && isHere(mark) ? mark.ciphertext : []));
}

/** A row for each file whose keys are encrypted too, and that has changed. */
export function compareWholeFiles(loads: readonly (Result | undefined)[]): Row[] {
  const columns = loads.map((load) => {
    const files = load?.draft.layers.filter(({ encrypted }) => encrypted === "keys") ?? [];
    return new Map(files.map(({ origin, marks }) => [relative(load!.root, origin.name), marks?.ciphertext]));
  });
  return [...new Set(columns.flatMap((files) => [...files.keys()]))]
    .filter((key) => columns.some((files) => files.get(key) !== columns[0]!.get(key)))
    .map((key) => ({ key, path: [], values: columns.map((files) => (files.has(key) ? REDACTED : undefined)) }));
}

/** Gives a function that redacts a row of some of these loads. What is secret in one of them is hidden in all. */
export function rowRedactor(
  all: readonly Result[],
  onSecret?: (secret: unknown) => void,
): (row: Row, loads: readonly (Result | undefined)[]) => Row {
  // Asking every load about every value would take quadratic time, so the first value of each type stands for the rest.
  const verdicts = new Map<string, boolean>();
  function isSecretAnywhere(path: Path, leaf: unknown): boolean {
    const id = `${leaf === null ? "null" : typeof leaf} ${pathId(path)}`;
    if (!verdicts.has(id))
      verdicts.set(
        id,
        all.some(({ draft }) => isSecretAt(draft, path, leaf)),
      );
    return verdicts.get(id)!;
  }
  return ({ key, path, values }, loads) => {
    const redacted = values.map((value, column) => {
      const byItsOwnLoad = value === undefined ? value : redactAt(loads[column]!.draft, value, path, { onSecret });
      return redactWith(isSecretAnywhere, byItsOwnLoad, path, { isPublic: () => true, onSecret });
    });
    return { key, path, values: redacted };
  };
}
