// INI with Python's references, and Java's .properties.
// INI is read here because its packages cut a value at `#` or `;`, which passwords and URLs contain.
import { MAX_BYTES, MAX_DEPTH } from "../core/basics/limits";
import { childOf, pathId, valueAt, walk, type Path, type Tree } from "../core/basics/tree";
import { Mark, whereIs, type Parsed } from "../core/draft/layer";
import { ConfigError, fail, type ErrorCode } from "../core/issues/error";
import { closestPath, didYouMean } from "../core/issues/suggestions";
import { errorAt, TreeBuilder, type Branch } from "./positions";

/** `a==1` is a Python requirement, and `http://a` is a URL. */
const KEY_OR_SECTION = /^[\w.-]+(?:\[\])?\s*(?:=(?!=)|:\s)|^\[[\w. -]+\]$/;

interface OpenValue {
  readonly key: string;
  readonly offset: number;
  readonly indent: number;
  readonly lines: string[];
}

/** With `inProfiles`, `[default]` is a section like any other: a profile, to `profiles()`. */
export function parseIni(text: string, options: { inProfiles?: boolean; interpolation?: Interpolation }): Parsed {
  const { inProfiles, interpolation } = options;
  const builder = new TreeBuilder(text);
  let section: Branch = builder.root;
  let open: OpenValue | undefined;
  let next = 0;

  const close = (): void => {
    if (!open) return;
    const { key, offset, lines } = open;
    const value = unquote(lines.join("\n").trim());
    open = undefined;
    if (!key.endsWith("[]")) return builder.assign(section, key, value, offset);
    const name = key.slice(0, -"[]".length).trim();
    const isNew = childOf(section.values, name) === undefined;
    const list = isNew ? builder.put(section, name, [], offset) : builder.enter(section, [name], offset);
    if (!Array.isArray(list.values)) throw errorAt(text, offset, `${name} is both an array and an object`);
    if (lines.join("") !== "") builder.put(list, `${list.values.length}`, value, offset);
  };

  for (const line of text.split("\n")) {
    const content = line.trim();
    const indent = line.length - line.trimStart().length;
    const offset = next + indent;
    next += line.length + 1;
    if (content.startsWith("#") || content.startsWith(";")) continue;
    if (content === "" || (open && indent > open.indent)) {
      if (open?.lines[0] && KEY_OR_SECTION.test(content)) {
        const hint = "remove the indentation; or, for a value of several lines, start it on the line below its key";
        throw errorAt(text, offset, "this line is indented, so it would join the value above", { hint });
      }
      open?.lines.push(withoutComment(content));
      continue;
    }
    close();
    if (content.startsWith("[")) {
      const path = sectionPath(text, content, offset);
      const isDefault = !inProfiles && path.length === 1 && path[0]!.toLowerCase() === "default";
      section = builder.enter(builder.root, isDefault ? [] : path, offset);
    } else {
      const sign = content.search(/[=:]/);
      if (sign < 1) throw errorAt(text, offset, "expected key = value, a [section] or a comment");
      open = { key: content.slice(0, sign).trim(), offset, indent, lines: [withoutComment(content.slice(sign + 1))] };
    }
  }
  close();
  return interpolation ? interpolate(builder.finish(true), interpolation) : builder.finish(true);
}

function sectionPath(text: string, line: string, offset: number): string[] {
  const name = /^\[([^\]]*)\]\s*(?:[#;].*)?$/s.exec(line)?.[1];
  const path = name?.split(".").map((part) => part.trim());
  if (!path || path.includes("")) throw errorAt(text, offset, "expected a section's name, such as [db] or [db.pool]");
  return path;
}

/** `1px solid #fff` and `a;b` have no comment, and nor has anything between quotes. */
function withoutComment(written: string): string {
  const text = written.trim();
  const quoted = /^("[^"]*"|'[^']*')\s+[;#]/.exec(text)?.[1];
  if (quoted !== undefined) return quoted;
  const pieces = text.matchAll(/(?<!\S)(?:"[^"]*"|'[^']*')|(^[;#](?!\S)|\s;|\s#(?!\S))/g);
  const comment = [...pieces].find((match) => match[1]);
  // In `password=#`, there is no space before the sign.
  return comment && (comment.index > 0 || /^\s/.test(written)) ? text.slice(0, comment.index).trimEnd() : text;
}

/** `"a" and "b"` starts and ends with a quote too, but they are not around the whole. */
function unquote(value: string): string {
  const quote = value.charAt(0);
  return (quote === '"' || quote === "'") && value.indexOf(quote, 1) === value.length - 1 ? value.slice(1, -1) : value;
}

/** A doubled sign, a reference, or a sign that is neither. */
const SIGNS = { basic: /%(?:(%)|\(([^()%]*)\)s)?/g, extended: /\$(?:(\$)|\{([^{}$]*)\})?/g };

type Interpolation = keyof typeof SIGNS;

interface Filled {
  readonly text: string;
  readonly mark: Mark;
}

/** Fills in references to other keys of the file, as Python's configparser does. */
function interpolate(parsed: Parsed, style: Interpolation): Parsed {
  const { values } = parsed;
  const filled = new Map<string, Filled>();
  const inProgress = new Set<string>();
  const inherited = new Set<string>();
  const byLowerCase = new Map<string, Path>();
  const marks = new Mark();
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
  walk(values, (value, path) => {
    byLowerCase.set(pathId(path).toLowerCase(), path);
    if (typeof value === "string") paths.push(path);
  });
  const isDefault = (path: Path): number => Number(path.length === 1 || path[0]!.toLowerCase() === "default");
  const results = paths.sort((a, b) => isDefault(a) - isDefault(b)).map((path) => ({ path, result: fillOwn(path) }));
  for (const { path, result } of results) {
    const parent = valueAt(values, path.slice(0, -1)) as Tree;
    if (result) parent[path.at(-1)!] = result.text;
    else delete parent[path.at(-1)!];
  }
  return { ...parsed, marks };
}

export function parseProperties(text: string): Parsed {
  const { Pair, parseLines } = require("dot-properties") as typeof import("dot-properties");
  const builder = new TreeBuilder(text);
  for (const line of parseLines(text, true)) {
    if (!(line instanceof Pair)) continue;
    const [offset, , , end] = line.range as number[] as [number, number, number, number];
    // Java refuses these too; the package would make something of them.
    if (/\\u(?![\da-fA-F]{4})/.test(text.slice(offset, end).replaceAll("\\\\", ""))) {
      throw errorAt(text, offset, "a \\u escape needs four hexadecimal digits", { hint: "write \\\\ for a backslash" });
    }
    if (line.key === "") throw errorAt(text, offset, "expected key = value or a comment");
    const path = line.key.split(".");
    builder.assign(builder.enter(builder.root, path.slice(0, -1), offset), path.at(-1)!, line.value, offset);
  }
  return builder.finish(true);
}
