import { childOf, isContainer, isIndex, valueAt, type Path, type Tree } from "../../core/basics/tree";
import { Mark, type Location, type Parsed } from "../../core/draft/layer";
import { fail } from "../../core/issues/error";
import { repeatedJsonKeys } from "../../formats/json5";
import { parseAny } from "../../formats/parse";
import { ENCRYPTED, isComment, isMetadata, type Leaf, type SopsDocument } from "./sops-document";
import { parseCiphertext } from "./sops-value";

/** How SOPS writes YAML's `<<`. It is a key like any other until the values are decrypted, so it gets a stand-in. */
const MERGE = "!!merge <<:";
const MERGE_KEY = "confold-merge-key-of-sops";

/** Where a value of the result is in the file. */
interface Place {
  readonly written: Path;
  readonly leaf?: Leaf;
  readonly children?: Map<string, Place>;
  readonly isArray?: boolean;
}

/** Takes a YAML or JSON file apart, if it has SOPS's metadata. */
export function readSopsTree(text: string, type: "yaml" | "json"): SopsDocument | undefined {
  const parsed = parseUnmerged(text, type);
  const metadata = childOf(parsed.values, "sops");
  if (!isMetadata(metadata)) return undefined;
  const leaves: Leaf[] = [];
  const writtenPaths: Path[] = [];

  function read(value: unknown, written: Path, path: Path, keys: Path): Place {
    if (!isContainer(value)) {
      leaves.push({ path, keys, value: restored(value), ciphertext: parseCiphertext(value) });
      writtenPaths.push(written);
      return { written, leaf: leaves.at(-1) };
    }
    const [children, isArray] = [new Map<string, Place>(), Array.isArray(value)];
    for (const key of isArray ? Object.keys(value) : keysAsWritten(parsed, value, written)) {
      if (key === "sops" && written.length === 0) continue;
      const name = isArray ? String(children.size) : key === MERGE_KEY ? "<<" : key;
      const child = read(value[key], [...written, key], [...path, name], isArray ? keys : [...keys, name]);
      if (!child.leaf || !isComment(child.leaf)) children.set(isArray ? name : key, child);
    }
    return { written, children: withMerged(children), isArray };
  }

  const root = read(parsed.values, [], [], []);
  root.children!.delete("$schema");
  // SOPS writes none of these itself, so they come from an edit or a formatter.
  const mayBeNumber = ({ value }: Leaf): boolean =>
    typeof value === "string" && /^[-+.]?\d[\d_:.Tt xobZ+-]*$/.test(value);
  return {
    type,
    metadata,
    leaves,
    locate(leaf) {
      const place = parsed.locate!(writtenPaths[leaves.indexOf(leaf)]!);
      return place && { line: place.line, column: place.column };
    },
    isUnusual: () =>
      /^[ -]*<<:/m.test(text) ||
      (type === "json" && repeatedJsonKeys(text).length > 0) ||
      (type === "yaml" && leaves.some(mayBeNumber)),
    assemble: (values) => assemble(parsed, root, values),
  };
}

/** Parses a file, or what `sops decrypt` printed, with `<<` left as a key. */
function parseUnmerged(text: string, type: "yaml" | "json"): Parsed<unknown> {
  return parseAny(type === "yaml" ? text.replace(/^([ -]*)!!merge <<:/gm, `$1${MERGE_KEY}:`) : text, type, {});
}

/** A line inside a string may have looked like a merge. */
function restored(value: unknown): unknown {
  return typeof value === "string" ? value.replaceAll(`${MERGE_KEY}:`, MERGE) : value;
}

/** Finds each leaf's value in what `sops decrypt` printed. */
export function printedValues(text: string, type: "yaml" | "json"): (leaf: Leaf) => unknown {
  const { values } = parseUnmerged(text, type);
  return ({ path }) =>
    restored(valueAt(values, type === "yaml" ? path.map((key) => (key === "<<" ? MERGE_KEY : key)) : path));
}

/** JavaScript lists keys such as "10" first, whatever their place in the text. */
function keysAsWritten(parsed: Parsed<unknown>, object: Tree, path: Path): string[] {
  const keys = Object.keys(object);
  if (!isIndex(keys[0] ?? "")) return keys;
  return keys
    .map((key) => ({ key, line: 0, column: 0, ...parsed.locate!([...path, key]) }))
    .sort((a, b) => a.line - b.line || a.column - b.column)
    .map(({ key }) => key);
}

/** A key that is written out wins over a merged one, and an earlier merge over a later. */
function withMerged(children: Map<string, Place>): Map<string, Place> {
  const merged = children.get(MERGE_KEY);
  if (!merged) return children;
  children.delete(MERGE_KEY);
  for (const base of merged.isArray ? merged.children!.values() : [merged]) {
    if (!base.children || base.isArray) fail("syntax", "<< takes an object or an array of objects");
    for (const [key, place] of base.children) if (!children.has(key)) children.set(key, place);
  }
  return children;
}

function assemble(parsed: Parsed<unknown>, root: Place, values: ReadonlyMap<Leaf, unknown>): Parsed {
  const marks = new Mark();
  function build({ leaf, children, isArray }: Place, mark: Mark): unknown {
    if (leaf?.ciphertext) Object.assign(mark, ENCRYPTED);
    if (leaf) return values.get(leaf);
    const entries = [...children!].map(([key, child]) => [key, build(child, mark.child(key))] as const);
    return isArray ? entries.map(([, value]) => value) : Object.fromEntries(entries);
  }
  // What a stage parses out of a string, such as an item of "a, b", is part of that string.
  const placeAt = (path: Path): Place | undefined =>
    path.reduce<Place | undefined>((place, key) => (place?.leaf ? place : place?.children?.get(key)), root);
  const locate = (path: Path): Location | undefined => {
    const place = placeAt(path);
    return place && parsed.locate!(place.written);
  };
  return { values: build(root, marks) as Tree, locate, unquoted: parsed.unquoted, marks, encrypted: "values" };
}
