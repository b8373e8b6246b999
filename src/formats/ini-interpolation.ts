import { ConfigError, fail, type ErrorCode } from "../core/issues/error";
import { closestPath, didYouMean } from "../core/issues/suggestions";
import { whereIs, type Parsed } from "../core/layers/layer";
import { hasToken } from "../core/secrets/credentials";
import { pathNamesSecret } from "../core/secrets/names";
import { MAX_BYTES, MAX_DEPTH } from "../core/values/limits";
import { pathId, valueAt, walk, type Path, type Tree } from "../core/values/tree";

/** A doubled sign, a reference, or a sign that is neither. */
const SIGNS = { basic: /%(?:(%)|\(([^()%]*)\)s)?/g, extended: /\$(?:(\$)|\{([^{}$]*)\})?/g };

export type Interpolation = keyof typeof SIGNS;

interface Filled {
  readonly text: string;
  readonly secret: boolean;
}

/** Fills in references to other keys of the file, as Python's configparser does. */
export function interpolate(parsed: Parsed, style: Interpolation): Parsed {
  const { values } = parsed;
  const [filled, inProgress, inherited] = [new Map<string, Filled>(), new Set<string>(), new Set<string>()];
  const byLowerCase = new Map<string, Path>();
  let made = 0;

  function reject(code: ErrorCode, path: Path, message: string, hint?: string): never {
    return fail(code, message, { ...whereIs({ ...parsed, origin: { kind: "file", name: "" } }, path), hint });
  }

  /** The key that a reference names, and the section in which that key's own references are looked up. */
  function find(reference: string, from: Path, asking: Path): [target: Path, section: Path] {
    const colon = style === "extended" ? reference.indexOf(":") : -1;
    const key = reference.slice(colon + 1);
    const section = colon === -1 ? asking : reference.slice(0, colon).split(".");
    // A section that exists inherits the top level's keys; a misspelt one must not.
    const inherits = valueAt(values, section) !== undefined || section.join().toLowerCase() === "default";
    const places = [[...section, key], ...(inherits ? [[key], ["default", key]] : [])];
    const isString = (path: Path | undefined) => path && typeof valueAt(values, path) === "string";
    const found = places.flatMap((path) => [path, byLowerCase.get(pathId(path).toLowerCase())]).find(isString);
    if (!found)
      reject("missing", from, "refers to a key that the file lacks", didYouMean(closestPath(values, places[0]!)));
    const isInherited = pathId(found.slice(0, -1)).toLowerCase() !== pathId(section).toLowerCase();
    if (isInherited) inherited.add(pathId(found));
    return [found, isInherited ? section : found.slice(0, -1)];
  }

  function fill(path: Path, section: Path): Filled {
    const id = pathId(path) + pathId(section);
    if (filled.has(id)) return filled.get(id)!;
    if (inProgress.has(id)) reject("cycle", path, "refers to itself");
    if (inProgress.add(id).size > MAX_DEPTH) reject("limit", path, `references are nested more than ${MAX_DEPTH} deep`);
    let secret = false;
    const written = valueAt(values, path) as string;
    // The mark would keep a tag such as `@json:` from converting the string. The token's shape still hides it.
    const marksTokens = !written.startsWith("@");
    const text = written.replace(SIGNS[style], (sign, doubled?: string, reference?: string) => {
      if (doubled) return doubled;
      if (reference === undefined)
        reject("syntax", path, `a ${sign} starts no reference`, `write ${sign}${sign} for a plain one`);
      const [target, inSection] = find(reference, path, section);
      const part = fill(target, inSection);
      secret ||= part.secret || pathNamesSecret(target, part.text, undefined) || (marksTokens && hasToken(part.text));
      if ((made += part.text.length) > MAX_BYTES) reject("limit", path, "interpolation makes more than 4 MiB of text");
      return part.text;
    });
    inProgress.delete(id);
    return filled.set(id, { text, secret }).get(id)!;
  }

  /** A [DEFAULT] value that only makes sense inside a section has no value at the top level. */
  function fillOwn(path: Path): Filled | undefined {
    try {
      return fill(path, path.slice(0, -1));
    } catch (error) {
      inProgress.clear();
      if (inherited.has(pathId(path)) && error instanceof ConfigError && error.code === "missing") return undefined;
      throw error;
    }
  }

  const paths: Path[] = [];
  walk(
    values,
    (value, path) => byLowerCase.set(pathId(path).toLowerCase(), path) && typeof value === "string" && paths.push(path),
  );
  const isDefault = (path: Path): number => Number(path.length === 1 || path[0]!.toLowerCase() === "default");
  const results = paths.sort((a, b) => isDefault(a) - isDefault(b)).map((path) => ({ path, result: fillOwn(path) }));
  for (const { path, result } of results) {
    const parent = valueAt(values, path.slice(0, -1)) as Tree;
    if (result) parent[path.at(-1)!] = result.text;
    else delete parent[path.at(-1)!];
  }
  const secrets = new Set(results.flatMap(({ path, result }) => (result?.secret ? [pathId(path)] : [])));
  return secrets.size > 0 ? { ...parsed, isSecret: (path) => secrets.has(pathId(path)) } : parsed;
}
