import { valueAt, walk, type Tree } from "../../core/basics/tree";
import type { FileText, Format } from "../../core/draft/context";
import { Mark, type Parsed } from "../../core/draft/layer";
import type { FormatName } from "../../formats/formats";
import { parseDocument } from "../../formats/parse";
import { rejectHandEdits } from "./hand-edits";
import { readSopsDotenv } from "./read-dotenv";
import { readSopsTree } from "./read-tree";
import { ENCRYPTED, type Leaf, type SopsDocument } from "./sops-document";

/** Gives a value for each leaf. */
export type ReadLeaves = (document: SopsDocument) => ReadonlyMap<Leaf, unknown>;

const METADATA_KEY = /^(?:["']?sops["']? *:|sops_(?:mac|lastmodified)=)|"sops"\s*:/m;

/** The content of a file that SOPS encrypted, or `undefined` for any other file. */
export function readSopsFile({ text: written, format }: FileText, readLeaves: ReadLeaves): Parsed | undefined {
  const text = written.replace(/^\ufeff+/, "");
  if (!METADATA_KEY.test(text)) return undefined;
  if (format !== "yaml" && format !== "json" && text.startsWith("{"))
    return readWhole(text, format as FormatName | Format, readLeaves);
  const document =
    format === "env"
      ? readSopsDotenv(text)
      : format === "yaml" || format === "json"
        ? readSopsTree(text, format)
        : undefined;
  return document?.assemble(readLeaves(document));
}

/** SOPS encrypts a file as one string if it does not know the extension, as with `.toml` and `.env.production`. */
function readWhole(text: string, format: FormatName | Format, readLeaves: ReadLeaves): Parsed | undefined {
  const document = readSopsTree(text, "json");
  const [leaf, second] = document?.leaves ?? [];
  if (!leaf?.ciphertext || second || leaf.path.join() !== "data") return undefined;
  const content = readLeaves(document!).get(leaf);
  if (content === PLACEHOLDER) return { values: {}, encrypted: "keys" };
  // The lines of the plaintext are not lines of the file.
  const { values, untyped, unquoted, assignments } = parseDocument(String(content), format);
  const literals = assignments?.map(({ name, value }) => ({ name, value }));
  const marks = Object.assign(new Mark(), ENCRYPTED);
  return { values, untyped, unquoted, assignments: literals, marks, encrypted: "values" };
}

const PLACEHOLDER = "[encrypted]";
const PLACEHOLDERS = new Map<string, unknown>([
  ["int", 0],
  ["float", 0],
  ["bool", false],
]);

/** Reads a file with no key. Each encrypted value is unknown, and has a placeholder of the type that SOPS noted. */
export function readWithPlaceholders(file: FileText): Parsed | undefined {
  const placeholder = ({ ciphertext, value }: Leaf): unknown =>
    ciphertext ? (PLACEHOLDERS.get(ciphertext.type) ?? PLACEHOLDER) : value;
  let written: Tree = {};
  const parsed = readSopsFile(file, (document) => {
    rejectHandEdits(document);
    written = document.assemble(new Map(document.leaves.map((leaf) => [leaf, leaf.value]))).values;
    return new Map(document.leaves.map((leaf) => [leaf, placeholder(leaf)]));
  });
  if (!parsed) return undefined;
  const marks = parsed.marks ?? new Mark();
  let { encrypted } = parsed;
  walk(parsed.values, (_, path) => {
    const mark = marks.at(path);
    if (!mark.encrypted) return;
    Object.assign(mark, { unknown: true, ciphertext: String(valueAt(written, path)) });
    if (path[0] === "$extends") encrypted = "keys";
  });
  if (encrypted === "keys") {
    marks.ciphertext = JSON.stringify(written.$extends ?? written.data);
    delete parsed.values.$extends;
  }
  return { ...parsed, marks, encrypted };
}
