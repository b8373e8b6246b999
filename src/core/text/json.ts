// JSON5 is read here because loadEmbedded needs it too, in few bytes, and because a syntax tree of a large file fills
// the heap.
import { MAX_DEPTH } from "../basics/limits";
import { childrenOf, type Path, type Tree } from "../basics/tree";
import { exactNumber } from "./numbers";

const MAY_BE_DAMAGED = /\d{16}|\d[eE][-+]?\d{3}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Reads strict JSON with the engine's parser. Gives `undefined` for anything else, and if a limit is broken. */
export function readStrictJson(text: string): unknown {
  try {
    let value: unknown = JSON.parse(text);
    if (MAY_BE_DAMAGED.test(text)) value = JSON.parse(text.replace(STRING_OR_NUMBER, quoteIfDamaged));
    return isSound(value, 1) ? value : undefined;
  } catch {
    return undefined;
  }
}

function quoteIfDamaged(token: string): string {
  return token.startsWith('"') || exactNumber(token) !== undefined ? token : `"${token}"`;
}

function isSound(value: unknown, depth: number): boolean {
  if (typeof value !== "object" || value === null) return true;
  if (depth > MAX_DEPTH || Object.hasOwn(value, "__proto__")) return false;
  return childrenOf(value as Tree).every((child) => typeof child !== "object" || isSound(child, depth + 1));
}

const SPACE = /\s+|\/\/.*|\/\*[^]*?\*\//y;
/** A string; a number, keyword or unquoted key; any other character; or the end. */
const TOKEN =
  /"[^"\\\n\r]*(?:\\(?:\r\n|[^])[^"\\\n\r]*)*"|'[^'\\\n\r]*(?:\\(?:\r\n|[^])[^'\\\n\r]*)*'|[^\s"'/,:[\]{}]+|[^]|$/y;
const NUMBER = /^[-+]?(?:0x[\da-f]+|(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)$/i;
const ESCAPES: Tree = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v", 0: "\0" };
const KEYWORDS: Tree = { null: null, true: true, false: false };

export interface Json5Options {
  /** Must throw. */
  fail(offset: number, code: "syntax" | "backslash" | "limit" | "unsafe-key"): never;
  /** Read only the value that starts at this offset. */
  readonly start?: number;
  /** Called for each key or item of the outermost value, with the offsets of the key and of its value. */
  onKey?(key: string, keyOffset: number, valueOffset: number): void;
  /** Called for each key that its object already has. */
  onRepeat?(path: Path): void;
  /** As in JSON5 itself, `\d` is `d`. Otherwise it is an error, since `C:\data` would lose its backslash. */
  readonly dropsBackslashes?: boolean;
  /** Give each number as the string that it is written as. */
  readonly keepsSpellings?: boolean;
}

/** Gives `undefined` if the text has only comments. A number that JavaScript cannot hold stays a string. */
export function readJson5(text: string, options: Json5Options): unknown {
  const { fail, start, onKey, onRepeat, dropsBackslashes, keepsSpellings } = options;
  const keys: (string | number)[] = [];
  let token = "";
  let offset = start ?? 0;

  /** Moves to the next token, and gives the one before. */
  function advance(): string {
    const passed = token;
    SPACE.lastIndex = offset += token.length;
    while (SPACE.test(text)) offset = SPACE.lastIndex;
    TOKEN.lastIndex = offset;
    token = TOKEN.exec(text)![0];
    return passed;
  }

  function unescape(written: string): string {
    return written.replace(/\\(u[\da-fA-F]{4}|x[\da-fA-F]{2}|\r\n|[^])/g, (_, sign: string) => {
      if (/^[\n\r\u2028\u2029]/.test(sign)) return "";
      if (sign.length > 1) return String.fromCharCode(parseInt(sign.slice(1), 16));
      const isKept = `"'/\\`.includes(sign) || (dropsBackslashes && sign !== "u" && sign !== "x");
      return (ESCAPES[sign] as string | undefined) ?? (isKept ? sign : fail(offset, "backslash"));
    });
  }

  function readString(): string | undefined {
    return token.length > 1 && (token[0] === '"' || token[0] === "'") ? unescape(token.slice(1, -1)) : undefined;
  }

  function readWord(): unknown {
    if (Object.hasOwn(KEYWORDS, token)) return KEYWORDS[token];
    if (!NUMBER.test(token)) return /^[-+]?(?:Infinity|NaN)$/.test(token) ? Number(token) : fail(offset, "syntax");
    const size = exactNumber(token.replace(/^[-+]/, ""));
    if (size === undefined || keepsSpellings) return token;
    return token[0] === "-" ? -size : size;
  }

  function readKey(): string {
    const quoted = readString();
    const key = quoted ?? unescape(token);
    if (quoted === undefined && !isIdentifier(key)) fail(offset, "syntax");
    if (key === "__proto__") fail(offset, "unsafe-key");
    advance();
    if (token !== ":") fail(offset, "syntax");
    advance();
    return key;
  }

  function readValue(depth: number): unknown {
    const opening = token;
    if (opening !== "[" && opening !== "{") {
      const scalar = readString() ?? readWord();
      advance();
      return scalar;
    }
    if (depth > MAX_DEPTH) fail(offset, "limit");
    const closing = opening === "[" ? "]" : "}";
    const values = (advance() === "[" ? [] : {}) as Tree;
    for (let index = 0; token !== closing; index++) {
      const keyOffset = offset;
      const key = closing === "]" ? index : readKey();
      if (depth === 1) onKey?.(String(key), keyOffset, offset);
      keys[depth - 1] = key;
      if (onRepeat && Object.hasOwn(values, key)) onRepeat(keys.slice(0, depth).map(String));
      values[key] = readValue(depth + 1);
      if (token === ",") advance();
      else if (token !== closing) fail(offset, "syntax");
    }
    advance();
    // An array that grew has spare room, and a million small ones would fill the heap.
    return Array.isArray(values) ? values.slice() : values;
  }

  advance();
  if (token === "") return undefined;
  const value = readValue(1);
  return token === "" || start !== undefined ? value : fail(offset, "syntax");
}

function isIdentifier(name: string): boolean {
  return (
    /^[A-Za-z_$][\w$]*$/.test(name) ||
    new RegExp("^[\\p{ID_Start}$_][\\p{ID_Continue}$\\u200c\\u200d]*$", "u").test(name)
  );
}
