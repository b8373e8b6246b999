// Some libraries cannot say which type they want. Their strings are converted by trying each type in turn.
import type { StageContext } from "../context";
import { convertString } from "../convert/convert-string";
import { asWritten, isSoleItem } from "../convert/key-type";
import type { DraftView } from "../layers/draft";
import { issuePath, type LibraryIssue, type SchemaIssue } from "../schema/standard-schema";
import { groupBy } from "../values/group-by";
import { isContainer, pathId, prefixesOf, valueAt, type Path } from "../values/tree";

/** A path that failed validation. */
export interface Failure {
  readonly path: Path;
  /** Whether the value has the wrong type, if the library says. */
  readonly wrongType: boolean | undefined;
  /** The type that the library wants there, in its own words. */
  readonly expected: string | undefined;
}

/** The types in the order tried, and the words by which libraries ask for each. */
const TYPES = { number: /number|int|\d/i, boolean: /boolean|true|false/, map: /object|record/i, list: /array|tuple/i };

/** The issue's own failure, and those of the members of a union. */
export function failuresOf(issue: LibraryIssue, above: Path = []): Failure[] {
  // An array that is made by spreading has spare room, which adds up over many issues.
  const path = issue.path ? above.concat(issuePath(issue)) : above;
  const inner = [issue.errors, issue.issues].flatMap((list) => (Array.isArray(list) ? list.flat() : []));
  const members = [
    ...inner.flatMap((member: SchemaIssue) => failuresOf(member, path)),
    ...(issue.unionErrors ?? []).flatMap(({ issues }) => issues.flatMap((member) => failuresOf(member))),
  ];
  const byZod =
    issue.code === undefined ? undefined : /^(?:invalid_(?:type|union|value|literal|enum)|custom)/.test(issue.code);
  const wrongType = issue.kind === undefined ? byZod : issue.kind === "schema";
  const fixed = issue.code === "invalid_literal" ? [issue.expected] : (issue.values ?? issue.options);
  const choices = Array.isArray(fixed) ? fixed.map((one) => typeof one).join() : undefined;
  const named = typeof issue.expected === "string" && wrongType ? issue.expected : undefined;
  return [{ path, wrongType, expected: members.length > 0 ? "" : (choices ?? named) }, ...members];
}

/** The keys that an issue of a strict object rejects as unknown, and that only base packages set. */
export function unknownBaseKeys(draft: DraftView, issue: LibraryIssue): Path[] {
  const path = issuePath(issue);
  const isUnknownKey = issue.expected === "never" || issue.code === "undeclared";
  const paths =
    issue.code === "unrecognized_keys" ? (issue.keys ?? []).map((key) => [...path, key]) : isUnknownKey ? [path] : [];
  return paths.filter((key) => draft.isOnlyInBases(key));
}

/** Whether the shape could not tell the `convert` stage which type belongs at `path`. */
export function isTypeUnknown(draft: DraftView, path: Path): boolean {
  const shape = draft.shape?.at(path, draft.values);
  return (!shape || shape.isOpen || shape.uncertain) && !draft.isUnknown(path);
}

/** Each method changes the draft after a validation, and says whether to validate again. */
export interface Retries {
  afterFailure(failures: readonly Failure[]): boolean;
  /** `z.coerce.boolean()` accepts "false", and gives true. These are the paths where that happened. */
  afterSuccess(misread: readonly Path[]): boolean;
}

/** All failed values move on at once, so the schema runs a handful of times, not once for each key. */
export function conversionRetries(context: StageContext): Retries {
  const { draft } = context;
  const untried = new Map<string, unknown[]>();

  function candidates(value: unknown, path: Path, failures: readonly Failure[]): unknown[] {
    if (typeof value !== "string") {
      const written = asWritten(draft, value, path);
      return written === undefined ? [] : [written, value];
    }
    // Only a type that was asked for is tried, since valibot accepts an array as an object.
    const others = (Object.keys(TYPES) as (keyof typeof TYPES)[])
      .filter((type) => failures.some(({ expected }) => expected === undefined || TYPES[type].test(expected)))
      .filter((type) => type !== "list" || !isSoleItem(draft, path, value))
      .map((type) => convertString(context, { text: value, types: [type] }, path, draft.layerAt(path)!))
      .filter((converted) => converted !== undefined);
    // If all fail, the error is about the last candidate.
    const isTypeError = failures.some(({ wrongType }) => wrongType);
    return others.length === 0 ? [] : others.concat([isTypeError || isContainer(others[0]) ? value : others[0]]);
  }

  function tryNext(path: Path, failures: readonly Failure[]): boolean {
    const [id, value] = [pathId(path), valueAt(draft.values, path)];
    if (!untried.has(id)) {
      if (value === undefined || isContainer(value) || !isTypeUnknown(draft, path)) return false;
      untried.set(id, candidates(value, path, failures));
    }
    const remaining = untried.get(id)!;
    if (remaining.length === 0 || value === undefined) return false;
    draft.replace(path, remaining.shift());
    return true;
  }

  function afterFailure(failures: readonly Failure[]): boolean {
    // A value with the right type is not converted again, and nor is the string that it was parsed from.
    const settled = new Set<string>();
    const settle = (path: Path): void => prefixesOf(path).forEach((prefix) => settled.add(pathId(prefix)));
    for (const { path, wrongType } of failures) if (wrongType === false) settle(path);
    let changed = false;
    const deepestFirst = failures.toSorted((a, b) => b.path.length - a.path.length);
    for (const here of groupBy(deepestFirst, ({ path }) => pathId(path))) {
      const { path } = here[0]!;
      if (settled.has(pathId(path)) || !tryNext(path, here)) continue;
      settle(path.slice(0, -1));
      changed = true;
    }
    return changed;
  }

  function afterSuccess(misread: readonly Path[]): boolean {
    const fixable = misread.filter((path) => !untried.has(pathId(path)) && isTypeUnknown(draft, path));
    for (const path of fixable) {
      untried.set(pathId(path), [valueAt(draft.values, path)]);
      draft.replace(path, false);
    }
    return fixable.length > 0;
  }

  return { afterFailure, afterSuccess };
}
