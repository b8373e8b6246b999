// Watches directories, never files: a file's watch dies with an editor's rename or a swapped link.
import { readlinkSync, watch, type FSWatcher } from "node:fs";
import { basename, dirname, isAbsolute, join, parse, sep } from "node:path";

type Accepts = (name: string) => boolean;

interface Watched {
  readonly names: Set<string>;
  readonly filters: Accepts[];
  readonly watcher?: FSWatcher;
}

const MAX_LINKS = 40;

/** Notices any change to what some paths lead to: in them, in any link on the way, or in a directory above. */
export class PathWatcher {
  readonly #directories = new Map<string, Watched>();
  readonly #followed = new Map<string, string>();

  constructor(
    private readonly changed: () => void,
    /** A directory exists but cannot be watched, as when the system has no watches left. */
    private readonly cannotWatch: (dir: string, code: string) => void = () => {},
  ) {}

  /** With `accepts`, the path is a directory, and those of its entries count too. */
  add(path: string, accepts?: Accepts): void {
    const real = this.#follow(path, 0);
    if (accepts) this.#watch(real).filters.push(accepts);
  }

  close(): void {
    for (const { watcher } of this.#directories.values()) watcher?.close();
  }

  /** Resolves a path one name at a time, as the system does, watching each name in its directory. */
  #follow(path: string, links: number): string {
    const known = this.#followed.get(path);
    if (known !== undefined || path === parse(path).root) return known ?? path;
    const parent = this.#follow(dirname(path), links);
    this.#watch(parent).names.add(basename(path));
    const entry = join(parent, basename(path));
    const target = links < MAX_LINKS ? linkTarget(entry) : undefined;
    const real =
      target === undefined ? entry : this.#follow(isAbsolute(target) ? target : parent + sep + target, links + 1);
    this.#followed.set(path, real);
    return real;
  }

  #watch(dir: string): Watched {
    const known = this.#directories.get(dir);
    if (known) return known;
    const [names, filters] = [new Set<string>(), [] as Accepts[]];
    let watcher: FSWatcher | undefined;
    try {
      watcher = watch(dir, { persistent: false }, (_, name) => {
        if (name === null || names.has(name) || filters.some((accepts) => accepts(name))) this.changed();
        // Deno ignores `persistent`, and forgets unref() at each event.
        if ("Deno" in globalThis) setTimeout(() => watcher?.unref()).unref();
      }).on("error", this.changed);
      watcher.unref();
    } catch (error) {
      // A directory that does not exist yet is watched for from above; one that may only be passed through cannot be.
      const { code = "" } = error as NodeJS.ErrnoException;
      if (!["ENOENT", "ENOTDIR", "ELOOP", "EACCES", "EPERM"].includes(code)) this.cannotWatch(dir, code);
    }
    return this.#directories.set(dir, { names, filters, watcher }).get(dir)!;
  }
}

function linkTarget(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}
