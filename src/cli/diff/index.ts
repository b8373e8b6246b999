// `diff`: the keys that differ between profiles, or that the working tree has changed since a git ref.
import { join } from "node:path";
import { isObject, type Tree } from "../../core/basics/tree";
import { toConfigError } from "../../core/issues/boundary";
import { printable } from "../../core/issues/error";
import { REDACTED } from "../../core/secret-text/names";
import { statOf } from "../../io/disk";
import { locate } from "../../load/package";
import { inlineCell, mapLeaves, toJson } from "../literals";
import { allProfiles, checkProfileNames, loadEach } from "../load";
import { openProject, printSkippedFiles, type Project } from "../project";
import { codeSpan, markdownName, markdownTable, table } from "../table";
import { printLines, UsageError } from "../terminal";
import { compare, compareWholeFiles, rowRedactor, type Row } from "./compare";
import { findRevision } from "./git";
import { Snapshot, withTemporaryDirectory } from "./snapshot";

interface DiffFlags {
  readonly base?: string;
  readonly json?: boolean;
  readonly markdown?: boolean;
  readonly reveal?: boolean;
}

export async function diff(named: readonly string[], flags: DiffFlags): Promise<void> {
  const { base, json, markdown } = flags;
  if (markdown && json) throw new UsageError("pass either --json or --markdown");
  if (markdown && base === undefined) throw new UsageError("--markdown needs --base");
  const project = await openProject();
  if (named.length === 0) printSkippedFiles(project);
  await printLines(
    await (base === undefined ? diffProfiles(project, named, flags) : diffSince(base, project, named, flags)),
  );
}

async function diffProfiles(
  project: Project,
  named: readonly string[],
  { json, reveal }: DiffFlags,
): Promise<Iterable<string>> {
  await checkProfileNames(project, named);
  const profiles =
    named.length === 0 ? await allProfiles(project) : [...new Set(named.length === 1 ? ["default", ...named] : named)];
  const loads = await loadEach(project, profiles);
  const redact = rowRedactor(loads);
  const rows = compare(loads).map((row) => (reveal ? row : redact(row, loads)));
  if (json) return [toJson(byKey(rows, profiles))];
  if (profiles.length === 1)
    return [printable(`There is nothing to compare ${profiles[0]} with: name another profile.`)];
  if (rows.length === 0) return [printable(`No key differs between ${profiles.join(", ")}.`)];
  return table(
    ["key", ...profiles].map(printable),
    rows.map(({ key, values }) => [printable(key), ...values.map(valueCell)]),
  );
}

const SIDES = ["before", "after"];

async function diffSince(
  ref: string,
  project: Project,
  named: readonly string[],
  flags: DiffFlags,
): Promise<Iterable<string>> {
  const revision = findRevision(process.cwd(), ref);
  const changes = await withTemporaryDirectory((dir) =>
    loadChanges(new Snapshot(revision, dir), ref, project, named, flags),
  );
  if (flags.json) return [toJson(Object.fromEntries(changes.map(([profile, rows]) => [profile, byKey(rows, SIDES)])))];
  const [name, cell] = flags.markdown ? [markdownName, markdownValue] : [printable, valueCell];
  if (changes.length === 0) return [`No value has changed since ${name(ref)}.`];
  const cells = changes.flatMap(([profile, rows]) =>
    rows.map(({ key, values }) => [name(profile), name(key), ...values.map(cell)]),
  );
  return (flags.markdown ? markdownTable : table)(["profile", "key", ...SIDES], cells);
}

/** The rows of each profile that has changed. */
async function loadChanges(
  snapshot: Snapshot,
  ref: string,
  project: Project,
  named: readonly string[],
  { reveal }: DiffFlags,
): Promise<(readonly [profile: string, rows: Row[]])[]> {
  function failAtRef(error: unknown): never {
    const failure = toConfigError(error);
    failure.message = `the configuration at ${printable(ref)} cannot be loaded: ${snapshot.restorePaths(failure.message)}`;
    throw failure;
  }
  const former = await openFormerProject(snapshot.pathFor(project.location.root)).catch(failAtRef);
  const formerProfiles = former ? await allProfiles(former).catch(failAtRef) : [];
  await checkProfileNames(project, named, formerProfiles);
  const every = ["default", ...[...(await allProfiles(project)), ...formerProfiles].sort()];
  const profiles = [...new Set(named.length > 0 ? named : every)];
  const afters = await loadEach(project, profiles);
  const befores = former ? await loadEach(former, profiles).catch(failAtRef) : [];

  const secrets = new Set<unknown>();
  const redact = rowRedactor([...befores, ...afters], (secret) => secrets.add(secret));
  const changes = profiles.map((_, index) => {
    const sides = [befores[index], afters[index]];
    const rows = compare(sides, (text) => snapshot.restorePaths(text)).map((row) =>
      reveal ? row : redact(row, sides),
    );
    return rows.concat(compareWholeFiles(sides));
  });
  // A value that has moved to a secret key must not show where it used to be.
  const hide = (leaf: unknown): unknown => (leaf && typeof leaf === "string" && secrets.has(leaf) ? REDACTED : leaf);
  const withoutMoved = (row: Row): Row => ({ ...row, values: row.values.map((value) => mapLeaves(value, hide)) });
  return changes.flatMap((rows, index) =>
    rows.length > 0 ? [[profiles[index]!, rows.map(withoutMoved)] as const] : [],
  );
}

/** The package as it was, unless it did not exist or had no configuration. */
async function openFormerProject(root: string): Promise<Project | undefined> {
  if (!statOf(root)?.isDirectory()) return undefined;
  // Before it had a package.json, the directory was a part of another package.
  if (!statOf(join(root, "package.json")) && locate(root).root !== root) return undefined;
  const project = await openProject(root);
  return project.location.dir === undefined ? undefined : project;
}

/** `{ key: { column: value } }`, for JSON. */
function byKey(rows: readonly Row[], columns: readonly string[]): Tree {
  const byColumn = ({ values }: Row): Tree => Object.fromEntries(columns.map((name, column) => [name, values[column]]));
  return Object.fromEntries(rows.map((row) => [row.key, byColumn(row)]));
}

/** The keys of an object have rows of their own. */
function valueCell(value: unknown): string {
  if (value === undefined) return "-";
  return isObject(value) && Object.keys(value).length > 0 ? "{...}" : inlineCell(value);
}

function markdownValue(value: unknown): string {
  return value === undefined ? "-" : codeSpan(valueCell(value));
}
