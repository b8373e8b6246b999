// Replaces known secrets in the lines of a log, and damages nothing else.
import { REDACTED } from "./names";

/** Each text is looked up by this many of its first characters. No text to replace is shorter. */
const START = 3;

const JSON_TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const LETTER_OR_DIGIT = /[A-Za-z\d]/;
/** An escape ends in a letter or digit, and still is no part of the next word: `\n`, `%20`, or a terminal's colour. */
const ENDS_IN_ESCAPE = /(?:\\[bfnrt]|\\u[\da-f]{4}|%[\da-f]{2}|\[[\d;]+m)$/i;

export class LogScrubber {
  /** By their first characters, the lengths of the texts to replace, the longest first. */
  readonly #lengths = new Map<string, number[]>();

  /** `replacements` has what to write in the place of each text. */
  constructor(private readonly replacements: ReadonlyMap<string, string>) {
    for (const text of replacements.keys()) {
      const lengths = this.#lengths.get(text.slice(0, START)) ?? [];
      if (!lengths.includes(text.length)) lengths.push(text.length);
      this.#lengths.set(text.slice(0, START), lengths);
    }
    for (const lengths of this.#lengths.values()) lengths.sort((a, b) => b - a);
  }

  /** A line of JSON stays valid JSON, since a transport drops a line that it cannot parse. */
  scrub(text: string): string {
    const replaced = this.#replace(text);
    if (replaced === text) return text;
    if (isJson(text)) return this.#scrubJson(text);
    const parts = text.split(/^(\{.*\})$/m);
    return parts.length === 1
      ? replaced
      : parts.map((part) => (isJson(part) ? this.#scrubJson(part) : this.#replace(part))).join("");
  }

  #scrubJson(json: string): string {
    // A secret may itself be a JSON document, which the line holds as an object.
    const quoted = this.#replace(json, (secret) => (isJson(secret) ? JSON.stringify(REDACTED) : secret));
    return (isJson(quoted) ? quoted : json).replace(JSON_TOKEN, (token) => {
      if (!token.startsWith('"')) return this.replacements.has(token) ? JSON.stringify(REDACTED) : token;
      const text = JSON.parse(token) as string;
      const scrubbed = this.scrub(text);
      return scrubbed === text ? token : JSON.stringify(scrubbed);
    });
  }

  #replace(text: string, replacementFor = (found: string) => this.replacements.get(found)!): string {
    let result = "";
    let done = 0;
    for (let offset = 0; offset < text.length; offset++) {
      const found = this.#longestAt(text, offset);
      if (found === undefined || offset + found.length <= done) continue;
      // A secret that overlaps the one before it only makes the hidden part longer.
      const replacement = replacementFor(found);
      if (replacement === found) continue;
      if (offset >= done) result += text.slice(done, offset) + replacement;
      done = offset + found.length;
    }
    return result + text.slice(done);
  }

  #longestAt(text: string, offset: number): string | undefined {
    for (const length of this.#lengths.get(text.slice(offset, offset + START)) ?? []) {
      const candidate = text.slice(offset, offset + length);
      if (this.replacements.has(candidate) && !isInsideWord(text, offset, candidate)) return candidate;
    }
    return undefined;
  }
}

/** The password `postgres` is no secret in "postgresql", and nor is 12345678 in a longer number. */
function isInsideWord(text: string, offset: number, secret: string): boolean {
  if (!/^(?:[A-Za-z]+|\d+)$/.test(secret)) return false;
  const before = text.slice(Math.max(0, offset - 12), offset);
  const continuesWord = LETTER_OR_DIGIT.test(before.slice(-1)) && !ENDS_IN_ESCAPE.test(before);
  return continuesWord || LETTER_OR_DIGIT.test(text.charAt(offset + secret.length));
}

function isJson(text: string): boolean {
  if (!/^\s*[{[]/.test(text)) return false;
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
