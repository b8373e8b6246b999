import { Composer, CST, Lexer, Parser, type Document, type YAMLError } from "yaml";
import { MAX_DEPTH, TOO_DEEP } from "../../core/basics/limits";
import { errorAt } from "../positions";

export const QUOTE_IT = "if the value is a string, put it in quotes";

// The package's own messages quote the source, so each code has a message here.
const MESSAGES: Partial<Record<YAMLError["code"], readonly [message: string, hint?: string]>> = {
  TAB_AS_INDENT: ["a tab is used as indentation", "indent with spaces"],
  BAD_INDENT: ["wrong indentation, or a bracket that is not closed"],
  BLOCK_AS_IMPLICIT_KEY: [
    "a key appears inside a value",
    'check the indentation, and put quotes around a string that contains ": "',
  ],
  MULTILINE_IMPLICIT_KEY: [
    "a key runs over more than one line",
    'check the indentation, and that each key is followed by ": "',
  ],
  MISSING_CHAR: ["a closing quote or bracket, a comma, or a colon and space is missing"],
  BAD_DQ_ESCAPE: ["an unknown escape in double quotes", "use single quotes for a string with backslashes"],
  BAD_SCALAR_START: ["a value starts with a reserved character", QUOTE_IT],
  NON_STRING_KEY: ["a key is not a string"],
  KEY_OVER_1024_CHARS: ["a key is longer than 1,024 characters"],
  TAG_RESOLVE_FAILED: ["an unknown tag: the value starts with !", QUOTE_IT],
  BAD_DIRECTIVE: ["a line starts with %, and is no known directive"],
};

/** The documents in a text, as nodes. Scalars are left as text, and repeated keys for the caller to find. */
export function parseDocuments(text: string): Document.Parsed[] {
  const composer = new Composer({
    schema: "failsafe",
    resolveKnownTags: false,
    stringKeys: true,
    // The package's own check is quadratic.
    uniqueKeys: false,
  });
  keepFirstErrors(composer);
  const documents = withoutDebugOutput(() => [...composer.compose(tokens(text), true, text.length)]);
  const [error] = documents.flatMap(({ errors }) => errors).sort((a, b) => a.pos[0] - b.pos[0]);
  if (error) throw describeYamlError(text, error);
  return documents;
}

/** Only the first is reported, and a million Error objects would fill the heap. Warnings are not used at all. */
function keepFirstErrors(composer: Composer): void {
  const hooked = composer as unknown as {
    onError(source: unknown, code: string, message: string, isWarning?: boolean): void;
  };
  const { onError } = hooked;
  let count = 0;
  hooked.onError = (source, code, message, isWarning) =>
    void (isWarning || ++count > 100 || onError(source, code, message));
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
  const [message, hint] = MESSAGES[/^ *\t/.test(line) ? "TAB_AS_INDENT" : code] ?? ["this is not valid YAML", QUOTE_IT];
  return errorAt(text, offset, message, { hint });
}

/** With either of these variables set, the package prints every token, secrets too. */
function withoutDebugOutput<T>(action: () => T): T {
  const set = ["LOG_TOKENS", "LOG_STREAM"]
    .filter((name) => process.env[name])
    .map((name) => [name, process.env[name]] as const);
  for (const [name] of set) process.env[name] = "";
  try {
    return action();
  } finally {
    for (const [name, value] of set) process.env[name] = value;
  }
}
