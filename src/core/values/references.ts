import { MAX_DEPTH } from "./limits";

/** `${name}`, or `${name:-rest}` with any of a shell's operators `-`, `?` and `+`. */
export interface Reference {
  readonly name: string;
  readonly operator?: string;
  readonly rest: Part[];
}

export type Part = string | Reference;

/** Under "any name", every `${` must start a reference. The others leave alone what may be another program's template. */
export type Dialect = "capitals" | "any name" | "dotenv";

const SELF = String.raw`(self:(?:[^:}$]|:(?![-?])){1,1000})(?:\}|(:[-?]))`;
const OPENINGS: Record<Dialect, string> = {
  capitals: String.raw`\$\{(?:([A-Z_][A-Z\d_]*)(?:\}|(:?[-?]|:\+))|${SELF})`,
  "any name": String.raw`\$\{(?:([A-Za-z_][\w.]*)(?:\}|(:?[-?]|:\+))|${SELF})`,
  dotenv: String.raw`\$\{([A-Za-z_][\w.]*)(?:\}|(:?[-?+]))`,
};

/** The reference that is all of a value. */
export function soleReference(value: unknown, dialect: Dialect = "any name"): Reference | undefined {
  const [first, second] =
    (typeof value === "string" && value.startsWith("${") && parseReferences(value, dialect)) || [];
  return typeof first === "object" && second === undefined ? first : undefined;
}

/** What a reference stands for, given the value of its name. */
export function outcomeOf({ operator, rest }: Reference, value: unknown): "value" | "missing" | Part[] {
  const isUnset = value === undefined || (!!operator?.startsWith(":") && (value === null || value === ""));
  if (operator?.endsWith("+")) return isUnset ? [] : rest;
  return !isUnset ? "value" : operator?.endsWith("-") ? rest : "missing";
}

/** Splits a string at its `${...}`. Gives `undefined` if one is not well formed. */
export function parseReferences(text: string, dialect: Dialect = "any name"): Part[] | undefined {
  // A fallback may hold a pair of braces, as `${PATH:-/users/{id}}` does. A `{` with no partner is plain text,
  // and so is the one in `${OPEN:-{}`.
  return (
    split(text, dialect, /\$?\$\{|\$[A-Z][A-Z\d_]*(?!\w)|(?!(?<=:-)\{\}(?!\}))[{}]/g) ??
    split(text, dialect, /\$?\$\{|\$[A-Z][A-Z\d_]*(?!\w)|\}/g)
  );
}

function split(text: string, dialect: Dialect, signs: RegExp): Part[] | undefined {
  const opening = new RegExp(OPENINGS[dialect], "y");
  /** The string and the fallbacks that are being read. A `}` closes one only if it has no brace open. */
  const open = [{ parts: [] as Part[], braces: 0 }];
  let done = 0;
  const addText = (piece: string): void => void (piece && open.at(-1)!.parts.push(piece));
  for (let match; (match = signs.exec(text)); done = signs.lastIndex) {
    const [sign, innermost] = [match[0], open.at(-1)!];
    addText(text.slice(done, match.index));
    opening.lastIndex = signs.lastIndex - 2;
    const found = sign.endsWith("${") ? opening.exec(text) : null;
    if (sign === "${" && found) {
      if (open.length > MAX_DEPTH) return undefined;
      const reference: Reference = { name: found[1] ?? found[3]!, operator: found[2] ?? found[4], rest: [] };
      innermost.parts.push(reference);
      if (reference.operator) open.push({ parts: reference.rest, braces: 0 });
      signs.lastIndex = opening.lastIndex;
    } else if (sign === "${" && dialect === "any name") return undefined;
    else if (sign === "}" && open.length > 1 && innermost.braces === 0) open.pop();
    else if (sign.endsWith("{") || sign === "}") {
      addText(found || dialect === "any name" ? sign.replace("$$", "$") : sign);
      innermost.braces += sign === "}" ? -1 : 1;
    } else {
      // A bare `$NAME` that is not set stays as it is, since it may be a part of a password.
      innermost.parts.push(dialect === "dotenv" ? { name: sign.slice(1), operator: "-", rest: [sign] } : sign);
    }
  }
  addText(text.slice(done));
  return open.length === 1 ? open[0]!.parts : undefined;
}
