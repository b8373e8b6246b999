import { MAX_DEPTH } from "./limits";

/** `${name}`, `${name:-rest}` or `${name:?rest}`. */
export interface Reference {
  readonly name: string;
  readonly operator?: string;
  readonly rest: Part[];
}

export type Part = string | Reference;

const OPENING = /\$\{(self:(?:[^:}$]|:(?![-?])){1,1000}|[A-Za-z_][\w.]*)(?:\}|:([-?]))/y;

/** The name in a value that is one `${...}` and nothing else: a variable's, or `self:key`. */
export function soleReference(value: unknown): string | undefined {
  const [first, second] = (typeof value === "string" && value.startsWith("${") && parseReferences(value)) || [];
  return typeof first === "object" && second === undefined ? first.name : undefined;
}

/** Splits a string at its `${...}`. Gives `undefined` if one is not well formed. */
export function parseReferences(text: string): Part[] | undefined {
  // A fallback may hold a pair of braces, as `${PATH:-/users/{id}}` does. A `{` with no partner is plain text,
  // and so is the one in `${OPEN:-{}`.
  return split(text, /\$\$\{|\$\{|(?!(?<=:-)\{\}(?!\}))[{}]/g) ?? split(text, /\$\$\{|\$\{|\}/g);
}

function split(text: string, sign: RegExp): Part[] | undefined {
  /** The string and the fallbacks that are being read. A `}` closes one only if it has no brace open. */
  const open = [{ parts: [] as Part[], braces: 0 }];
  let done = 0;
  const addText = (piece: string): void => void (piece && open.at(-1)!.parts.push(piece));
  for (let match; (match = sign.exec(text)); done = sign.lastIndex) {
    const innermost = open.at(-1)!;
    addText(text.slice(done, match.index));
    if (match[0] === "${") {
      OPENING.lastIndex = match.index;
      const opening = OPENING.exec(text);
      if (!opening || open.length > MAX_DEPTH) return undefined;
      const reference: Reference = { name: opening[1]!, operator: opening[2], rest: [] };
      innermost.parts.push(reference);
      if (reference.operator) open.push({ parts: reference.rest, braces: 0 });
      sign.lastIndex = OPENING.lastIndex;
    } else if (match[0] === "}" && open.length > 1 && innermost.braces === 0) open.pop();
    else {
      addText(match[0].replace("$$", "$"));
      innermost.braces += match[0] === "}" ? -1 : 1;
    }
  }
  addText(text.slice(done));
  return open.length === 1 ? open[0]!.parts : undefined;
}
