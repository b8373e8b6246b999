// How the entries of a key-value store become configuration.
import { isUtf8 } from "node:buffer";
import { MAX_BYTES, MAX_DEPTH, TOO_DEEP, UNSAFE_KEY } from "../core/basics/limits";
import { childOf, isObject, type Path, type Tree } from "../core/basics/tree";
import type { ReadContext } from "../core/job/context";
import { STRING, type Rule } from "../core/issues/boundary";
import { fail } from "../core/issues/error";
import { parseDocument } from "../formats/formats";
import { decodeBytes } from "../io/disk";
import { formatFor, type FormatOption } from "../sources/files/source-files";
import { ANY_STRING, TLS } from "./connection";
import { checkStoreOptions, type Answer } from "./store";

/**
 * What to read from a key-value store: give `prefix` or `key`.
 *
 * @example
 * consul({ key: "app/config", format: "yaml" });
 */
export interface KeyValueOptions {
  /** The keys beneath it nest at `/`, as strings that a schema or `coerce` converts. */
  readonly prefix?: string;
  /** One entry that is a whole document. */
  readonly key?: string;
  /** The document's format, if the key's extension does not show it. */
  readonly format?: FormatOption;
}

/** A key and its value. Both etcd and Consul send the value in base64. */
export type Entry = readonly [key: string, base64: string];

/** Checks the options. Gives the one key, or the prefix with a final slash, so that `app` does not take in `apple`. */
export function checkedTarget(kind: string, options: KeyValueOptions | undefined, rules: Record<string, Rule>): string {
  checkStoreOptions(kind, options, { prefix: ANY_STRING, key: STRING, format: STRING, tls: TLS, ...rules });
  const { prefix, key, format } = options ?? {};
  if ((prefix === undefined) === (key === undefined)) fail("bad-option", `${kind}() takes either prefix or key`);
  if (format !== undefined && key === undefined) fail("bad-option", `${kind}() takes format only with key`);
  return key ?? prefix!.replace(/[^/]$/, "$&/");
}

/** The entries beneath a prefix, nested. */
export function nestedAnswer(prefix: string, entries: readonly Entry[]): Answer {
  // A key that ends in a slash is a folder.
  const leaves = entries.filter(([key]) => key.startsWith(prefix) && !key.endsWith("/"));
  const strings = leaves.map(([key, base64]) => {
    const bytes = Buffer.from(base64, "base64");
    if (!isUtf8(bytes)) fail("unreadable", `the value of ${key} is not valid UTF-8`);
    return [pathBeneath(prefix, key), bytes.toString()] as const;
  });
  return { values: nestEntries(strings), untyped: true };
}

/** The one entry that was asked for, parsed as a whole document. */
export function documentAnswer(context: ReadContext, [key, base64]: Entry, option: FormatOption | undefined): Answer {
  const format = formatFor(context, key.split("/").at(-1)!, option);
  const text = decodeBytes(Buffer.from(base64, "base64"));
  return { ...parseDocument(text, format, { inProfiles: !!context.sections }), hasNames: format === "env" };
}

export function pathBeneath(prefix: string, key: string): Path {
  return key.slice(prefix.length).split("/").filter(Boolean);
}

export function nestEntries(entries: readonly (readonly [Path, unknown])[]): Tree {
  const tree: Tree = {};
  for (const [path, value] of entries) {
    if (path.includes("__proto__")) fail("unsafe-key", UNSAFE_KEY);
    if (path.length > MAX_DEPTH) fail("limit", TOO_DEEP);
    path.reduce((parent, key, depth) => {
      const existing = childOf(parent, key);
      const isLast = depth === path.length - 1;
      // Some tools store an empty entry for a folder.
      const clashes = isLast
        ? isObject(existing) && value !== ""
        : existing !== undefined && existing !== "" && !isObject(existing);
      if (clashes) fail("syntax", "is both a value and an object", { path: path.slice(0, depth + 1).join(".") });
      if (!isObject(existing)) parent[key] = isLast ? value : {};
      return parent[key] as Tree;
    }, tree);
  }
  return tree;
}

/** Gives a function that counts what the pages of one read hold, and refuses more than one answer may. */
export function sizeCounter(): (size: number) => void {
  let total = 0;
  return (size) => {
    total += size;
    if (total > MAX_BYTES) fail("limit", "the keys and values are larger than 4 MiB");
  };
}
