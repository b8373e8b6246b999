// The literal part of HCL: attributes, blocks, lists, maps, strings and heredocs. No package for it was usable.
import { MAX_DEPTH, TOO_DEEP } from "../core/basics/limits";
import { childOf, isObject, valueAt, walk } from "../core/basics/tree";
import type { Parsed } from "../core/draft/layer";
import { exactNumber, hasLeadingZero } from "../core/text/numbers";
import { errorAt, TreeBuilder, type Branch } from "./positions";

const SPACE = /[^\S\n]+|(?:#|\/\/)[^\n]*|\/\*[^]*?\*\//y;
const NAME = /[\p{L}_][\p{L}\p{N}_-]*/uy;
const NUMBER = /-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?/y;
const HEREDOC = /<<(-?)([\p{L}_][\p{L}\p{N}_-]*)[^\S\n]*\n/uy;
const LINE = /[^\n]*/y;
const ESCAPES: Record<string, string | undefined> = { n: "\n", r: "\r", t: "\t", '"': '"', "\\": "\\" };
const WORDS = { true: true, false: false, null: null };
const ONLY_LITERALS = "only literal values are read, not expressions";

export function parseHcl(text: string): Parsed {
  const builder = new TreeBuilder(text);
  /** The maps and lists that blocks made, as opposed to attributes' values. */
  const blocks = new Set<unknown>();
  let offset = 0;

  function reject(message: string, at = offset): never {
    throw errorAt(text, at, message);
  }

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = offset;
    const match = pattern.exec(text);
    if (match) offset = pattern.lastIndex;
    return match;
  }

  /** The next character that is not a space or a comment. */
  function peek(pastLineEnds = false): string {
    while (take(SPACE) || (pastLineEnds && text[offset] === "\n" && ++offset));
    return text.charAt(offset);
  }

  function skip(sign: string, pastLineEnds = false): boolean {
    return peek(pastLineEnds) === sign && ++offset > 0;
  }

  function readName(): string | undefined {
    return peek() === '"' ? readString() : take(NAME)?.[0];
  }

  function readBody(body: Branch, closing: "}" | ""): void {
    while (peek(true) !== closing) {
      const start = offset;
      const name =
        readName() ?? reject(offset < text.length ? "expected an attribute or a block" : "a block is not closed");
      if (skip("=")) readValue(body, name, start);
      else {
        const path = [name];
        for (let label; (label = readName()) !== undefined;) path.push(label);
        if (!skip("{")) reject("expected = or {");
        readBody(openBlock(body, path, start), "}");
      }
      if (!["\n", "", closing].includes(peek())) reject(ONLY_LITERALS);
    }
    offset++;
  }

  /** Blocks with the same type and labels become an array, so that none is lost. */
  function openBlock(body: Branch, path: string[], start: number): Branch {
    const name = path.pop()!;
    const parent = path.reduce((branch, label) => {
      const existing = childOf(branch.values, label);
      if (existing !== undefined && !(blocks.has(existing) && isObject(existing)))
        reject(`the key ${label} is repeated`, start);
      return asBlock(builder.enter(branch, [label], start));
    }, body);
    const earlier = childOf(parent.values, name);
    if (earlier === undefined) return asBlock(builder.put(parent, name, {}, start));
    if (!blocks.has(earlier)) reject(`the key ${name} is repeated`, start);
    if (!Array.isArray(earlier)) {
      const position = parent.position.children!.get(name)!;
      asBlock(builder.put(parent, name, [earlier], position.offset)).position.children = new Map([["0", position]]);
    }
    const list = builder.enter(parent, [name], start);
    return asBlock(builder.put(list, `${(list.values as unknown as unknown[]).length}`, {}, start));
  }

  function asBlock(branch: Branch): Branch {
    blocks.add(branch.values);
    return branch;
  }

  function readValue(parent: Branch, key: string, start: number): void {
    if (childOf(parent.values, key) !== undefined) reject(`the key ${key} is repeated`, start);
    if (skip("[")) readList(builder.put(parent, key, [], start));
    else if (skip("{")) readMap(builder.put(parent, key, {}, start));
    else {
      const from = offset;
      builder.putScalar(parent, key, readScalar(), start, text.slice(from, offset));
    }
  }

  function readList(list: Branch): void {
    for (let index = 0; !skip("]", true); index++) {
      readValue(list, `${index}`, offset);
      if (!skip(",", true) && peek() !== "]") reject(`expected a comma or ]; ${ONLY_LITERALS}`);
    }
  }

  function readMap(map: Branch): void {
    while (!skip("}", true)) {
      const start = offset;
      const key = readName() ?? take(NUMBER)?.[0] ?? reject("expected a key or }");
      if (!skip("=") && !skip(":")) reject("expected = or :");
      readValue(map, key, start);
      if (!skip(",") && peek() !== "\n" && peek() !== "}") reject(ONLY_LITERALS);
    }
  }

  function readScalar(): unknown {
    if (peek() === '"') return readString();
    const start = offset;
    const number = take(NUMBER)?.[0];
    const heredoc = start === offset && take(HEREDOC);
    if (number !== undefined) return hasLeadingZero(number) ? number : (exactNumber(number) ?? number);
    if (heredoc) return readHeredoc(heredoc[2]!, heredoc[1] === "-", start);
    const value = valueAt(WORDS, [take(NAME)?.[0] ?? ""]);
    return value === undefined ? reject(`expected a value; ${ONLY_LITERALS}`, start) : value;
  }

  function readString(): string {
    const start = offset++;
    for (; text[offset] !== '"'; offset += text[offset] === "\\" ? 2 : 1) {
      if (offset >= text.length || text[offset] === "\n") reject("a quote is not closed", start);
    }
    return literal(text.slice(start + 1, offset++), start).replace(
      /\\(u[\da-fA-F]{4}|U[\da-fA-F]{8}|[^])/g,
      (_, sign: string) => {
        const code = sign.length > 1 ? parseInt(sign.slice(1), 16) : Infinity;
        return code <= 0x10ffff ? String.fromCodePoint(code) : (ESCAPES[sign] ?? reject("an unknown escape", start));
      },
    );
  }

  function readHeredoc(marker: string, unindent: boolean, start: number): string {
    const lines: string[] = [];
    for (let line; (line = take(LINE)![0]).trim() !== marker; offset++) {
      if (offset >= text.length) reject("a heredoc is not closed", start);
      lines.push(line);
    }
    const margins = lines.map((line) => line.search(/\S/)).filter((margin) => margin >= 0);
    const margin = unindent ? margins.reduce((a, b) => Math.min(a, b), Infinity) : 0;
    return literal(lines.map((line) => `${line.slice(margin)}\n`).join(""), start);
  }

  /** `${` and `%{` start a template; doubled, they are the plain signs. */
  function literal(written: string, start: number): string {
    return written.replace(/([$%])(\1?)\{/g, (_, sign: string, doubled: string) =>
      doubled ? `${sign}{` : reject(ONLY_LITERALS, start),
    );
  }

  readBody(builder.root, "");
  // Making a list of repeated blocks moves the first of them one level down.
  walk(builder.root.values, (value, path) => {
    if (path.length >= MAX_DEPTH && typeof value === "object" && value)
      throw errorAt(text, 0, TOO_DEEP, { code: "limit" });
  });
  return builder.finish();
}
