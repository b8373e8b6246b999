// `diff --base`: what the working tree changes in each profile since a git ref.
import { join, relative } from "node:path";
import { toConfigError } from "../../core/issues/boundary";
import { printable } from "../../core/issues/error";
import { statOf } from "../../io/disk";
import { locate } from "../../load/locate";
import { hasEncryptedFile } from "../committed";
import { allProfiles, checkProfileNames, loadCommitted, loadEach } from "../load";
import { openProject, type Project } from "../project";
import { printSkippedFiles } from "../skipped-files";
import { printLines } from "../terminal";
import { readCiphertexts } from "./ciphertexts";
import { listChanges, type Comparison, type Side } from "./compare";
import { findRevision } from "./git";
import { changesAsJson, changesAsMarkdown, changesAsText } from "./report";
import { Snapshot } from "./snapshot";
import { withTemporaryDirectory } from "./temporary-directory";

export interface ChangesFlags {
  readonly json?: boolean;
  readonly markdown?: boolean;
  readonly reveal?: boolean;
}

export async function diffSince(
  ref: string,
  named: readonly string[],
  { json, markdown, reveal = false }: ChangesFlags,
): Promise<void> {
  const revision = findRevision(process.cwd(), ref);
  const project = await openProject();
  if (named.length === 0) printSkippedFiles(project);
  const changes = await withTemporaryDirectory(async (dir) => {
    const comparisons = await loadBothSides(project, new Snapshot(revision, dir), ref, named);
    return listChanges(comparisons, (file) => relative(project.location.root, file), reveal);
  });
  await printLines(json ? changesAsJson(changes) : (markdown ? changesAsMarkdown : changesAsText)(changes, ref));
}

async function loadBothSides(
  project: Project,
  snapshot: Snapshot,
  ref: string,
  named: readonly string[],
): Promise<Comparison[]> {
  const restorePaths = (text: string): string => snapshot.restorePaths(text);
  function failAtRef(error: unknown): never {
    const failure = toConfigError(error);
    failure.message = `the configuration at ${printable(ref)} cannot be loaded: ${restorePaths(failure.message)}`;
    throw failure;
  }
  const former = await openFormerProject(snapshot.pathFor(project.location.root)).catch(failAtRef);
  const formerProfiles = former ? await allProfiles(former).catch(failAtRef) : [];
  await checkProfileNames(
    project,
    named.flatMap((name) => name.split(",")),
    formerProfiles,
  );
  const profiles =
    named.length > 0 ? named : ["default", ...[...(await allProfiles(project)), ...formerProfiles].sort()];
  const names = [...new Set(profiles)];
  const afters = await loadSides(project, names, String);
  const befores = former && (await loadSides(former, names, restorePaths).catch(failAtRef));
  return names.map((profile, index) => ({ profile, before: befores?.[index], after: afters[index]! }));
}

/** The package as it was, unless it did not exist or had no configuration. */
async function openFormerProject(root: string): Promise<Project | undefined> {
  if (!statOf(root)?.isDirectory()) return undefined;
  // Before it had a package.json, the directory was a part of another package.
  if (!statOf(join(root, "package.json")) && locate(root).root !== root) return undefined;
  const project = await openProject(root);
  return project.location.dir === undefined ? undefined : project;
}

async function loadSides(
  project: Project,
  profiles: readonly string[],
  restorePaths: Side["restorePaths"],
): Promise<Side[]> {
  const sides: Side[] = [];
  for (const result of await loadEach(profiles, (profile) => loadCommitted(project, profile))) {
    const ciphertexts = hasEncryptedFile(result) ? await readCiphertexts(project, profiles[sides.length]!) : undefined;
    sides.push({ result, restorePaths, ciphertexts });
  }
  return sides;
}
