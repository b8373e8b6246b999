import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, realpathSync, rmSync } from "node:fs";
import { devNull } from "node:os";
import { join, sep } from "node:path";

/** A commit, and the top directory of the working tree that it belongs to. */
export interface Revision {
  readonly repository: string;
  readonly commit: string;
}

const SUBMODULE_MODE = "160000";

/** With these, git would write into the repository, run its hooks, or leave files out. */
const SETTINGS = ["splitIndex=false", "fsmonitor=false", "sparseCheckout=false", `hooksPath=${devNull}`];

function runGit(cwd: string, args: readonly string[], index?: string): { output?: string; complaint: string } {
  // A hook sets the first two for the top directory, and they would be wrong in any other.
  const env = { ...process.env, GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_INDEX_FILE: index };
  const settings = SETTINGS.flatMap((setting) => ["-c", `core.${setting}`]);
  const options = { cwd, env: { ...env, GIT_LFS_SKIP_SMUDGE: "1" }, encoding: "utf8", maxBuffer: Infinity } as const;
  const { error, status, stdout, stderr } = spawnSync("git", [...settings, ...args], options);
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

/**
 * Writes a commit's files into `target`, and gives their paths. git works on the file `index`, so the repository's own
 * is not touched.
 */
export function extract({ repository, commit }: Revision, target: string, index: string): string[] {
  mkdirSync(target, { recursive: true });
  rmSync(index, { force: true });
  git(repository, ["read-tree", "--no-recurse-submodules", commit], index);
  git(repository, ["checkout-index", "--all", "--force", `--prefix=${target.replaceAll(sep, "/")}/`], index);
  const entries = git(repository, ["ls-files", "--stage", "-z"], index).matchAll(/(\d+) (\w+) \d\t([^\0]*)\0/g);
  return [...entries].flatMap(([, mode, id, name]) => {
    const path = join(target, name!);
    const inCheckout = join(repository, name!);
    if (mode !== SUBMODULE_MODE) return path;
    // A submodule that was not fetched stays empty, which matters only if the configuration uses it.
    const isFetched = existsSync(join(inCheckout, ".git")) && objectNamed(inCheckout, `${id}^{commit}`);
    return isFetched ? extract({ repository: inCheckout, commit: id! }, path, index) : [];
  });
}

/** The absolute paths of what git ignores in the working tree. An ignored directory is one entry. */
export function ignoredPaths(repository: string): string[] {
  return git(repository, ["ls-files", "--others", "--ignored", "--exclude-standard", "--directory", "-z"])
    .split("\0")
    .filter(Boolean)
    .map((name) => join(repository, name.replace(/\/$/, "")));
}
