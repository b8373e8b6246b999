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
  const open: Part[][] = [[]];
  const sign = /\$\$\{|\$\{|\}/g;
  // A `}` that matches a literal `${` does not close the fallback that it stands in.
  let [done, literalBraces] = [0, 0];
  const addText = (piece: string): void => void (piece && open.at(-1)!.push(piece));
  for (let match; (match = sign.exec(text)); done = sign.lastIndex) {
    addText(text.slice(done, match.index));
    if (match[0] === "$${") {
      addText("${");
      if (open.length > 1) literalBraces++;
    } else if (match[0] === "${") {
      OPENING.lastIndex = match.index;
      const opening = OPENING.exec(text);
      if (!opening || open.length > MAX_DEPTH) return undefined;
      const reference: Reference = { name: opening[1]!, operator: opening[2], rest: [] };
      open.at(-1)!.push(reference);
      if (reference.operator) open.push(reference.rest);
      sign.lastIndex = OPENING.lastIndex;
    } else if (open.length > 1 && literalBraces === 0) open.pop();
    else {
      addText("}");
      literalBraces = Math.max(0, literalBraces - 1);
    }
  }
  addText(text.slice(done));
  return open.length === 1 ? open[0] : undefined;
}
