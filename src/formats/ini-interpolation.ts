import { MAX_BYTES, MAX_DEPTH } from "../core/basics/limits";
import { pathId, valueAt, walk, type Path, type Tree } from "../core/basics/tree";
import { Mark, whereIs, type Parsed } from "../core/draft/layer";
import { ConfigError, fail, type ErrorCode } from "../core/issues/error";
import { closestPath, didYouMean } from "../core/issues/suggestions";

/** A doubled sign, a reference, or a sign that is neither. */
const SIGNS = { basic: /%(?:(%)|\(([^()%]*)\)s)?/g, extended: /\$(?:(\$)|\{([^{}$]*)\})?/g };

export type Interpolation = keyof typeof SIGNS;

interface Filled {
  readonly text: string;
  readonly mark: Mark;
}

/** Fills in references to other keys of the file, as Python's configparser does. */
export function interpolate(parsed: Parsed, style: Interpolation): Parsed {
  const { values } = parsed;
  const [filled, inProgress, inherited] = [new Map<string, Filled>(), new Set<string>(), new Set<string>()];
  const [byLowerCase, marks] = [new Map<string, Path>(), new Mark()];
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
    const madeFrom: Mark[] = [];
    const written = valueAt(values, path) as string;

    const text = written.replace(SIGNS[style], (sign, doubled?: string, reference?: string) => {
      if (doubled) return doubled;
      if (reference === undefined)
        reject("syntax", path, `a ${sign} starts no reference`, `write ${sign}${sign} for a plain one`);
      const [target, inSection] = find(reference, path, section);
      const part = fill(target, inSection);
      madeFrom.push(part.mark);
      if ((made += part.text.length) > MAX_BYTES) reject("limit", path, "interpolation makes more than 4 MiB of text");
      return part.text;
    });
    inProgress.delete(id);
    // A [DEFAULT] value is another one in each section, and no key of the result may hold it.
    const mark = pathId(section) === pathId(path.slice(0, -1)) ? marks.at(path) : new Mark();
    if (madeFrom.length > 0 || mark === marks.at(path)) mark.madeFrom = madeFrom;
    else mark.madeFrom = [marks.at(path)];
    mark.holders.push({ path, data: text });
    return filled.set(id, { text, mark }).get(id)!;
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
  return { ...parsed, marks };
}
