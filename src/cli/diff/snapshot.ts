import fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, isAbsolute, join, parse, relative, sep } from "node:path";
import { orUndefined } from "../../core/issues/boundary";
import { upwards } from "../../io/paths";
import { readManifest } from "../../load/package";
import { extract, ignoredPaths, type Revision } from "./git";

const MODULES = "node_modules";
const PACKAGE_NAME = /^(?:@[\w.-]+\/)?\w[\w.-]*$/;

/**
 * The disk as it would be with a commit checked out, built in a temporary directory. The commit's files are real.
 * What git does not have is a link to the real thing: the surroundings of the repository, installed packages and
 * ignored files. So the usual loader reads it, and relative paths lead where they did.
 */
export class Snapshot {
  readonly #repository: string;
  readonly #realRoot: string;
  readonly #root: string;
  /** The directories of the commit's packages, by name. */
  readonly #packages = new Map<string, string>();

  constructor(revision: Revision, dir: string) {
    const repository = (this.#repository = revision.repository);
    this.#realRoot = parse(repository).root;
    this.#root = join(dir, "root");
    const files = extract(revision, this.pathFor(repository), join(dir, "index"));
    for (const file of files) this.#redirectAbsolute(file);
    for (const file of files) this.#notePackage(file);

    const above = upwards(repository).slice(1);
    const committed = [...new Set(files.map(dirname))].flatMap((one) => upwards(this.restorePaths(one)));
    for (const parent of new Set([repository, ...above, ...committed])) {
      if (!this.#isInstalled(parent)) this.#linkModules(join(parent, MODULES));
    }
    for (const parent of above) for (const name of namesIn(parent)) this.#link(join(parent, name));
    for (const path of ignoredPaths(repository)) this.#link(path);
    this.#linkRemovedPackages();
  }

  /** Where a real path is in the snapshot. */
  pathFor(path: string): string {
    return join(this.#root, relative(this.#realRoot, path));
  }

  /** The text with each path in the snapshot turned into the real one. */
  restorePaths(text: string): string {
    return text.replaceAll(this.#root + sep, this.#realRoot).replaceAll(this.#root, this.#realRoot);
  }

  #isInRepository(path: string): boolean {
    return upwards(path).includes(this.#repository);
  }

  #isInstalled(path: string): boolean {
    return relative(this.#repository, path).split(sep).includes(MODULES);
  }

  /** A committed link with an absolute path into the repository must lead to the commit's file. */
  #redirectAbsolute(link: string): void {
    const target = fs.lstatSync(link).isSymbolicLink() ? fs.readlinkSync(link) : "";
    if (!isAbsolute(target)) return;
    const real = this.#isInRepository(target) ? target : orUndefined(() => fs.realpathSync(target));
    if (real === undefined || !this.#isInRepository(real)) return;
    fs.unlinkSync(link);
    fs.symlinkSync(this.pathFor(real), link);
  }

  #notePackage(file: string): void {
    if (basename(file) !== "package.json" || this.#isInstalled(this.restorePaths(file))) return;
    const { name } = readManifest(dirname(file), true);
    if (typeof name === "string" && PACKAGE_NAME.test(name) && !this.#packages.has(name))
      this.#packages.set(name, dirname(file));
  }

  /** Each package gets its own link, since those of a workspace must lead to the commit's files. */
  #linkModules(dir: string, scope?: string): void {
    const names = namesIn(dir);
    if (names.length > 0) addDirectory(this.pathFor(dir));
    for (const name of names) {
      if (scope === undefined && name.startsWith("@")) this.#linkModules(join(dir, name), name);
      else this.#link(join(dir, name), this.#packages.get(scope === undefined ? name : `${scope}/${name}`));
    }
  }

  /** A package that has left the workspace since the commit is no longer installed. */
  #linkRemovedPackages(): void {
    for (const [name, dir] of this.#packages) {
      if (upwards(this.#repository).some((parent) => fs.existsSync(this.pathFor(join(parent, MODULES, name)))))
        continue;
      const link = this.pathFor(join(this.#repository, MODULES, name));
      addDirectory(this.pathFor(join(this.#repository, MODULES)));
      addDirectory(dirname(link));
      addLink(link, dir);
    }
  }

  /** `namesake` is the commit's package of that name, for one that has moved since. */
  #link(path: string, namesake?: string): void {
    const real = orUndefined(() => fs.realpathSync(path));
    const isOwn = real !== undefined && this.#isInRepository(real) && !this.#isInstalled(real);
    const candidates = isOwn ? [this.pathFor(real), namesake, real] : [real ?? namesake];
    const target = candidates.find((candidate) => candidate !== undefined && fs.existsSync(candidate));
    if (target !== undefined) addLink(this.pathFor(path), target);
  }
}

function addDirectory(dir: string): void {
  if (isFree(dir)) fs.mkdirSync(dir);
}

function addLink(link: string, target: string): void {
  if (!isFree(link)) return;
  // Windows lets anyone link a directory, but a file only with a privilege.
  if (isDirectory(target)) fs.symlinkSync(target, link, "junction");
  else orUndefined(() => fs.symlinkSync(target, link));
}

/** Whether something can be made at `path`. Writing beneath a link would change the real disk. */
function isFree(path: string): boolean {
  const parent = dirname(path);
  return (
    orUndefined(() => fs.realpathSync(parent)) === parent &&
    isDirectory(parent) &&
    !orUndefined(() => fs.lstatSync(path))
  );
}

// Most of what surrounds a package is of no concern to it, and may be unreadable or vanish at any time.
function isDirectory(path: string): boolean {
  return orUndefined(() => fs.statSync(path).isDirectory()) ?? false;
}

function namesIn(dir: string): string[] {
  return orUndefined(() => fs.readdirSync(dir)) ?? [];
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** The directory is removed when `use` ends, and also if the process exits or is interrupted before that. */
export async function withTemporaryDirectory<T>(use: (dir: string) => Promise<T>): Promise<T> {
  let dir: string | undefined;
  function remove(): void {
    if (dir !== undefined) fs.rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
    dir = undefined;
  }
  // The listeners stay to the end, or a signal that came during synchronous work would be lost.
  for (const signal of SIGNALS) {
    process.once(signal, () => {
      remove();
      process.kill(process.pid, signal);
    });
  }
  process.once("exit", remove);
  try {
    dir = fs.mkdtempSync(join(fs.realpathSync(tmpdir()), "confold-base-"));
    return await use(dir);
  } finally {
    remove();
    await new Promise(setImmediate);
  }
}
