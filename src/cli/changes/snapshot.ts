import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  statSync,
  symlinkSync,
  unlinkSync,
} from "node:fs";
import { basename, dirname, isAbsolute, join, parse, relative, sep } from "node:path";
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
    const { files, links } = extract(revision, this.pathFor(repository), join(dir, "index"));
    for (const link of links) this.#redirectAbsolute(link);
    for (const file of files) this.#notePackage(file);

    const above = upwards(repository).slice(1);
    const committed = [...new Set([...files, ...links].map(dirname))].flatMap((one) => upwards(this.restorePaths(one)));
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

  #redirectAbsolute(link: string): void {
    // Where git cannot make links, it writes plain files.
    const target = orUndefined(() => readlinkSync(link));
    if (target === undefined || !isAbsolute(target)) return;
    const real = this.#isInRepository(target) ? target : orUndefined(() => realpathSync(target));
    if (real === undefined || !this.#isInRepository(real)) return;
    unlinkSync(link);
    symlinkSync(this.pathFor(real), link);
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
      if (upwards(this.#repository).some((parent) => existsSync(this.pathFor(join(parent, MODULES, name))))) continue;
      const link = this.pathFor(join(this.#repository, MODULES, name));
      addDirectory(this.pathFor(join(this.#repository, MODULES)));
      addDirectory(dirname(link));
      addLink(link, dir);
    }
  }

  /** `namesake` is the commit's package of that name, for one that has moved since. */
  #link(path: string, namesake?: string): void {
    const real = orUndefined(() => realpathSync(path));
    const isOwn = real !== undefined && this.#isInRepository(real) && !this.#isInstalled(real);
    const candidates = real === undefined ? [namesake] : isOwn ? [this.pathFor(real), namesake, real] : [real];
    const target = candidates.find((candidate) => candidate !== undefined && existsSync(candidate));
    if (target !== undefined) addLink(this.pathFor(path), target);
  }
}

function addDirectory(dir: string): void {
  if (isFree(dir)) mkdirSync(dir);
}

function addLink(link: string, target: string): void {
  if (!isFree(link)) return;
  // Windows lets anyone link a directory, but a file only with a privilege.
  if (isDirectory(target)) symlinkSync(target, link, "junction");
  else orUndefined(() => symlinkSync(target, link));
}

/** Whether something can be made at `path`. Writing beneath a link would change the real disk. */
function isFree(path: string): boolean {
  const parent = dirname(path);
  return (
    orUndefined(() => realpathSync(parent)) === parent && isDirectory(parent) && !orUndefined(() => lstatSync(path))
  );
}

function isDirectory(path: string): boolean {
  return orUndefined(() => statSync(path).isDirectory()) ?? false;
}

function namesIn(dir: string): string[] {
  return orUndefined(() => readdirSync(dir)) ?? [];
}

/** Most of what surrounds a package is of no concern to it, and may be unreadable or vanish at any time. */
function orUndefined<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
