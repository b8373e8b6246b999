// Reads a `.env.example`: its variables, with those that are commented out, and the comments that go with them.
import { orUndefined } from "../../core/issues/boundary";
import { readingFrom } from "../../core/issues/error";
import { parseReferences } from "../../core/text/references";
import { dotenvLines, type WrittenLine } from "../../formats/dotenv";
import { normalizeText, parseDocument } from "../../formats/formats";
import { readText } from "../../io/disk";

export interface ExampleVariable {
  readonly name: string;
  /** As the `dotenv` package reads it. */
  readonly value: string;
  /** Whether confold would give it another value. */
  readonly isReadDifferently: boolean;
  readonly isCommentedOut: boolean;
  /** The comments above it, without their `#`. An empty one stands for a blank line. */
  readonly above: string[];
  readonly beside: string;
}

/** Prose seldom starts with a word in capitals and an equals sign. */
const COMMENTED_OUT = /^(?:export +)?[A-Z_][A-Z\d_]* *=/;

/** Each line that assigns a variable, in order. The comments at the end of the file go with the last one. */
export function readExample(file: string): ExampleVariable[] {
  const text = normalizeText(readText(file));
  // This has the limits, and the checks that every format shares.
  readingFrom({ kind: "file", name: file }, () => parseDocument(text, "env"));
  const variables: ExampleVariable[] = [];
  let above: string[] = [];

  function add(line: WrittenLine, isCommentedOut: boolean): void {
    const value = valueInDotenv(line);
    const isReadDifferently = value !== line.value || hasReference(line);
    variables.push({ name: line.name, value, isReadDifferently, isCommentedOut, above, beside: line.comment });
    above = [];
  }

  function readComments(between: string): void {
    for (const written of between.split("\n").slice(0, -1)) {
      const comment = written.replace(/^\s*#*/, "").trim();
      const isBlankLine = written.trim() === "";
      if (COMMENTED_OUT.test(comment)) add(commentedOutLine(comment), true);
      else if (comment !== "" || (isBlankLine && above.at(-1) !== "")) above.push(comment);
    }
  }

  let end = 0;
  for (const line of dotenvLines(text)) {
    readComments(text.slice(end, line.start));
    add(line, false);
    end = line.end + 1;
  }
  readComments(`${text.slice(end)}\n`);
  for (const comment of above.filter(Boolean)) variables.at(-1)?.above.push(comment);
  return variables;
}

/** A value that cannot be read, such as one that goes on in the next line, counts as blank. */
function commentedOutLine(comment: string): WrittenLine {
  return orUndefined(() => dotenvLines(comment)[0]) ?? dotenvLines(COMMENTED_OUT.exec(comment)![0])[0]!;
}

/** `dotenv` cuts an unquoted value at any `#`, and knows no escapes but `\n` and `\r`. */
function valueInDotenv({ written, quote }: WrittenLine): string {
  if (quote === '"') return written.replaceAll("\\n", "\n").replaceAll("\\r", "\r");
  return quote ? written : written.split("#", 1)[0]!.trim();
}

function hasReference({ template = "", value }: WrittenLine): boolean {
  if (template === "") return false;
  const parts = parseReferences(template, "dotenv");
  return !parts || parts.some((part) => typeof part !== "string") || parts.join("") !== value;
}
