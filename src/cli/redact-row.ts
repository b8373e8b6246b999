import { isDeepStrictEqual } from "node:util";
import { groupBy, isContainer, type Path } from "../core/basics/tree";
import type { Draft } from "../core/draft/draft";
import { REDACTED } from "../core/masking/names";
import { redactAt } from "../core/secrets/redact";
import { inline } from "./literals";

/** Up to this many different values, it is quick enough to test each one against each profile. */
const FEW_VALUES = 10;

/** Redacts the values that the profiles have at `path`. What is secret in one profile is hidden in all. */
export function redactRow(drafts: readonly Draft[], values: readonly unknown[], path: Path): unknown[] {
  const groups = groupBy([...values.keys()], (column) => idOf(values[column]));
  const hidersBySample = new Map<string, Draft[]>();

  /** The profiles that hide a part of any value with the same keys and types. */
  function hidersOf(value: unknown): Draft[] {
    const sample = sampleLike(value);
    const id = inline(sample);
    if (!hidersBySample.has(id)) {
      const hides = (draft: Draft): boolean => !isDeepStrictEqual(redactAt(draft, sample, path), sample);
      hidersBySample.set(id, drafts.filter(hides));
    }
    return hidersBySample.get(id)!;
  }

  const shown: unknown[] = [];
  for (const columns of groups) {
    let value = values[columns[0]!];
    if (value === undefined) continue;
    const testers =
      groups.length > FEW_VALUES ? columns.map((column) => drafts[column]!).concat(hidersOf(value)) : drafts;
    for (const draft of testers) {
      value = redactAt(draft, value, path);
      if (value === REDACTED) break;
    }
    for (const column of columns) shown[column] = value;
  }
  return values.map((_, column) => shown[column]);
}

function idOf(value: unknown): string {
  return `${typeof value} ${typeof value === "string" ? value : inline(value)}`;
}

function sampleLike(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(sampleLike);
  if (!isContainer(value)) return typeof value === "string" ? "x" : typeof value === "number" ? 1 : value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, sampleLike(item)]));
}
