import { basename, resolve } from "node:path";
import type { Task } from "../core/basics/task";
import { copy, pathId, prefixesOf, valueAt, type Path, type Tree } from "../core/basics/tree";
import {
  NOT_FETCHED,
  type Context,
  type Job,
  type Platform,
  type ReadContext,
  type RunSchema,
} from "../core/job/context";
import type { Draft } from "../core/draft/draft";
import { Environment } from "../core/draft/environment";
import type { Layer, Mark } from "../core/draft/layer";
import { isRequired } from "../core/draft/mappings";
import type { Value } from "../core/draft/value";
import { issuePath, type LibraryIssue, type Verdict } from "../core/schema/standard-schema";
import { messageScrubber, secretsOf } from "../core/secret-values/scrub";
import type { Listing } from "../layouts/layout";
import { packageInputs } from "../load/inputs";
import { createJob, type Inputs } from "../load/job";
import type { Options } from "../load/options";
import { computeValues } from "../node-config/layout/compute-values";
import { readWithPlaceholders } from "../sources/encrypted/read-sops";
import { nodePlatform } from "../sources/node-platform";
import { asData, mapLeaves } from "./literals";
import type { Project } from "./project";

/**
 * The committed view, which `check`, `diff` and `generate` load: only the files that everyone has. There are no
 * variables, and a value that one would supply is a placeholder. So is an encrypted value.
 */
export function committedJob(project: Project, profile: string): Job {
  const job = createJob(committedInputs(project, profile));
  return { ...job, steps: [...job.steps, { read: placeholders }, { read: hiddenKeys }] };
}

export function committedInputs({ location, options }: Project, profile: string): Inputs {
  const platform: Platform = {
    ...nodePlatform,
    args: [],
    hostname: () => "",
    // An asynchronous value usually comes from a server, so it is left to the running service.
    computeValues: (context) => computeValues(context, "skip"),
    openEncryptedFile: (_, file) => readWithPlaceholders(file),
    runSchema: runSchemaOnPlaceholders,
  };
  const inputs = packageInputs(
    location,
    { ...options, profile, env: {}, dotenv: false, sources: [], argv: false, resolve: fetchingNothing(options) },
    platform,
  );
  const isReadBySource = (name: string): boolean =>
    !!options.sources?.some((source) => resolve(location.root, source.name) === resolve(location.dir ?? "", name));
  const isLeftOut = (name: string): boolean => inputs.layout.isLocalFile(name) || isReadBySource(name);
  return {
    ...inputs,
    env: new Environment({}, () => true),
    list: (context) => inputs.list!(context).map((listing) => without(isLeftOut, listing)),
  };
}

/** The references to secrets stay as they are, and count as known only when the service runs. */
export function fetchingNothing({ resolve: given }: Options): Options["resolve"] {
  return given && Object.fromEntries(Object.keys(given).map((prefix) => [prefix, () => NOT_FETCHED as never]));
}

function without(isLeftOut: (name: string) => boolean, listing: Listing): Listing {
  return {
    ...listing,
    names: listing.names.filter((name) => !isLeftOut(name)),
    subdirectory: (name) => without(isLeftOut, listing.subdirectory(name)),
  };
}

/** A required variable is always set at run time. Any other is expected to be set where the files leave its key blank. */
function placeholders({ draft, profiles }: ReadContext): Layer[] {
  return draft.mappings.all
    .filter(({ names }) => names.length > 0)
    .map((mapping) => ({
      origin: { kind: "env", name: mapping.names[0]! },
      at: mapping.path,
      values: {},
      placeholder: isRequired(mapping, profiles) ? "always" : "if-blank",
    }));
}

/** An encrypted `$extends`, or a file that is encrypted as a whole, may supply any key that has no value. */
export function hiddenKeys({ draft, issues }: ReadContext): Layer[] {
  return draft.layers
    .filter((layer) => layer.encrypted === "keys")
    .map(({ origin }) => {
      const message = "$extends or the whole file is encrypted, so the keys that it brings in are not checked";
      issues.warn({ code: "advice", message, origin, hint: "use YAML or JSON, and keep $extends in the plain file" });
      return { origin, at: [], values: {}, placeholder: "if-blank" };
    });
}

/**
 * A copy of `config` in which each encrypted value names its file, so that a placeholder such as 0 is not taken for
 * the value.
 */
export function withEncryptedNamed(draft: Draft, config: unknown): unknown {
  return mapLeaves(asData(config), (leaf, path) => {
    const value = draft.at(path);
    return value?.mark?.encrypted ? `[encrypted in ${basename(value.source.layer.origin.name)}]` : leaf;
  });
}

/** The marks of the values at and beneath `path`, and of all that they were made from. */
export function marksBehind(draft: Draft, path: Path): Mark[] {
  const marks = new Set(
    draft.root
      .at(path)
      ?.all()
      .flatMap(({ mark }) => mark ?? []),
  );
  // The loop also reaches the marks that it adds.
  for (const { madeFrom, inputs = [] } of marks)
    for (const source of madeFrom.concat(inputs.flatMap(({ mark }) => mark ?? []))) marks.add(source);
  return [...marks];
}

/** It fails every type check, so a library runs no transform or refinement at its key or above it. */
const OPAQUE = Symbol("only known at run time");

/**
 * A schema's transforms and refinements run on placeholders and unfilled `${...}` too, and may reject them although the
 * real values are valid. This runs the schema, and leaves out the failures that a placeholder may have caused.
 */
export function* runSchemaOnPlaceholders(context: Context, input: Tree, run: RunSchema): Task<Verdict> {
  const first = yield* attempt(run(input));
  if ("verdict" in first && !first.verdict.issues) return first.verdict;
  const { draft } = context;
  // A file's value for a key that a variable sets is validated as it is, unless that makes the schema throw.
  const unknown = draft.root
    .leaves()
    .filter((value) => draft.isUnknown(value.path) && ("thrown" in first || isPlaceholder(value)))
    .map(({ path }) => path);
  const second = unknown.length > 0 ? yield* attempt(run(withOpaqueValues(draft, unknown))) : first;
  if (second === first || "thrown" in second) {
    if ("thrown" in first) throw first.thrown;
    return first.verdict;
  }

  const above = new Set(unknown.flatMap(prefixesOf).concat([[]]).map(pathId));
  // A union fails in the second run as well, since no member takes the opaque value.
  const certain = issuesOf(second.verdict).filter((issue) => !isUnion(issue) || !above.has(pathId(issuePath(issue))));
  // A failed verdict needs at least one issue. This one is at an unknown value, so it is never reported.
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

function isPlaceholder({ variables, references, mark }: Value): boolean {
  return !!(variables || references || mark?.unknown || mark?.inputs);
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
