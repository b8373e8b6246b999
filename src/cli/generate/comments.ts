// Where each key is defined, and the comment that describes it there.
import { basename } from "node:path";
import type { Path } from "../../core/basics/tree";
import { originAt, type Layer } from "../../core/draft/layer";
import { maskCredentials } from "../../core/secret-text/credentials";
import { namesSecret } from "../../core/secret-text/names";
import { SecretSet } from "../../core/secret-text/secret-set";
import type { Result } from "../../core/result";
import { isSecretAt } from "../../core/secret-values/is-secret";
import { secretsIn } from "../../core/secret-values/scrub";
import { detectFormat, normalizeText, type FormatName } from "../../formats/formats";
import { readText } from "../../io/disk";

/** A key's place in a file. Lines and columns count from 1. */
export interface Definition {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly comment?: string;
}

/** Gives a function that finds a key in the lowest file that has it. The package's own files come before a base's. */
export function definitionFinder(loads: readonly Result[]): (path: Path) => Definition | undefined {
  const linesOf = once((file: string) => normalizeText(readText(file)).split("\n"));
  let secrets: SecretSet | undefined;

  /** To mask a secret in a sentence could show which word it is, so the whole line is left out. */
  function hasSecret(text: string): boolean {
    secrets ??= secretsInFiles(loads);
    return maskCredentials(secrets.scrub(text)) !== text;
  }

  function define(load: Result, layer: Layer, writtenAt: Path, path: Path): Definition | undefined {
    const { kind, name: file, line, column } = originAt(layer, writtenAt);
    if (kind !== "file" || !line || !column) return undefined;
    const format = layer.encrypted ? undefined : (detectFormat(basename(file))?.format as FormatName | undefined);
    const value = load.draft.at(path);
    const isSecret = !value?.isContainer && isSecretAt(load.draft, path, value?.data ?? "");
    const lines = format ? describingLines(linesOf(file), line, column, SYNTAX[format], isSecret) : [];
    const comment = lines.filter((text) => !hasSecret(text)).join(" ");
    return { file, line, column, comment: comment || undefined };
  }

  return (path) => {
    const load = loads.find(({ draft }) => draft.at(path)) ?? loads[0]!;
    const places = [...load.draft.history(path).reverse(), ...load.draft.mappings.at(path)];
    const [own, ofBase] = [false, true].map((fromBase) => {
      const place = places.find(({ layer }) => !!layer.fromBase === fromBase);
      return place && define(load, place.layer, place.writtenAt ?? path, path);
    });
    return own ? { ...own, comment: own.comment ?? ofBase?.comment } : ofBase;
  };
}

/** The secrets of all profiles, however short, with those that are overridden. */
function secretsInFiles(loads: readonly Result[]): SecretSet {
  const secrets = new SecretSet();
  for (const { draft } of loads) {
    // An encrypted value has a placeholder here, such as 0.
    const values = draft.allValues().filter(({ mark }) => !mark?.encrypted);
    secretsIn(draft, values, secrets);
  }
  return secrets;
}

function once<Key, Made>(make: (key: Key) => Made): (key: Key) => Made {
  const made = new Map<Key, Made>();
  return (key) => made.get(key) ?? made.set(key, make(key)).get(key)!;
}

/** What starts a comment on a line of its own, and after a value. */
interface Syntax {
  readonly above: RegExp;
  readonly beside?: RegExp;
}

const SYNTAX: Record<FormatName, Syntax> = {
  yaml: { above: /^\s*#+/, beside: /\s#+/ },
  toml: { above: /^\s*#+/, beside: /#+/ },
  json: { above: /^\s*(?:\/\/+|\/\*+|\*+\/?)/, beside: /\/\/+|\/\*+/ },
  hcl: { above: /^\s*(?:#+|\/\/+|\/\*+|\*+\/?)/, beside: /#+|\/\/+|\/\*+/ },
  ini: { above: /^\s*[#;]+/ },
  properties: { above: /^\s*[#!]+/ },
  env: { above: /^\s*#+/ },
};

/** A string that starts where a value may, as the apostrophe of `it's` does not. It may go on in the next line. */
const QUOTED = /(?<![^\s:=,[{])(?:"""(?:.*?"""|.*)|"(?:[^"\\]|\\.)*"?|'(?:[^']|'')*'?)/g;
const PLAIN_WORDS = /^\p{L}+(?:,? \p{L}+)+\.?$/u;

function describingLines(lines: string[], line: number, column: number, syntax: Syntax, isSecret: boolean): string[] {
  const own = lines[line - 1] ?? "";
  // A comment is about the first key of its line.
  if (/[^\s[]/.test(own.slice(0, column - 1))) return [];
  const textOf = (comment: string): string => comment.replace(/\*+\/.*/, "").trimEnd();
  // A line that is indented further belongs to the key before, or is a part of its value.
  const isAbove = (other = ""): boolean => syntax.above.test(other) && other.search(/\S| \*/) <= own.search(/\S/);
  let first = line - 1;
  while (isAbove(lines[first - 1])) first--;
  const above = lines.slice(first, line - 1).map((other) => textOf(other.replace(syntax.above, "")));

  const sign = syntax.beside?.exec(own.replace(QUOTED, ({ length }) => "x".repeat(length)));
  const beside = sign ? withoutConfiguration([textOf(own.slice(sign.index + sign[0].length))]) : [];
  // What stands beside a secret is often an earlier one, or the rest of an unquoted one.
  return [...withoutConfiguration(above), ...beside.filter((text) => !isSecret || PLAIN_WORDS.test(text))];
}

/** A key and its value, an item, a section, a bracket, or a quoted string. */
const CONFIGURATION = /^(?:export +)?[\w.$/<-]+ *[:={]|^-(?: |$)|^["'[\]{}]/;
/** A sentence such as "Note: the pool is small." only starts like a key. */
const LABELLED_SENTENCE = /^([A-Z][A-Za-z]*): [^\s"'[{]+ \S+ \S/;

/** Commented-out configuration is no description, and it may hold a password. */
function withoutConfiguration(comment: readonly string[]): string[] {
  const lines = comment
    .join("\n")
    .replace(/("""|''')[^]*?(?:\1|$)/g, "")
    .split("\n");
  let indentOfKey = Infinity;
  return lines.flatMap((line) => {
    const text = line.trim();
    const indent = line.search(/\S/);
    if (text === "" || indent > indentOfKey) return [];
    const label = LABELLED_SENTENCE.exec(text)?.[1];
    const isConfiguration = CONFIGURATION.test(text) && (label === undefined || namesSecret(label));
    indentOfKey = isConfiguration ? indent : Infinity;
    // A comment with no space is usually a file's name, a divider or a piece of a key, and no description.
    const isProse = /\p{L}/u.test(text) && /\s|^\p{L}\p{Ll}*\.?$|^[^ -~]/u.test(text);
    return !isConfiguration && isProse ? text.replace(/^[-=*#~]{2,} | [-=*#~]{2,}$/g, "") : [];
  });
}
