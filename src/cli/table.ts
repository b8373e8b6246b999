// Tables for a terminal, and for Markdown.
import { printable } from "../core/issues/error";
import { quoted } from "./literals";
import { columnsOf, pad, paint, widthOf, wrap } from "./terminal";

const GAP = "  ";
const NARROWEST = 14;
/** Where lines have no width to fit, a longer cell sticks out of its column, and does not widen the other rows. */
const WIDEST_ALIGNED = 1000;

/** The lines of an aligned table that fits the terminal. Cells wrap, since a cut might hide just what differs. */
export function* table(header: readonly string[], rows: readonly (readonly string[])[]): Generator<string> {
  const wraps = columnsOf() !== Infinity;
  const alignedWidth = (cell: string): number => {
    const width = widthOf(cell);
    return wraps || width <= WIDEST_ALIGNED ? width : 1;
  };
  const natural = header.map((title, column) =>
    rows.reduce((widest, row) => Math.max(widest, alignedWidth(row[column]!)), alignedWidth(title)),
  );
  const room = columnsOf() - GAP.length * (header.length - 1);
  const least = natural.reduce((sum, width) => sum + Math.min(width, NARROWEST), 0);
  if (least > room && header.length > 2) {
    // Too many columns: half of them go in a second table, with the first column again.
    const middle = Math.ceil((header.length + 1) / 2);
    const left = (row: readonly string[]) => row.slice(0, middle);
    const right = (row: readonly string[]) => [row[0]!, ...row.slice(middle)];
    return yield* [...table(left(header), rows.map(left)), "", ...table(right(header), rows.map(right))];
  }
  const widths = fit(natural, room);
  function* lines(row: readonly string[]): Generator<string> {
    if (!wraps) return yield aligned(row, widths);
    // A long key is easier to read whole, on a line of its own.
    const isKeyApart = widthOf(row[0]!) > widths[0]!;
    if (isKeyApart) yield* wrap(row[0]!, columnsOf());
    const cells = row.map((cell, column) => wrapCell(isKeyApart && column === 0 ? "" : cell, widths[column]!));
    const height = Math.max(...cells.map((cell) => cell.length));
    const line = (index: number) => cells.map((cell) => cell[index] ?? "");
    for (let index = 0; index < height; index++) yield aligned(line(index), widths);
  }
  yield paint("bold", [...lines(header)].join("\n"));
  yield paint("dim", widths.map((width) => "-".repeat(width)).join(GAP));
  for (const row of rows) yield* lines(row);
}

function aligned(cells: readonly string[], widths: readonly number[]): string {
  return cells
    .map((cell, column) => pad(cell, widths[column]!))
    .join(GAP)
    .trimEnd();
}

/** A cell's later lines are indented, so that they are not taken for the next row. */
function wrapCell(cell: string, width: number): string[] {
  return widthOf(cell) <= width
    ? [cell]
    : wrap(cell, width - 1).map((line, index) => (index === 0 ? line : ` ${line}`));
}

/** Narrow columns keep their width, and the others share what is left. */
function fit(natural: readonly number[], room: number): number[] {
  const widths = [...natural];
  const narrowestFirst = [...natural.keys()].sort((a, b) => natural[a]! - natural[b]!);
  for (const [done, column] of narrowestFirst.entries()) {
    widths[column] = Math.min(natural[column]!, Math.max(4, Math.floor(room / (natural.length - done))));
    room -= widths[column];
  }
  return widths;
}

/** The cells are Markdown already, but for their pipes. */
export function markdownTable(header: readonly string[], rows: readonly (readonly string[])[]): string[] {
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [header, header.map(() => "---"), ...rows].map(line);
}

/** A key or other name in a code span. Quoting doubles a backslash, which could otherwise undo the escape of a pipe. */
export function markdownName(text: string): string {
  return codeSpan(/\\|^$/.test(text) ? quoted(text) : printable(text));
}

/** In a code span, HTML, links and @mentions are only text. */
export function codeSpan(text: string): string {
  const longestRun = (text.match(/`+/g) ?? []).reduce((most, { length }) => Math.max(most, length), 0);
  const fence = "`".repeat(longestRun + 1);
  const padding = longestRun > 0 ? " " : "";
  return fence + padding + text + padding + fence;
}
