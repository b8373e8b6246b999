import { isDeepStrictEqual } from "node:util";
import { isObject, valueAt, walk, type Path } from "../../core/basics/tree";
import { REDACTED } from "../../core/masking/names";
import type { Result } from "../../core/result";
import { redactAt, redactWith } from "../../core/secrets/redact";
import { inTreeOrder, keyNames, leafPaths } from "../keys";
import { asData } from "../literals";
import { fingerprintsAt, type Ciphertexts } from "./ciphertexts";

/** One profile, at the ref or in the working tree. */
export interface Side {
  readonly result: Result;
  /** Absent if no file is encrypted. */
  readonly ciphertexts?: Ciphertexts;
  /** Turns the paths of a snapshot into real ones. */
  readonly restorePaths: (text: string) => string;
}

/** A key that was added has no `before`, and one that was removed has no `after`. */
export interface Change {
  readonly profile: string;
  readonly key: string;
  readonly before: unknown;
  readonly after: unknown;
}

/** `before` is absent if the package had no configuration at the ref. */
export interface Comparison {
  readonly profile: string;
  readonly before: Side | undefined;
  readonly after: Side;
}

const ENCRYPTED = "[encrypted]";

export function listChanges(
  comparisons: readonly Comparison[],
  nameOfFile: (file: string) => string,
  reveal: boolean,
): Change[] {
  const hiddenTexts = new Set<unknown>();
  const changes = comparisons.flatMap(({ profile, before, after }) => {
    const sides = [before, after];
    const drafts = sides.flatMap((side) => side?.result.draft ?? []);
    const present = (value: unknown, path: Path, side: Side | undefined): unknown => {
      if (value === undefined) return undefined;
      if (reveal) return fingerprintsAt(side?.ciphertexts, path) ? ENCRYPTED : value;
      // What is secret on one side is hidden on both.
      const shown = drafts.reduce<unknown>((rest, draft) => redactAt(draft, rest, path), value);
      walk([value], (leaf, at) => {
        if (typeof leaf === "string" && leaf !== "" && valueAt([shown], at) === REDACTED) hiddenTexts.add(leaf);
      });
      return shown;
    };
    const ofKeys = changedKeys(sides).map(({ key, path, values }): Change => ({
      profile,
      key,
      before: present(values[0], path, before),
      after: present(values[1], path, after),
    }));
    const ofFiles = changedWholeFiles(sides).map(({ file, exists }): Change => {
      const [before, after] = exists.map((isThere) => (isThere ? (reveal ? ENCRYPTED : REDACTED) : undefined));
      return { profile, key: nameOfFile(file), before, after };
    });
    return [...ofKeys, ...ofFiles];
  });
  if (reveal) return changes;
  // A value that has moved to a secret key, or into an encrypted file, must not show where it used to be.
  const hide = (value: unknown): unknown => redactWith((_, leaf) => hiddenTexts.has(leaf), value, []);
  return changes.map((change) => ({ ...change, before: hide(change.before), after: hide(change.after) }));
}

function changedKeys(sides: readonly (Side | undefined)[]): { key: string; path: Path; values: unknown[] }[] {
  // Where a schema still waits for variables or encrypted values, both sides are compared by their input.
  const isFinal = sides.every(
    (side) => !side?.result.settings.schema || (side.result.draft.output && !side.ciphertexts),
  );
  const configs = sides.map((side) =>
    side ? mapStrings(asData(isFinal ? side.result.config : side.result.draft.values), side.restorePaths) : {},
  );
  const paths = inTreeOrder(leafPaths(configs));
  const nameOf = keyNames(paths);
  return paths.flatMap((path) => {
    const values = configs.map((config) => valueAt(config, path));
    // The keys of an object have rows of their own.
    if (values.every(isObject)) return [];
    const [before, after] = sides.map((side, index) => [values[index], fingerprintsAt(side?.ciphertexts, path)]);
    return isDeepStrictEqual(before, after) ? [] : [{ key: nameOf(path), path, values }];
  });
}

function changedWholeFiles(sides: readonly (Side | undefined)[]): { file: string; exists: boolean[] }[] {
  const lists = sides.map(
    (side) => new Map([...(side?.ciphertexts?.wholeFiles ?? [])].map(([file, id]) => [side!.restorePaths(file), id])),
  );
  return [...new Set(lists.flatMap((files) => [...files.keys()]))]
    .filter((file) => lists[0]!.get(file) !== lists[1]!.get(file))
    .map((file) => ({ file, exists: lists.map((files) => files.has(file)) }));
}

function mapStrings(value: unknown, change: (text: string) => string): unknown {
  if (typeof value === "string") return change(value);
  if (Array.isArray(value)) return value.map((item) => mapStrings(item, change));
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, mapStrings(item, change)]));
}
