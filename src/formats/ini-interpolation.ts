import { fail, type ErrorCode } from "../core/issues/error";
import { closestPath, didYouMean } from "../core/issues/suggestions";
import { originAt, type Parsed } from "../core/layers/layer";
import { namesSecret } from "../core/secrets/names";
import { MAX_BYTES, MAX_DEPTH } from "../core/values/limits";
import { pathId, valueAt, walk, type Path, type Tree } from "../core/values/tree";

/** A doubled sign, a reference, or a sign that is neither. */
const SIGNS = { basic: /%(?:(%)|\(([^()%]*)\)s)?/g, extended: /\$(?:(\$)|\{([^{}$]*)\})?/g };

export type Interpolation = keyof typeof SIGNS;

/** Fills in references to other keys of the file, as Python's configparser does. */
export function interpolate(parsed: Parsed, style: Interpolation): Parsed {
  const { values } = parsed;
  const [filled, secret, inProgress] = [new Set<string>(), new Set<string>(), new Set<string>()];
  const byLowerCase = new Map<string, Path>();
  let made = 0;

  function reject(code: ErrorCode, path: Path, message: string, hint?: string): never {
    const origin = originAt({ ...parsed, origin: { kind: "file", name: "" } }, path);
    return fail(code, message, { path: path.join("."), origin, hint });
  }

  function find(reference: string, from: Path): Path {
    const colon = style === "extended" ? reference.indexOf(":") : -1;
    const key = reference.slice(colon + 1);
    const section = colon === -1 ? from.slice(0, -1) : reference.slice(0, colon).split(".");
    // A section that exists inherits the top level's keys; a misspelt one must not.
    const inherits = valueAt(values, section) !== undefined || section.join().toLowerCase() === "default";
    const places = [[...section, key], ...(inherits ? [[key], ["default", key]] : [])];
    const isText = (path: Path | undefined) => path && typeof valueAt(values, path) === "string";
    const found = places.flatMap((path) => [path, byLowerCase.get(pathId(path).toLowerCase())]).find(isText);
    return (
      found ??
      reject("missing", from, "refers to a key that the file lacks", didYouMean(closestPath(values, places[0]!)))
    );
  }

  function fill(path: Path): string {
    const [id, text] = [pathId(path), valueAt(values, path) as string];
    if (filled.has(id)) return text;
    if (inProgress.has(id)) reject("cycle", path, "refers to itself");
    if (inProgress.add(id).size > MAX_DEPTH) reject("limit", path, `references lead more than ${MAX_DEPTH} deep`);
    const result = text.replace(SIGNS[style], (sign, doubled?: string, reference?: string) => {
      if (doubled) return doubled;
      if (reference === undefined)
        reject("syntax", path, `a ${sign} starts no reference`, `write ${sign}${sign} for a plain one`);
      const target = find(reference, path);
      const part = fill(target);
      if (secret.has(pathId(target)) || target.some((key) => namesSecret(key, part))) secret.add(id);
      if ((made += part.length) > MAX_BYTES) reject("limit", path, "interpolation makes more than 4 MiB of text");
      return part;
    });
    inProgress.delete(id);
    filled.add(id);
    return ((valueAt(values, path.slice(0, -1)) as Tree)[path.at(-1)!] = result);
  }

  walk(values, (_, path) => byLowerCase.set(pathId(path).toLowerCase(), path));
  walk(values, (value, path) => typeof value === "string" && fill(path));
  return secret.size > 0 ? { ...parsed, isSecret: (path) => secret.has(pathId(path)) } : parsed;
}
