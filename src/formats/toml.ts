import type { AST } from "toml-eslint-parser";
import { MAX_PARSER_BYTES } from "../core/basics/limits";
import { childOf } from "../core/basics/tree";
import type { Parsed } from "../core/draft/layer";
import { fail } from "../core/issues/error";
import { exactNumber } from "../core/text/numbers";
import { errorAt, TreeBuilder, type Branch } from "./positions";

export function parseToml(text: string): Parsed {
  const builder = new TreeBuilder(text);

  function scalar(node: AST.TOMLValue): unknown {
    const written = text.slice(...node.range);
    if (node.kind === "string" || node.kind === "boolean") return node.value;
    const digits = written.replaceAll("_", "");
    if (node.kind === "integer") return exactNumber(digits) === undefined ? digits : Number(node.bigint);
    if (node.kind !== "float") return written;
    return /inf|nan/.test(written) ? node.value : (exactNumber(digits) ?? written);
  }

  function put(parent: Branch, key: string, node: AST.TOMLContentNode, offset: number): void {
    if (node.type === "TOMLValue")
      return builder.putScalar(parent, key, scalar(node), offset, text.slice(...node.range));
    const branch = builder.put(parent, key, node.type === "TOMLArray" ? [] : {}, offset);
    if (node.type === "TOMLArray") node.elements.forEach((item, index) => put(branch, `${index}`, item, item.range[0]));
    else for (const pair of node.body) putPair(branch, pair);
  }

  function putPair(table: Branch, { key, value }: AST.TOMLKeyValue): void {
    const names = key.keys.map((part) => (part.type === "TOMLBare" ? part.name : part.value));
    put(builder.enter(table, names.slice(0, -1), key.range[0]), names.at(-1)!, value, key.range[0]);
  }

  function openTable({ resolvedKey, key }: AST.TOMLTable): Branch {
    return resolvedKey.reduce((parent, name, depth) => {
      const startsList = typeof resolvedKey[depth + 1] === "number" && childOf(parent.values, `${name}`) === undefined;
      return startsList
        ? builder.put(parent, `${name}`, [], key.range[0])
        : builder.enter(parent, [`${name}`], key.range[0]);
    }, builder.root);
  }

  for (const node of parseNodes(text)) {
    const table = node.type === "TOMLTable" ? openTable(node) : builder.root;
    for (const pair of node.type === "TOMLTable" ? node.body : [node]) putPair(table, pair);
  }
  return builder.finish();
}

function parseNodes(text: string): AST.TOMLTopLevelTable["body"] {
  if (text.length > MAX_PARSER_BYTES)
    fail("limit", "a TOML file may have 512 KiB at most", { hint: "split it, or write it as JSON" });
  const { ParseError, parseTOML } = require("toml-eslint-parser") as typeof import("toml-eslint-parser");
  try {
    return parseTOML(text, { tomlVersion: "1.1" }).body[0].body;
  } catch (error) {
    // The package runs out of stack on deep nesting, and on a string of some 100,000 characters.
    if (!(error instanceof ParseError))
      fail("limit", "a string is too long, or values nest too deep, for the TOML parser");
    // The package's messages are fixed sentences, but for a code point that one of them quotes.
    const message = `this is not valid TOML: ${error.message.replace(/ \S*\d.*/, "").toLowerCase()}`;
    const before = text.slice(Math.max(0, error.index - 20), error.index);
    const next = text.charAt(error.index);
    const isBareWord = /=[ \t]*[a-z]*$/i.test(before) && /[a-z]/i.test(next);
    const hint = isBareWord ? "put a string in quotes; TOML has no null" : undefined;
    throw errorAt(text, error.index, message, { hint });
  }
}
