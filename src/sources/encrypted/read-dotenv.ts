import { MAX_DEPTH, UNSAFE_KEY } from "../../core/basics/limits";
import { isObject, type Tree } from "../../core/basics/tree";
import { Mark, type Parsed } from "../../core/draft/layer";
import { fail } from "../../core/issues/error";
import { parseDotenv } from "../../formats/dotenv";
import { ENCRYPTED, isMetadata, type Leaf, type SopsDocument } from "./sops-document";
import { parseCiphertext } from "./sops-value";

/** Takes a `.env` file apart, if it has SOPS's metadata. To SOPS, quotes and `export` are text like any other. */
export function readSopsDotenv(text: string): SopsDocument | undefined {
  const metadata: Tree = Object.create(null) as Tree;
  const lineOf = new Map<Leaf, number>();
  let strayLine: number | undefined;
  for (const [index, line] of text.split(/\r?\n/).entries()) {
    if (line === "" || line.startsWith("#")) continue;
    const sign = line.indexOf("=");
    const [name, value] = [line.slice(0, sign), line.slice(sign + 1).replaceAll("\\n", "\n")];
    if (sign === -1) strayLine ??= index + 1;
    else if (name.startsWith("sops_")) addFlatKey(metadata, name.slice("sops_".length), value);
    else lineOf.set({ path: [name], keys: [name], value, ciphertext: parseCiphertext(value) }, index + 1);
  }
  if (!isMetadata(metadata)) return undefined;
  if (strayLine) {
    fail("syntax", "expected NAME=value or a comment", {
      origin: { kind: "file", name: "", line: strayLine, column: 1 },
    });
  }
  return {
    type: "dotenv",
    metadata,
    leaves: [...lineOf.keys()],
    locate: (leaf) => ({ line: lineOf.get(leaf)!, column: 1 }),
    isUnusual: () => text.includes("\r"),
    assemble: (values) => assemble(lineOf, values),
  };
}

/** `age__list_0__map_enc` is `age[0].enc`. An array becomes an object with its indexes as keys. */
function addFlatKey(metadata: Tree, name: string, value: string): void {
  const path = name.split(/__(?:list|map)_/);
  let parent = metadata;
  for (const key of path.slice(0, -1).slice(0, MAX_DEPTH)) {
    if (!isObject(parent[key])) parent[key] = Object.create(null);
    parent = parent[key] as Tree;
  }
  parent[path.at(-1)!] = value;
}

function assemble(lineOf: ReadonlyMap<Leaf, number>, values: ReadonlyMap<Leaf, unknown>): Parsed {
  const variables = new Map<string, { value: string; line: number; isEncrypted: boolean; isLiteral: boolean }>();
  for (const [leaf, line] of lineOf) {
    const name = leaf.keys[0]!.trim().replace(/^export\s+/, "");
    // SOPS takes an indented comment with a = in it for a variable.
    if (name.startsWith("#")) continue;
    if (name === "__proto__") fail("unsafe-key", UNSAFE_KEY);
    const [text, isEncrypted] = [String(values.get(leaf)), !!leaf.ciphertext];
    variables.set(name, { value: unquote(text), line, isEncrypted, isLiteral: isEncrypted || /^\s*'/.test(text) });
  }
  const marks = new Mark();
  for (const [name, { isEncrypted }] of variables) if (isEncrypted) Object.assign(marks.child(name), ENCRYPTED);
  return {
    values: Object.fromEntries([...variables].map(([name, { value }]) => [name, value])),
    untyped: true,
    locate: ([name]) => (variables.has(name!) ? { line: variables.get(name!)!.line, column: 1 } : undefined),
    marks,
    encrypted: "values",
    assignments: [...variables].map(([name, { value, isLiteral }]) => ({
      name,
      value,
      template: isLiteral ? undefined : value.replaceAll("\\$", "\0"),
    })),
  };
}

/** Quotes and a comment mean what they meant before the file was encrypted. */
function unquote(text: string): string {
  try {
    const value = parseDotenv(`A=${text.replaceAll("\n", "\\n")}`).values.A as string;
    return /^\s*["'`]/.test(text) ? value : value.replaceAll("\\n", "\n");
  } catch {
    // The quote is not closed, so it is part of the value.
    return text;
  }
}
