// Where things are in a text: the keys of its values, and its errors.
import { MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY_VALUES, UNSAFE_KEY } from "../core/basics/limits";
import { childOf, isContainer, type Path, type Tree } from "../core/basics/tree";
import type { Location, Parsed } from "../core/draft/layer";
import { ConfigError, fail, type ErrorCode } from "../core/issues/error";

/** Where a key is in a text, and the keys beneath it. */
export interface Position {
  readonly offset: number;
  written?: string;
  note?: Location["note"];
  children?: Map<string, Position>;
}

export function locator(text: string, root: Position): (path: Path) => Location | undefined {
  const locationOf = lineFinder(text);
  return (path) => {
    const position = path.reduce<Position | undefined>((parent, key) => parent?.children?.get(key), root);
    return position && { ...locationOf(position.offset), written: position.written, note: position.note };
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

/** The same for a place that a format has already found. */
export function failAt(place: Location | undefined, code: ErrorCode, message: string, hint?: string): never {
  return fail(code, message, { origin: { kind: "file", name: "", line: place?.line, column: place?.column }, hint });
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
    let low = 0;
    let high = starts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low + 1, column: offset - starts[low]! + 1 };
  };
}

/** An object or array that is being filled. */
export interface Branch {
  readonly values: Tree;
  readonly position: Position;
  readonly depth: number;
}

/** Builds values and their positions together, and holds every format to the same rules for keys and depth. */
export class TreeBuilder {
  readonly root: Branch = { values: {}, position: { offset: 0 }, depth: 1 };

  #count = 0;
  #hasRespelledNumbers = false;

  constructor(private readonly text: string) {}

  /** Sets a key, replacing what it held. Give `{}` or `[]` for a container, and fill the branch that comes back. */
  put(parent: Branch, key: string, value: unknown, offset: number): Branch {
    if (key === "__proto__") throw errorAt(this.text, offset, UNSAFE_KEY, { code: "unsafe-key" });
    if (parent.depth >= MAX_DEPTH && isContainer(value)) throw errorAt(this.text, offset, TOO_DEEP, { code: "limit" });
    if (++this.#count > MAX_VALUES) throw errorAt(this.text, offset, TOO_MANY_VALUES, { code: "limit" });
    const position = { offset };
    parent.values[key] = value;
    (parent.position.children ??= new Map()).set(key, position);
    return { values: value as Tree, position, depth: parent.depth + 1 };
  }

  /** Sets a typed value, and keeps how a number was written. */
  putScalar(parent: Branch, key: string, value: unknown, offset: number, written: string): void {
    const { position } = this.put(parent, key, value, offset);
    if (typeof value !== "number" || String(value) === written) return;
    position.written = written;
    this.#hasRespelledNumbers = true;
  }

  /** Sets a string in a format where keys nest by their names. */
  assign(parent: Branch, key: string, value: string, offset: number): void {
    if (isContainer(childOf(parent.values, key))) throw this.#clash(key, offset);
    this.put(parent, key, value, offset);
  }

  /** The container at `path`, with objects made on the way. */
  enter(parent: Branch, path: Path, offset: number): Branch {
    return path.reduce((branch, key) => {
      const values = childOf(branch.values, key);
      if (values === undefined) return this.put(branch, key, {}, offset);
      if (!isContainer(values)) throw this.#clash(key, offset);
      return { values, position: branch.position.children!.get(key)!, depth: branch.depth + 1 };
    }, parent);
  }

  finish(untyped = false): Parsed {
    const { values, position } = this.root;
    return { values, untyped, locate: locator(this.text, position), hasOddSpellings: this.#hasRespelledNumbers };
  }

  #clash(key: string, offset: number): Error {
    return errorAt(this.text, offset, `${key} is both a value and an object`, { hint: "rename one of the two" });
  }
}
