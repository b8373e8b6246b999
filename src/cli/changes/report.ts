import { groupBy } from "../../core/basics/tree";
import { printable } from "../../core/issues/error";
import { asData, quoted, valueCell } from "../literals";
import { renderLines } from "../render";
import { table, tableRow } from "../table";
import type { Change } from "./compare";

const HEADER = ["profile", "key", "before", "after"];

export function changesAsJson(changes: readonly Change[]): Iterable<string> {
  const profiles = groupBy(changes, ({ profile }) => profile).map((group) => {
    const keys = group.map(({ key, before, after }) => {
      return [key, asData({ before, after })];
    });
    return [group[0]!.profile, Object.fromEntries(keys)];
  });
  return renderLines(Object.fromEntries(profiles), "json");
}

export function changesAsText(changes: readonly Change[], ref: string): Iterable<string> {
  if (changes.length === 0) return [`No value has changed since ${printable(ref)}.`];
  const rows = changes.map(({ profile, key, before, after }) => tableRow([profile, key], [before, after]));
  return table(HEADER, rows);
}

export function* changesAsMarkdown(changes: readonly Change[], ref: string): Iterable<string> {
  if (changes.length === 0) return yield `No value has changed since ${codeSpan(printable(ref))}.`;
  // Quoting doubles a backslash, which could otherwise undo the escape of a pipe.
  const name = (text: string): string => codeSpan(/\\|^$/.test(text) ? quoted(text) : printable(text));
  const value = (shown: unknown): string => (shown === undefined ? "-" : codeSpan(valueCell(shown)));
  const line = (cells: string[]): string => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  yield* [HEADER, HEADER.map(() => "---")].map(line);
  for (const { profile, key, before, after } of changes)
    yield line([name(profile), name(key), value(before), value(after)]);
}

/** In a code span, HTML, links and @mentions are only text. */
function codeSpan(text: string): string {
  const longestRun = (text.match(/`+/g) ?? []).reduce((most, { length }) => Math.max(most, length), 0);
  const [fence, padding] = ["`".repeat(longestRun + 1), longestRun > 0 ? " " : ""];
  return fence + padding + text + padding + fence;
}
