// The committed view has placeholders for encrypted values, and unfilled `${...}`. A schema's transforms and
// refinements run on those too, and may reject them although the real values are valid.
import type { Task } from "../core/basics/task";
import { copy, isContainer, pathId, prefixesOf, valueAt, walk, type Path, type Tree } from "../core/basics/tree";
import type { Context, RunSchema } from "../core/draft/context";
import type { Draft } from "../core/draft/draft";
import { issuePath, type LibraryIssue, type Verdict } from "../core/schema/standard-schema";
import { messageScrubber, secretsOf } from "../core/secrets/scrub";

/** It fails every type check, so a library runs no transform or refinement at its key or above it. */
const OPAQUE = Symbol("only known at run time");

/** Runs the schema, and leaves out the failures that a placeholder may have caused. */
export function* runSchemaOnPlaceholders(context: Context, input: Tree, run: RunSchema): Task<Verdict> {
  const first = yield* attempt(run(input));
  if ("verdict" in first && !first.verdict.issues) return first.verdict;
  const { draft } = context;
  // A file's value for a variable's key is a real one. It is only suspected if the schema throws.
  const unknown = unknownPaths(draft).filter((path) => "thrown" in first || isPlaceholder(draft, path));
  const second = unknown.length > 0 ? yield* attempt(run(withOpaqueValues(draft, unknown))) : first;
  if (second === first || "thrown" in second) {
    if ("thrown" in first) throw first.thrown;
    return first.verdict;
  }

  const above = new Set(unknown.flatMap(prefixesOf).concat([[]]).map(pathId));
  // A union fails in the second run as well, since no member takes the opaque value.
  const certain = issuesOf(second.verdict).filter((issue) => !isUnion(issue) || !above.has(pathId(issuePath(issue))));
  // An issue at an unknown value is never reported. This one keeps the verdict from being an empty failure.
  const excused = { message: "", path: unknown[0] };
  if ("thrown" in first) return { issues: [...certain, excused] };

  const ids = new Set(certain.map(issueId));
  const isCertain = (issue: LibraryIssue): boolean => ids.has(issueId(issue)) || draft.isUnknown(issuePath(issue));
  const issues = issuesOf(first.verdict);
  for (const issue of issues.filter((each) => !isCertain(each))) adviseOfUndecided(context, issue);
  return { issues: [...issues.filter(isCertain), excused] };
}

function* attempt(task: Task<Verdict>): Task<{ verdict: Verdict } | { thrown: unknown }> {
  try {
    return { verdict: yield* task };
  } catch (thrown) {
    return { thrown };
  }
}

function unknownPaths(draft: Draft): Path[] {
  const paths: Path[] = [];
  walk(draft.values, (value, path) => void (!isContainer(value) && draft.isUnknown(path) && paths.push(path)));
  return paths;
}

function isPlaceholder(draft: Draft, path: Path): boolean {
  const { variables, mark } = draft.at(path)!;
  return !!(variables || mark?.unknown || mark?.inputs);
}

function withOpaqueValues(draft: Draft, paths: readonly Path[]): Tree {
  const values = copy(draft.values);
  for (const path of paths) (valueAt(values, path.slice(0, -1)) as Tree)[path.at(-1)!] = OPAQUE;
  return values;
}

function issuesOf({ issues }: Verdict): LibraryIssue[] {
  return Array.from(issues ?? []);
}

function isUnion({ code, errors, unionErrors, issues }: LibraryIssue): boolean {
  return code === "invalid_union" || !!(errors ?? unionErrors ?? issues);
}

function issueId(issue: LibraryIssue): string {
  return pathId([...issuePath(issue), String(issue.message)]);
}

function adviseOfUndecided(context: Context, issue: LibraryIssue): void {
  const path = issuePath(issue).join(".") || undefined;
  const rule = messageScrubber(secretsOf(context))(String(issue.message));
  const message = `a rule of the schema is not checked, because it may read values that are only known at run time: ${rule}`;
  context.issues.warn({ code: "advice", message, path, hint: "`confold check --live` checks it with the real values" });
}
