// Writes default.yml and env-vars.yml for the settings that `init --from` has found.
import { groupBy, type Path } from "../../core/basics/tree";
import { printable } from "../../core/issues/error";
import type { StringType } from "../../core/text/from-string";
import { escapeReferences } from "../../core/text/references";
import { inline, mapLeaves } from "../literals";

/** One key of the new configuration. */
export interface Setting {
  readonly path: Path;
  /** With `undefined`, default.yml does not have the key. */
  readonly value: unknown;
  /** The lines of the comment above the key. An empty one is a blank line. */
  readonly comments: readonly string[];
  /** The comment beside the key. */
  readonly note?: string;
  readonly variable?: string;
  readonly format?: StringType;
  /** It needs `__secret`, since no name shows that it is one. */
  readonly declaresSecret?: boolean;
}

/** What `init --from` makes of a file. */
export interface Conversion {
  readonly settings: readonly Setting[];
  /** For each profile, the settings that have another value there. */
  readonly profiles?: ReadonlyMap<string, readonly Setting[]>;
  /** Whether the service is to read `.env`. */
  readonly dotenv: boolean;
  /** The paragraphs that tell the user what to do next. */
  readonly report: readonly string[];
}

export function valuesFile(settings: readonly Setting[]): string {
  const withValue = settings.filter(({ value }) => value !== undefined);
  const lines = yamlLines(withValue, ({ comments, value, note }, key) => {
    const literal = mapLeaves(value, (leaf) => (typeof leaf === "string" ? escapeReferences(leaf) : leaf));
    const line = `${key}: ${inline(literal)}`;
    return [...comments.map(commentLine), note ? `${line} ${commentLine(note)}` : line];
  });
  return `${lines.join("\n").trim()}\n`;
}

export function variableMapFile(settings: readonly Setting[]): string {
  const mapped = settings.filter(({ variable, declaresSecret }) => variable !== undefined || declaresSecret);
  const lines = yamlLines(mapped, (setting, key) => [`${key}: ${inline(mappingOf(setting))}`]);
  return `${["# Which variable overrides which key.", "", ...lines].join("\n")}\n`;
}

function mappingOf({ variable, format, declaresSecret, value }: Setting): unknown {
  // Only the long form declares a key that has no default, and takes a name that is not in capitals.
  const isShort = !format && !declaresSecret && value !== undefined && /^[A-Z_][A-Z\d_]*$/.test(variable!);
  if (isShort) return variable;
  // A bare name that starts with a digit would be taken for a default, such as `30s`.
  const name = /^\d/.test(variable ?? "") ? `\${${variable}}` : variable;
  const fields = { __name: name, __format: variable && format, __secret: declaresSecret || undefined };
  return Object.fromEntries(Object.entries(fields).filter(([, field]) => field !== undefined));
}

function commentLine(text: string): string {
  return text === "" ? "" : `# ${printable(text)}`;
}

/** Nests the settings by their paths, in the order in which each object first appears. */
function yamlLines(
  settings: readonly Setting[],
  linesOf: (setting: Setting, key: string) => string[],
  depth = 0,
): string[] {
  return groupBy(settings, ({ path }) => path[depth]!).flatMap((group) => {
    const first = group[0]!;
    const key = inline(first.path[depth]);
    if (first.path.length === depth + 1) return linesOf(first, key);
    const inner = yamlLines(group, linesOf, depth + 1).map((line) => line && `  ${line}`);
    // A blank line before an object's first key, and any heading above that line, go before the object.
    const firstKey = inner.findIndex((line) => line !== "" && !line.startsWith("  #"));
    const heading = inner.splice(0, inner.lastIndexOf("", firstKey) + 1);
    return [...heading.map((line) => line.trimStart()), `${key}:`, ...inner];
  });
}
