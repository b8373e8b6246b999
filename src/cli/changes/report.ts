import { printable } from "../../core/issues/error";
import { groupBy } from "../../core/values/group-by";
import { quoted, toJson, valueCell } from "../literals";
import { table } from "../table";
import type { Change } from "./compare";

const HEADER = ["profile", "key", "before", "after"];

export function changesAsJson(changes: readonly Change[]): string {
  const byKey = (group: Change[]) => new Map(group.map(({ key, before, after }) => [key, { before, after }]));
  return toJson(new Map(groupBy(changes, ({ profile }) => profile).map((group) => [group[0]!.profile, byKey(group)])));
}

export function changesAsText(changes: readonly Change[], ref: string): string {
  if (changes.length === 0) return `No value has changed since ${printable(ref)}.`;
  return table(
    HEADER,
    changes.map(({ profile, key, before, after }) => [
      printable(profile),
      printable(key),
      valueCell(before),
      valueCell(after),
    ]),
  );
}

export function changesAsMarkdown(changes: readonly Change[], ref: string): string {
  if (changes.length === 0) return `No value has changed since ${codeSpan(printable(ref))}.`;
  // Quoting doubles a backslash, which could otherwise undo the escape of a pipe.
  const name = (text: string): string => codeSpan(/\\|^$/.test(text) ? quoted(text) : printable(text));
  const value = (shown: unknown): string => (shown === undefined ? "-" : codeSpan(valueCell(shown)));
  const rows = changes.map(({ profile, key, before, after }) => [
    name(profile),
    name(key),
    value(before),
    value(after),
  ]);
  return [HEADER, HEADER.map(() => "---"), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`)
    .join("\n");
}

/** In a code span, HTML, links and @mentions are only text. */
function codeSpan(text: string): string {
  const longestRun = (text.match(/`+/g) ?? []).reduce((most, { length }) => Math.max(most, length), 0);
  const [fence, padding] = ["`".repeat(longestRun + 1), longestRun > 0 ? " " : ""];
  return fence + padding + text + padding + fence;
}
