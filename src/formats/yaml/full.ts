// The authority on YAML. It is loaded only for a text that the quick reader declines.
import { Composer, CST, isAlias, isMap, isScalar, Lexer, Parser } from "yaml";
import type { Document, ParsedNode, Scalar, YAMLError } from "yaml";
import { MAX_DEPTH, MAX_PARSER_BYTES, TOO_DEEP, UNSAFE_KEY } from "../../core/basics/limits";
import type { Path, Tree } from "../../core/basics/tree";
import { fail, type ErrorCode } from "../../core/issues/error";
import { maskCredentials } from "../../core/secret-text/credentials";
import { errorAt, locator, type Position } from "../positions";
import { Alias, MERGE_KEY, plainScalar, WORD_AS_COMMENT, type WrittenYaml } from "./values";

const QUOTE_IT = "if the value is a string, put it in quotes";
const NO_ANCHOR = "the value starts with *, and this file has no anchor of that name";
const CORE_TAG = /^tag:yaml\.org,2002:(str|int|float|bool|null|map|seq)$/;
const TAG_TYPES: Record<string, string> = { int: "number", float: "number", bool: "boolean", null: "object" };
/** A no-break, wide or zero-width space as indentation, after a dash or a key's colon, or at the end. */
const FALSE_SPACE = /(?:^|\n *)(?:-|[\w.-]+:)?[\u00a0\u2000-\u200b\u202f\u2060\u3000\ufeff]|[\u00a0\u200b\ufeff]$/;

// The package's own messages quote the source, so each code has a message here.
const MESSAGES: Partial<Record<YAMLError["code"], string>> = {
  TAB_AS_INDENT: "a tab is used as indentation",
  BAD_INDENT: "wrong indentation, or a bracket that is not closed",
  BLOCK_AS_IMPLICIT_KEY: "a key appears inside a value",
  MULTILINE_IMPLICIT_KEY: "a key runs over more than one line",
  MISSING_CHAR: "a closing quote or bracket, a comma, or a colon and space is missing",
  BAD_DQ_ESCAPE: "an unknown escape in double quotes",
  BAD_SCALAR_START: "a value starts with a reserved character",
  NON_STRING_KEY: "a key is not a string",
  KEY_OVER_1024_CHARS: "a key is longer than 1,024 characters",
  TAG_RESOLVE_FAILED: "an unknown tag: the value starts with !",
  BAD_DIRECTIVE: "a line starts with %, and is no known directive",
};
const HINTS: typeof MESSAGES = {
  TAB_AS_INDENT: "indent with spaces",
  BLOCK_AS_IMPLICIT_KEY: 'check the indentation, and put quotes around a string that contains ": "',
  MULTILINE_IMPLICIT_KEY: 'check the indentation, and that each key is followed by ": "',
  BAD_DQ_ESCAPE: "use single quotes for a string with backslashes",
  BAD_SCALAR_START: QUOTE_IT,
  TAG_RESOLVE_FAILED: QUOTE_IT,
};

/** One walk over the nodes that the `yaml` package gives. */
export function readFullYaml(text: string): WrittenYaml {
  if (text.length > MAX_PARSER_BYTES) {
    const hint = "look for a syntax error or a tag; or split the file, or write it as JSON";
    fail("limit", "a file that needs the full YAML parser may have 512 KiB at most", { hint });
  }
  const top: Position = { offset: 0 };
  const hasOddSpellings = WORD_AS_COMMENT.test(text);
  const document: WrittenYaml = { values: {}, hasAliases: false, hasOddSpellings, locate: locator(text, top) };
  /** No path leads to a key, so an anchor on one is kept as its string. */
  const anchors = new Map<string, Alias | string>();

  function reject(node: ParsedNode, message: string, hint?: string, code?: ErrorCode): never {
    throw errorAt(text, node.range[0], message, { hint, code });
  }

  /** A node's range leaves out its tag. The quick reader takes `!!merge <<` for one key. */
  const startOf = ({ range: [at] }: ParsedNode): number =>
    text.endsWith("!!merge ", at) ? at - "!!merge ".length : at;

  function read(node: ParsedNode | null, position: Position, path: Path): unknown {
    if (node === null) return null;
    if (isAlias(node)) {
      document.hasAliases = true;
      return (
        anchors.get(node.source) ?? reject(node, NO_ANCHOR, `an anchor in another file cannot be used\n${QUOTE_IT}`)
      );
    }
    const tag = node.tag === undefined ? undefined : CORE_TAG.exec(node.tag)?.[1];
    const ownTag = isScalar(node) ? tag !== "map" && tag !== "seq" : tag === (isMap(node) ? "map" : "seq");
    if (node.tag !== undefined && !(tag && ownTag)) reject(node, "an unknown tag: the value starts with !", QUOTE_IT);
    if (node.anchor) anchors.set(node.anchor, new Alias(path));
    if (isScalar(node)) return readScalar(node, tag, position);
    if (path.length >= MAX_DEPTH) reject(node, TOO_DEEP, undefined, "limit");
    const children = (position.children = new Map<string, Position>());
    const readChild = (name: string, start: ParsedNode, value: ParsedNode | null): unknown =>
      read(value, children.set(name, { offset: startOf(start) }).get(name)!, [...path, name]);
    if (!isMap(node)) return node.items.map((item, index) => readChild(`${index}`, item, item));
    const object: Tree = {};
    for (const { key, value } of node.items) {
      const name = isScalar(key) ? readKey(key, object) : reject(key ?? node, "a key is not a string");
      object[name] = readChild(name, key, value);
    }
    return object;
  }

  function readKey(key: Scalar.Parsed, object: Tree): string {
    const { source: name, type, tag, anchor } = key;
    if (anchor) anchors.set(anchor, name);
    if (type === "PLAIN") refuseFalseSpace(key);
    const isTagged = !!tag?.endsWith(":merge");
    if (name === "<<" && (isTagged || type === "PLAIN")) {
      document.hasAliases = true;
      return Object.hasOwn(object, MERGE_KEY) ? MERGE_KEY + key.range[0] : MERGE_KEY;
    }
    if (isTagged) reject(key, "the tag !!merge is only for the key <<");
    if (name === "__proto__") reject(key, UNSAFE_KEY, undefined, "unsafe-key");
    if (Object.hasOwn(object, name)) reject(key, `the key ${maskCredentials(name)} is repeated`, "keep one of the two");
    return name;
  }

  function readScalar(node: Scalar.Parsed, tag: string | undefined, position: Position): unknown {
    const { source, type, anchor } = node;
    if (type === "PLAIN") refuseFalseSpace(node);
    if (anchor && type === "PLAIN" && source === "")
      reject(node, "an anchor has no value: the value starts with &", QUOTE_IT);
    if (tag === "str" && source.includes("${")) {
      position.note = "string";
      document.hasOddSpellings = true;
    }
    if (tag === "str" || (!tag && type !== "PLAIN")) return source;
    const value = plainScalar((position.written = source), document);
    return tag && typeof value !== TAG_TYPES[tag] ? reject(node, `the value does not match its tag !!${tag}`) : value;
  }

  /** YAML takes these for letters, so one that stands for a space would quietly become part of a key or a value. */
  function refuseFalseSpace({ range: [start, end], source }: Scalar.Parsed): void {
    const found = /[^ -~]/.test(source) && FALSE_SPACE.exec(text.slice(start, end));
    const message = "there is an unusual space or an invisible character here";
    if (found) throw errorAt(text, start + found.index + found[0].length - 1, message);
  }

  const [first, ...later] = parseDocuments(text).map(({ contents }) => (isEmpty(contents) ? null : contents));
  const second = later.find((contents) => contents !== null);
  if (second) reject(second, "a second document begins here", "a file holds one YAML document: remove the --- above");
  if (first) document.values = read(first, top, []);
  return document;
}

function isEmpty(node: ParsedNode | null): boolean {
  return node === null || (isScalar(node) && node.type === "PLAIN" && node.source === "" && !node.tag && !node.anchor);
}

/** The documents in a text, as nodes. Scalars are left as text, and repeated keys for the caller to find. */
export function parseDocuments(text: string): Document.Parsed[] {
  // The package's own check for repeated keys is quadratic.
  const composer = new Composer({ schema: "failsafe", resolveKnownTags: false, stringKeys: true, uniqueKeys: false });
  const hooked = composer as unknown as { onError(at: unknown, code: string, text: string, isWarning?: boolean): void };
  const { onError } = hooked;
  let count = 0;
  // Only the first error is reported, and a million Error objects would fill the heap.
  hooked.onError = (at, code, message, isWarning) => {
    const isMergeKey = code === "NON_STRING_KEY" && (at as CST.SourceToken).source === "!!merge";
    if (!isWarning && !isMergeKey && ++count <= 100) onError(at, code, message);
  };
  const documents = withoutDebugOutput(() => [...composer.compose(tokens(text), true, text.length)]);
  const [error] = documents.flatMap(({ errors }) => errors).sort((a, b) => a.pos[0] - b.pos[0]);
  if (error) throw describeYamlError(text, error);
  return documents;
}

/** Stops at once on deep nesting, which would overflow the composer's stack. */
function* tokens(text: string): Generator<CST.Token> {
  const parser = new Parser();
  let previous = "";
  for (const lexeme of new Lexer().lex(text)) {
    // The composer would report this where the text ends, not where the quote is.
    if (previous !== CST.SCALAR && /^["']/.test(lexeme) && (lexeme.length < 2 || lexeme.at(-1) !== lexeme[0])) {
      throw errorAt(text, parser.offset, "a quote is not closed");
    }
    previous = lexeme;
    for (const token of parser.next(lexeme)) {
      yield token;
      if (token.type === "error") return;
    }
    // The stack also holds the document and a scalar.
    if (parser.stack.length > MAX_DEPTH + 2) throw errorAt(text, parser.offset, TOO_DEEP, { code: "limit" });
  }
  yield* parser.end();
}

function describeYamlError(text: string, { code, pos: [start] }: YAMLError): Error {
  // What is still open at the end of the text is reported on its last line.
  const offset = Math.min(start, text.length - 1);
  const line = text.slice(text.lastIndexOf("\n", offset - 1) + 1, text.indexOf("\n", offset));
  if (/(?:^|[:-] ) *\{[{%]/.test(line.slice(0, 1000))) {
    return errorAt(text, offset, "a template was not rendered: a value starts with {{ or {%", { hint: QUOTE_IT });
  }
  const cause = /^ *\t/.test(line) ? "TAB_AS_INDENT" : code;
  const message = MESSAGES[cause];
  return errorAt(text, offset, message ?? "this is not valid YAML", { hint: message ? HINTS[cause] : QUOTE_IT });
}

/** With either of these variables set, the package prints every token, secrets too. */
function withoutDebugOutput<T>(action: () => T): T {
  const set = ["LOG_TOKENS", "LOG_STREAM"].flatMap((name) => (process.env[name] ? [[name, process.env[name]]] : []));
  for (const [name] of set) process.env[name!] = "";
  try {
    return action();
  } finally {
    for (const [name, value] of set) process.env[name!] = value;
  }
}
