import { fstatSync, writeFileSync } from "node:fs";
import { styleText } from "node:util";

/** The command was called wrongly, which exits 2. */
export class UsageError extends Error {}

type Style = "bold" | "dim" | "red" | "yellow" | "green" | "cyan";

const WIDE = /[\p{Script=Han}\p{Script=Hangul}\u3000-\u30ff\uff01-\uff60\p{Emoji_Presentation}]/u;

const PIECE_LENGTH = 64 * 1024;

/** Resolves when the reader has taken the text. A failure is an `error` event of the stream. */
export function writeOutput(text: string): Promise<unknown> {
  if (!fstatSync(1).isFile()) return new Promise((resolve) => process.stdout.write(text, resolve));
  // If a disk has room for only a part of the text, the stream drops the rest with no error.
  try {
    writeFileSync(1, text);
  } catch (error) {
    process.stdout.emit("error", error);
  }
  return Promise.resolve();
}

export function print(text: string): void {
  writeOutput(`${text}\n`);
}

/** Prints in pieces, and waits for the reader, so that a long output is never in memory as a whole. */
export async function printLines(lines: Iterable<string>): Promise<void> {
  let piece = "";
  for (const line of lines) {
    piece += `${line}\n`;
    if (piece.length < PIECE_LENGTH) continue;
    await writeOutput(piece);
    piece = "";
  }
  await writeOutput(piece);
}

export function printError(text: string): void {
  process.stderr.write(`${text}\n`);
}

export function printWarning(text: string): void {
  for (const [index, line] of text.split("\n").entries())
    printError(hanging(index === 0 ? "warning: " : "  ", line, process.stderr));
}

export function paint(style: Style, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  const wanted = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  return wanted ? styleText(style, text, { validateStream: false }) : text;
}

/** Output that goes to a pipe is not wrapped, so that it can be searched. */
export function columnsOf(stream: NodeJS.WriteStream = process.stdout): number {
  return (stream.isTTY && stream.columns) || Number(process.env.COLUMNS) || Infinity;
}

export function widthOf(text: string): number {
  if (!/[^ -~]/.test(text)) return text.length;
  let width = 0;
  for (const sign of text.replace(/\p{M}/gu, "")) width += WIDE.test(sign) ? 2 : 1;
  return width;
}

export function pad(text: string, width: number): string {
  return text + " ".repeat(Math.max(0, width - widthOf(text)));
}

/** Breaks a text into lines that fit: after a space if there is one, else after a dot or the like, else anywhere. */
export function wrap(text: string, width: number): string[] {
  if (width === Infinity) return [text];
  const lines: string[] = [];
  let line = "";
  let used = 0;
  for (const sign of text) {
    if (used + widthOf(sign) > width && line) {
      const space = sign === " " ? line.length : line.lastIndexOf(" ");
      const cut = space > line.length / 3 ? space + 1 : (/^.{4,}[.,/_-]/.exec(line)?.[0].length ?? line.length);
      lines.push(line.slice(0, cut).trimEnd());
      used = widthOf((line = line.slice(cut)));
      if (sign === " " && line === "") continue;
    }
    line += sign;
    used += widthOf(sign);
  }
  return [...lines, line];
}

/** A text wrapped to the terminal, after `lead` on its first line and as many spaces on the others. */
export function hanging(lead: string, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  return lead + wrap(text, Math.max(20, columnsOf(stream) - lead.length)).join(`\n${" ".repeat(lead.length)}`);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
