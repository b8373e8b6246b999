import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, realpathSync, rmSync } from "node:fs";
import { devNull } from "node:os";
import { join, sep } from "node:path";

/** A commit, and the top directory of the working tree that it belongs to. */
export interface Revision {
  readonly repository: string;
  readonly commit: string;
}

/** The absolute paths of what was written. */
export interface Extracted {
  readonly files: string[];
  readonly links: string[];
}

const [LINK_MODE, SUBMODULE_MODE] = ["120000", "160000"];

/** With these, git would write into the repository, run its hooks, or leave files out. */
const SETTINGS = ["splitIndex=false", "fsmonitor=false", "sparseCheckout=false", `hooksPath=${devNull}`];

function runGit(cwd: string, args: readonly string[], index?: string): { output?: string; complaint: string } {
  // A hook sets these variables for the top directory, and they would be wrong in any other.
  const unset = { GIT_DIR: undefined, GIT_WORK_TREE: undefined };
  const { error, status, stdout, stderr } = spawnSync(
    "git",
    [...SETTINGS.flatMap((setting) => ["-c", `core.${setting}`]), ...args],
    {
      cwd,
      env: { ...process.env, ...unset, GIT_INDEX_FILE: index, GIT_LFS_SKIP_SMUDGE: "1" },
      encoding: "utf8",
      maxBuffer: Infinity,
    },
  );
  if (error) throw new Error(`--base needs git, which cannot be run: ${error.message}`);
  return { output: status === 0 ? stdout : undefined, complaint: stderr.trim().split("\n")[0]! };
}

function git(cwd: string, args: readonly string[], index?: string): string {
  const { output, complaint } = runGit(cwd, args, index);
  if (output === undefined) throw new Error(`git ${args[0]} failed: ${complaint}`);
  return output;
}

function objectNamed(repository: string, name: string): string | undefined {
  // git would take such a name for an option.
  if (name.startsWith("-")) return undefined;
  return /^([\da-f]+)\n$/.exec(runGit(repository, ["rev-parse", "--verify", "--quiet", name]).output ?? "")?.[1];
}

export function findRevision(dir: string, ref: string): Revision {
  const { output, complaint } = runGit(dir, ["rev-parse", "--show-toplevel"]);
  if (output === undefined) throw new Error(`--base works only inside a git repository; git says: ${complaint}`);
  const repository = realpathSync(output.replace(/\n$/, ""));
  const object = objectNamed(repository, ref);
  const commit = object && objectNamed(repository, `${object}^{commit}`);
  if (commit) return { repository, commit };
  throw new Error(`git knows no commit named ${JSON.stringify(ref)}; a shallow clone may have to fetch it first`);
}

/** Writes a commit's files into `target`. git works on the file `index`, so the repository's own is not touched. */
export function extract({ repository, commit }: Revision, target: string, index: string): Extracted {
  mkdirSync(target, { recursive: true });
  rmSync(index, { force: true });
  git(repository, ["read-tree", "--no-recurse-submodules", commit], index);
  git(repository, ["checkout-index", "--all", "--force", `--prefix=${target.replaceAll(sep, "/")}/`], index);
  let extracted: Extracted = { files: [], links: [] };
  for (const entry of git(repository, ["ls-files", "--stage", "-z"], index).split("\0").filter(Boolean)) {
    const [, mode, id, name] = /^(\d+) (\w+) \d\t(.*)$/s.exec(entry)!;
    const [path, inCheckout] = [join(target, name!), join(repository, name!)];
    if (mode !== SUBMODULE_MODE) extracted[mode === LINK_MODE ? "links" : "files"].push(path);
    // A submodule that was not fetched stays empty, which matters only if the configuration uses it.
    else if (existsSync(join(inCheckout, ".git")) && objectNamed(inCheckout, `${id}^{commit}`)) {
      const { files, links } = extract({ repository: inCheckout, commit: id! }, path, index);
      extracted = { files: extracted.files.concat(files), links: extracted.links.concat(links) };
    }
  }
  return extracted;
}

/** The absolute paths of what git ignores in the working tree. An ignored directory is one entry. */
export function ignoredPaths(repository: string): string[] {
  return git(repository, ["ls-files", "--others", "--ignored", "--exclude-standard", "--directory", "-z"])
    .split("\0")
    .filter(Boolean)
    .map((name) => join(repository, name.replace(/\/$/, "")));
}
