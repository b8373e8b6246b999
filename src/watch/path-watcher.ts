// Watches directories, never files: a file's watch dies with an editor's rename or a swapped link.
import { readlinkSync, watch, type FSWatcher } from "node:fs";
import { basename, dirname, isAbsolute, join, parse, sep } from "node:path";
import { orUndefined } from "../core/issues/boundary";

type Accepts = (name: string) => boolean;

const MAX_LINKS = 40;

/** Notices any change to what some paths lead to: in them, in any link on the way, or in a directory above. */
export class PathWatcher {
  /** For each directory, the tests of whether an entry matters. */
  readonly #filters = new Map<string, Accepts[]>();
  readonly #watchers: FSWatcher[] = [];
  readonly #followed = new Map<string, string>();
  /** The error code, if a directory exists but cannot be watched, as when the system has no watches left. */
  failure?: string;

  constructor(private readonly changed: () => void) {}

  /** With `accepts`, the path is a directory, and those of its entries count too. */
  add(path: string, accepts?: Accepts): void {
    const real = this.#follow(path, 0);
    if (accepts) this.#watch(real, accepts);
  }

  close(): void {
    for (const watcher of this.#watchers) watcher.close();
  }

  /** Resolves a path one name at a time, as the system does, watching each name in its directory. */
  #follow(path: string, links: number): string {
    const known = this.#followed.get(path);
    if (known !== undefined || path === parse(path).root) return known ?? path;
    const parent = this.#follow(dirname(path), links);
    const name = basename(path);
    this.#watch(parent, (changed) => changed === name);
    const entry = join(parent, name);
    const target = links < MAX_LINKS ? orUndefined(() => readlinkSync(entry)) : undefined;
    const real =
      target === undefined ? entry : this.#follow(isAbsolute(target) ? target : parent + sep + target, links + 1);
    this.#followed.set(path, real);
    return real;
  }

  #watch(dir: string, accepts: Accepts): void {
    if (this.#filters.has(dir)) {
      this.#filters.get(dir)!.push(accepts);
      return;
    }
    const filters = [accepts];
    this.#filters.set(dir, filters);
    try {
      const watcher = watch(dir, { persistent: false }, (_, name) => {
        if (name === null || filters.some((accepts) => accepts(name))) this.changed();
        // Deno ignores `persistent`, and forgets unref() at each event.
        if ("Deno" in globalThis) setTimeout(() => watcher.unref()).unref();
      });
      this.#watchers.push(watcher);
      watcher.on("error", this.changed).unref();
    } catch (error) {
      // A directory that does not exist yet is watched for from above; one that may only be passed through cannot be.
      const { code = "" } = error as NodeJS.ErrnoException;
      if (!["ENOENT", "ENOTDIR", "ELOOP", "EACCES", "EPERM"].includes(code)) this.failure = code;
    }
  }
}
