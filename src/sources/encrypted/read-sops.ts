// Takes a SOPS file apart into its values, and puts it together with others in their place. This needs no key.
import { MAX_DEPTH, UNSAFE_KEY } from "../../core/basics/limits";
import { childOf, isContainer, isIndex, isObject, pathId, valueAt, walk } from "../../core/basics/tree";
import type { Path, Tree } from "../../core/basics/tree";
import type { FileText, Format } from "../../core/job/context";
import { Mark, type Assignment, type Location, type Parsed } from "../../core/draft/layer";
import { fail } from "../../core/issues/error";
import { isWindowsPath, parseDotenv } from "../../formats/dotenv";
import { normalizeText, parseAny, parseDocument, type FormatName } from "../../formats/formats";
import { repeatedJsonKeys } from "../../formats/json";
import { failAt } from "../../formats/positions";
import { resolveAliases } from "../../formats/yaml/values";
import { isComment, keyInSops, parseCiphertext, rejectHandEdits, type Leaf, type SopsDocument } from "./sops-document";

/** Gives a value for each leaf, or `undefined` to leave the file encrypted. */
type Decrypt = (document: SopsDocument) => ReadonlyMap<Leaf, unknown> | undefined;

const METADATA_KEY = /^(?:["']?sops["']? *:|sops_(?:mac|lastmodified)=)|"sops"\s*:/m;
/** The mark of a value that is encrypted in its file. */
const ENCRYPTED = { secret: true, encrypted: true } as const;
const PLACEHOLDERS: Tree = { int: 0, float: 0, bool: false };

/** The content of a file that SOPS encrypted, or `undefined` for any other file. */
export function readSopsFile({ text: written, format }: FileText, decrypt: Decrypt): Parsed | undefined {
  const text = written.replace(/^\ufeff+/, "");
  // SOPS has already cut such a file's values at `#` and `;`, and dropped its repeated keys.
  if (/^\[sops\]$/m.test(text) && /^mac *= *ENC\[/m.test(text)) {
    const hint = "keep the secrets in YAML, or encrypt the file with `--input-type binary --output-type binary`";
    fail("unavailable", "SOPS encrypted this file in its INI format, which confold does not decrypt", { hint });
  }
  if (!METADATA_KEY.test(text)) return undefined;
  if (format === "yaml" || format === "json") return readTree(text, format, decrypt);
  if (text.startsWith("{")) return readWhole(text, format as FormatName | Format, decrypt);
  return format === "env" ? readDotenv(text, decrypt) : undefined;
}

/** Reads a file with no key. Each encrypted value is unknown, and has a placeholder of the type that SOPS noted. */
export function readWithPlaceholders(file: FileText): Parsed | undefined {
  const parsed = readSopsFile(file, (document) => {
    rejectHandEdits(document);
  });
  if (!parsed?.marks) return parsed;
  const { marks, values } = parsed;
  walk({ $extends: values.$extends }, (_, path) => {
    if (marks.at(path).ciphertext) marks.ciphertext = (marks.ciphertext ?? "") + marks.at(path).ciphertext;
  });
  if (!marks.ciphertext) return parsed;
  delete values.$extends;
  return { ...parsed, encrypted: "keys" };
}

/** Gives a leaf's value or its placeholder, and says on the mark which it is. */
function valueOf(leaf: Leaf, decrypted: ReturnType<Decrypt>, mark: Mark): unknown {
  if (leaf.ciphertext) Object.assign(mark, ENCRYPTED, !decrypted && { unknown: true, ciphertext: leaf.value });
  if (decrypted) return decrypted.get(leaf);
  return leaf.ciphertext ? (childOf(PLACEHOLDERS, leaf.ciphertext.type) ?? "[encrypted]") : leaf.value;
}

/** An object that is only called `sops` has neither of these. */
function isMetadata(value: unknown): value is Tree {
  return isObject(value) && (Object.hasOwn(value, "mac") || Object.hasOwn(value, "lastmodified"));
}

/** To SOPS, YAML's `<<` is a key like any other, so it is merged only after the values are decrypted. */
function readTree(text: string, type: "yaml" | "json", decrypt: Decrypt): Parsed | undefined {
  const parsed = parseAny(text, type, { keepsMergeKeys: true });
  const metadata = childOf(parsed.values, "sops");
  if (!isMetadata(metadata)) return undefined;
  const leaves: Leaf[] = [];
  // A comment in an array is an item of the file, but not of the result.
  const writtenPaths = new Map<string, Path>();
  const locate = (path: Path): Location | undefined => parsed.locate!(writtenPaths.get(pathId(path)) ?? path);

  /** Collects the leaves, and gives a copy without the comments. */
  function read(node: Tree, written: Path, path: Path, keys: Path): Tree {
    const result = (Array.isArray(node) ? [] : {}) as Tree;
    for (const key of keysAsWritten(parsed, node, written)) {
      if (key === "sops" && path.length === 0) continue;
      const value = node[key];
      const ciphertext = parseCiphertext(node[key]);
      const name = Array.isArray(result) ? `${result.length}` : key;
      const leaf = { path: [...path, name], keys: Array.isArray(node) ? keys : [...keys, keyInSops(key)] };
      if (!isContainer(value)) leaves.push({ ...leaf, value, ciphertext });
      if (ciphertext?.type === "comment") continue;
      writtenPaths.set(pathId(leaf.path), [...written, key]);
      result[name] = isContainer(value) ? read(value, [...written, key], leaf.path, leaf.keys) : value;
    }
    return result;
  }

  const values = read(parsed.values as Tree, [], [], []);
  const marks = new Mark();
  // SOPS writes neither of these itself, so they come from an edit or a formatter.
  const mayBeNumber = ({ value }: Leaf) => typeof value === "string" && /^[-+.]?\d[\d_:.Tt xobZ+-]*$/.test(value);
  const isUnusual = () => (type === "json" ? repeatedJsonKeys(text).length > 0 : leaves.some(mayBeNumber));
  const decrypted = decrypt({ type, metadata, leaves, locate, isUnusual });
  for (const leaf of leaves.filter((one) => !isComment(one)))
    (valueAt(values, leaf.path.slice(0, -1)) as Tree)[leaf.path.at(-1)!] = valueOf(
      leaf,
      decrypted,
      marks.at(leaf.path),
    );
  delete values.$schema;
  return resolveAliases({ values, locate, marks, unquoted: parsed.unquoted, encrypted: "values" }) as Parsed;
}

/** JavaScript lists keys such as "10" first, whatever their place in the text. */
function keysAsWritten(parsed: Parsed<unknown>, node: Tree, path: Path): string[] {
  const keys = Object.keys(node);
  if (Array.isArray(node) || !isIndex(keys[0] ?? "")) return keys;
  const places = keys.map((key) => ({ key, ...parsed.locate!([...path, key])! }));
  return places.sort((a, b) => a.line - b.line || a.column - b.column).map(({ key }) => key);
}

/** SOPS encrypts a file as one string if it does not know the extension, as with `.toml` and `.env.production`. */
function readWhole(text: string, format: FormatName | Format, decrypt: Decrypt): Parsed | undefined {
  const outer = parseAny(text, "json", {}).values as Tree;
  if (Object.keys(outer).length !== 2 || !parseCiphertext(outer.data)) return undefined;
  const parsed = readTree(text, "json", decrypt);
  if (!parsed) return undefined;
  const { ciphertext } = parsed.marks!.child("data");
  if (ciphertext) return { values: {}, marks: Mark.with({ ciphertext }), encrypted: "keys" };
  // The lines of the plaintext are not lines of the file.
  const { values, untyped, unquoted, assignments } = parseDocument(String(parsed.values.data), format);
  const literals = assignments?.map(({ name, value }) => ({ name, value }));
  const marks = Mark.with(ENCRYPTED);
  return { values, untyped, unquoted, assignments: literals, marks, encrypted: "values" };
}

/** To SOPS, quotes and `export` in a `.env` file are text like any other, and `\n` is a line break. */
function readDotenv(text: string, decrypt: Decrypt): Parsed | undefined {
  const metadata = Object.create(null) as Tree;
  const leaves: Leaf[] = [];
  const places = new Map<string, Location>();
  let strayLine: Location | undefined;
  for (const [index, line] of normalizeText(text).split("\n").entries()) {
    if (line.trim() === "" || line.startsWith("#")) continue;
    const sign = line.indexOf("=");
    const key = line.slice(0, sign);
    const value = line.slice(sign + 1).replaceAll("\\n", "\n");
    const name = key.trim().replace(/^export\s+/, "");
    const place = { line: index + 1, column: 1 };
    if (sign === -1) strayLine ??= place;
    else if (key.startsWith("sops_")) addFlatKey(metadata, key.slice("sops_".length), value.trimEnd());
    else leaves.push({ path: [name], keys: [key], value, ciphertext: parseCiphertext(value.trimEnd()) });
    places.set(name, place);
  }
  if (!isMetadata(metadata)) return undefined;
  if (strayLine) failAt(strayLine, "syntax", "expected NAME=value or a comment");
  if (places.has("__proto__")) failAt(places.get("__proto__"), "unsafe-key", UNSAFE_KEY);
  const locate = ([name]: Path): Location | undefined => places.get(name!);
  const decrypted = decrypt({ type: "dotenv", metadata, leaves, locate, isUnusual: () => text.includes("\r") });
  const values = {} as Tree;
  const marks = new Mark();
  const assignments = [] as Assignment[];
  for (const [name, leaf] of new Map(leaves.map((one) => [one.path[0]!, one]))) {
    // SOPS takes an indented comment with a = in it for a variable.
    if (name.startsWith("#")) continue;
    const written = String(valueOf(leaf, decrypted, marks.child(name)));
    const value = (values[name] = dotenvValue(written));
    const isLiteral = leaf.ciphertext || /^\s*'/.test(written);
    assignments.push({ name, value, template: isLiteral ? undefined : value.replaceAll("\\$", "\0") });
  }
  return { values, untyped: true, locate, marks, assignments, encrypted: "values" };
}

/** `age__list_0__map_enc` is `age[0].enc`. An array becomes an object with its indexes as keys. */
function addFlatKey(metadata: Tree, name: string, value: string): void {
  const path = name.split(/__(?:list|map)_/, MAX_DEPTH);
  let parent = metadata;
  for (const key of path.slice(0, -1))
    parent = isObject(parent[key]) ? parent[key] : (parent[key] = Object.create(null));
  parent[path.at(-1)!] = value;
}

/** Quotes, a comment and a Windows path mean what they meant before the file was encrypted. */
function dotenvValue(text: string): string {
  try {
    const value = parseDotenv(`A=${text.replaceAll("\n", "\\n")}`).values.A as string;
    if (/^\s*["'`]/.test(text) || isWindowsPath(value)) return value;
    // A string in JSON keeps its own escapes.
    return value.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|\\n/g, (found) => (found === "\\n" ? "\n" : found));
  } catch {
    // The quote is not closed, so it is part of the value.
    return text;
  }
}
