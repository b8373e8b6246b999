import type { Path } from "../core/basics/tree";
import type { Location } from "../core/draft/layer";
import { ConfigError, type ErrorCode } from "../core/issues/error";

/** Where a key is in a text, and the keys beneath it. */
export interface Position {
  readonly offset: number;
  written?: string;
  children?: Map<string, Position>;
}

export function locator(text: string, root: Position): (path: Path) => Location | undefined {
  const locationOf = lineFinder(text);
  return (path) => {
    const position = path.reduce<Position | undefined>((parent, key) => parent?.children?.get(key), root);
    return position && { ...locationOf(position.offset), written: position.written };
  };
}

/** An error in a text. The message must quote none of it. Whoever read the text adds its name. */
export function errorAt(
  text: string,
  offset: number,
  message: string,
  more: { code?: ErrorCode; hint?: string } = {},
): ConfigError {
  const origin = { kind: "file", name: "", ...lineFinder(text)(offset) } as const;
  const { code = "syntax" } = more;
  const hints = [code === "syntax" && strayCharacterHint(text, offset), more.hint].filter(Boolean);
  return new ConfigError([{ code, message, origin, hint: hints.join("\n") || undefined }]);
}

/** Names what cannot be seen in an editor, or looks right there. */
function strayCharacterHint(text: string, offset: number): string | undefined {
  const line = /.*/y;
  line.lastIndex = offset === 0 ? 0 : text.lastIndexOf("\n", offset - 1) + 1;
  const content = line.exec(text)?.[0] ?? "";
  if (/^(?:<{7}|={7}|>{7})(?: |$)/.test(content)) return "this line is a merge conflict's marker";
  if (content.startsWith("```")) return "this line is a Markdown fence; remove it";
  if (/[\u00a0\u202f]/.test(content)) return "this line has a no-break space; use a plain space";
  if (/[\u2018\u2019\u201c\u201d]/.test(content)) return "this line has typographic quotes; use straight ones";
  const unseen = new RegExp("[^\\P{Cc}\\t]|\\p{Cf}|[^\\P{Zs} ]", "u").exec(content)?.[0];
  return unseen && `this line has the invisible character ${codePointOf(unseen)}; remove it`;
}

export function codePointOf(sign: string): string {
  return `U+${sign.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}`;
}

/** Gives a function that turns an offset into a line and column. */
export function lineFinder(text: string): (offset: number) => Location {
  const starts: number[] = [];
  return (offset) => {
    if (starts.length === 0) for (let start = 0; starts.push(start) && (start = text.indexOf("\n", start) + 1););
    let [low, high] = [0, starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low + 1, column: offset - starts[low]! + 1 };
  };
}
