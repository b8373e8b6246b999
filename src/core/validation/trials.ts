// Some libraries cannot say which type they want. Their strings are converted by trying each type in turn.
import type { Task } from "../basics/task";
import { copy, groupBy, isContainer, isObject, pathId, prefixesOf, valueAt, type Path } from "../basics/tree";
import { converted, convertString, isSoleItem } from "../typing/convert";
import { asWritten } from "../typing/key-type";
import type { Context } from "../job/context";
import type { Draft } from "../draft/draft";
import type { Value } from "../draft/value";
import { isEmptyReference, isItem } from "../resolving/give-type";
import { withNewNames } from "../resolving/merge-late";
import { resolveValues } from "../resolving/resolve-values";
import { typesOf } from "../schema/json-schema";
import { issuePath, type LibraryIssue, type SchemaIssue, type Verdict } from "../schema/standard-schema";
import { fromString } from "../text/from-string";
import { runSchema, type Validation } from "./run-schema";

/** A path that failed validation. */
interface Failure {
  readonly path: Path;
  /** Whether the value has the wrong type, if the library says. */
  readonly wrongType: boolean | undefined;
  /** The type that the library wants there, in its own words. */
  readonly expected: string | undefined;
}

/** Each level of an array inside a string may need a few rounds of its own. */
const MAX_ROUNDS = 40;

/** The types in the order tried, and the words by which libraries ask for each. */
const TYPES = { number: /number|int|\d/i, boolean: /boolean|true|false/, map: /object|record/i, list: /array|tuple/i };

/**
 * Corrects the draft and runs the schema again, until no correction is left, and gives the last verdict. All failed
 * values move on at once, so the schema runs only a few times.
 */
export function* tryCorrections(context: Context, first: Verdict, state: Validation): Task<Verdict> {
  const { draft } = context;
  const trials = new Map<string, { readonly original: Value; readonly untried: unknown[] }>();
  let hasNewContainers = false;

  function tryNext(path: Path, candidates: (value: Value) => unknown[]): boolean {
    const id = pathId(path);
    const value = draft.at(path);
    if (!value || (!trials.has(id) && (value.isContainer || !isTypeUnknown(draft, path)))) return false;
    if (!trials.has(id)) trials.set(id, { original: value, untried: candidates(value) });
    const { original, untried } = trials.get(id)!;
    if (untried.length === 0) return false;
    const made = converted(draft, original, untried.shift());
    // An object is merged and renamed like any other that was a string, and may hold references.
    hasNewContainers ||= !!made.isContainer;
    if (made.isContainer) draft.replace(original, (isObject(made.data) && withNewNames(context, made)) || made);
    else draft.replace(original, Object.assign(made, { isResolved: true }));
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
      if (settled.has(pathId(path)) || !tryNext(path, (value) => otherForms(context, value, here))) continue;
      settle(path.slice(0, -1));
      changed = true;
    }
    return changed;
  }

  let verdict = first;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const issues = Array.from(verdict.issues ?? []);
    const failures = issues.flatMap((issue) => failuresOf(issue));
    const blank = failures.flatMap(({ path }) => rejectedBlankAt(context, path) ?? []);
    for (const value of blank) draft.replace(value, draft.remake(value, undefined));
    const unknown = issues.flatMap((issue) => unknownBaseKeys(draft, issue));
    for (const path of unknown) state.withheld.push(path);
    const misread = verdict.issues
      ? []
      : misreadAsTrue(context, verdict.value).filter(({ path }) => !trials.has(pathId(path)));
    const reread = misread.filter(({ path, data }) => tryNext(path, () => [false, data]));
    if (unknown.length + reread.length + blank.length === 0 && !afterFailure(failures)) break;
    if (hasNewContainers) yield resolveValues(context);
    hasNewContainers = false;
    verdict = yield* runSchema(context, copy(draft.values), state);
  }
  return verdict;
}

/** What else a value could be. If all fail, the error is about the last. */
function otherForms(context: Context, value: Value, failures: readonly Failure[]): unknown[] {
  const { data } = value;
  if (typeof data !== "string") return asWritten(value) === undefined ? [] : [asWritten(value), data];
  // Only a type that was asked for is tried, since valibot accepts an array as an object.
  const others = (Object.keys(TYPES) as (keyof typeof TYPES)[])
    .filter((type) => failures.some(({ expected }) => expected === undefined || TYPES[type].test(expected)))
    .filter((type) => type !== "list" || !isSoleItem(value))
    .map((type) => convertString(context, value, { text: data, types: [type] }))
    .filter((converted) => converted !== undefined);
  const isTypeError = failures.some(({ wrongType }) => wrongType);
  return others.length === 0 ? [] : others.concat([isTypeError || isContainer(others[0]) ? data : others[0]]);
}

/** `z.coerce.boolean()` accepts "false", and gives true. These are the strings to which that happened. */
function misreadAsTrue({ draft, platform }: Context, output: unknown): Value[] {
  const isFalse = (data: unknown): boolean =>
    typeof data === "string" && fromString(data, "boolean", platform.parse) === false;
  return draft.root.leavesWhere(isFalse).filter(({ path }) => valueAt(output, path) === true);
}

/** A `null` from a file, or a reference that came out empty, counts as absent where the schema rejects it. */
function rejectedBlankAt(context: Context, path: Path): Value | undefined {
  const { draft, settings } = context;
  const value = draft.at(path);
  if (!value || settings.takesFilesAsWritten || isItem(draft, value) || draft.isUnknown(path)) return undefined;
  if (isEmptyReference(context, value)) return value;
  // Another member of a union may take it, and fail for another reason.
  const takesNull = draft.shape?.at(path, draft.values).options.some((option) => typesOf(option).includes("null"));
  return value.data === null && value.layer.origin.kind === "file" && !takesNull ? value : undefined;
}

/** The issue's own failure, and those of the members of a union. */
function failuresOf(issue: LibraryIssue, above: Path = []): Failure[] {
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
function unknownBaseKeys(draft: Draft, issue: LibraryIssue): Path[] {
  const path = issuePath(issue);
  const isUnknownKey = issue.expected === "never" || issue.code === "undeclared";
  let paths = isUnknownKey ? [path] : [];
  if (issue.code === "unrecognized_keys") paths = (issue.keys ?? []).map((key) => [...path, key]);
  return paths.filter((key) => draft.isOnlyInBases(key));
}

/** Whether the shape could not tell the `convert` stage which type belongs at `path`. */
function isTypeUnknown(draft: Draft, path: Path): boolean {
  const shape = draft.exactShape?.at(path, draft.values);
  return (!shape || shape.isOpen || shape.uncertain) && !draft.isUnknown(path);
}
