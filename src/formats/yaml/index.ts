import { isContainer, valueAt } from "../../core/basics/tree";
import type { Location, Parsed } from "../../core/draft/layer";
import { readQuickYaml } from "./quick";
import { resolveAliases, type WrittenYaml } from "./values";

/** A comment that holds a key, an item, or a value in brackets, and is no sentence. */
const COMMENTED_OUT = /^[ \t]*#[# \t]*(?:-(?: |$)|[[{]|(?:"[^"]*"|'[^']*'|[^\s#]+):(?: |$))/;

export function parseYaml(given: string, options?: { readonly keepsMergeKeys?: boolean }): Parsed<unknown> {
  const text = given.endsWith("\n") ? given : `${given}\n`;
  const written = readQuickYaml(text) ?? (require("./full") as typeof import("./full")).readFullYaml(text);
  return finishYaml(text, written, options?.keepsMergeKeys);
}

/** All that follows is the same for both readers. */
export function finishYaml(text: string, written: WrittenYaml, keepsMergeKeys?: boolean): Parsed<unknown> {
  const { values, marks, locate } = written.hasAliases ? resolveAliases(written, keepsMergeKeys) : written;
  let lines: string[] | undefined;

  /** See `written` in `Location`. */
  function spelling(value: unknown, { line, written }: Location): string | undefined {
    if (isContainer(value)) return undefined;
    if (typeof value !== "string" && written) return written;
    const content = (lines ??= text.split("\n"))[line - 1]!;
    if (value === null) return /^[^#]*[:-] +(#[\w-]+)(?: +#.*| *)$/.exec(content)?.[1] ?? "";
    return /^[ -]*[\w.-]+: *(?:#.*)?$/.test(content) ? "" : undefined;
  }

  function hasCommentedOutLines({ line }: Location): boolean {
    for (let next = line; next < lines!.length && /^[ \t]*(?:#|$)/.test(lines![next]!); next++) {
      if (COMMENTED_OUT.test(lines![next]!)) return true;
    }
    return false;
  }

  return {
    values,
    marks,
    unquoted: true,
    hasOddSpellings: written.hasOddSpellings,
    locate(path) {
      const place = locate!(path);
      if (!place) return undefined;
      const value = valueAt(values, path);
      const isBare = value === null && !place.written;
      const location = { ...place, written: spelling(value, place) };
      return isBare && !hasCommentedOutLines(place) ? { ...location, note: "bare" } : location;
    },
  };
}
