import { MAX_BYTES, MAX_DEPTH } from "../basics/limits";
import { isBlank, isObject, type Path } from "../basics/tree";
import { fail } from "../issues/error";

/** `${name}`, or `${name:-rest}` with any of a shell's operators `-`, `?` and `+`, or a mistaken `:` or `:=`. */
export interface Reference {
  readonly name: string;
  readonly operator?: string;
  readonly rest: Part[];
}

export type Part = string | Reference;

/** Under "any name", every `${` must start a reference. The others leave alone what may be another program's template. */
export type Dialect = "capitals" | "any name" | "dotenv";

const SELF = String.raw`(self:(?:[^:}$]|:(?![-?])){1,1000})(?:\}|(:[-?]))`;
/** Spring's `${NAME:fallback}` and a shell's `${NAME:=fallback}`. CloudFormation's `${AWS::Region}` is neither. */
const FOREIGN_FALLBACK = String.raw`([A-Z_][A-Z\d_]*)(:=|:(?![-?+:]))(?=[^}]{0,10000}\})`;
const OPENINGS: Record<Dialect, string> = {
  capitals: String.raw`\$\{(?:([A-Z_][A-Z\d_]*)(?:\}|(:?[-?]|:\+))|${FOREIGN_FALLBACK}|${SELF})`,
  "any name": String.raw`\$\{(?:([A-Za-z_][\w.]*)(?:\}|(:?[-?]|:\+))|${FOREIGN_FALLBACK}|${SELF})`,
  dotenv: String.raw`\$\{(?:([A-Za-z_][\w.]*)(?:\}|(:?[-?+]))|${FOREIGN_FALLBACK})`,
};

/** The reference that is all of a value. */
export function soleReference(value: unknown, dialect: Dialect = "any name"): Reference | undefined {
  const [first, second] =
    (typeof value === "string" && value.startsWith("${") && parseReferences(value, dialect)) || [];
  return typeof first === "object" && second === undefined ? first : undefined;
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

/** The string that a file needs in order to give `text`, under the default for `expand`. */
export function escapeReferences(text: string): string {
  return text.replace(new RegExp(`(?=${OPENINGS.capitals})`, "g"), "$$");
}

function split(text: string, dialect: Dialect, signs: RegExp): Part[] | undefined {
  const opening = new RegExp(OPENINGS[dialect], "y");
  /** The string and the fallbacks that are being read. A `}` closes one only if it has no brace open. */
  const open = [{ parts: [] as Part[], braces: 0 }];
  let done = 0;
  const addText = (piece: string): void => {
    if (piece) open.at(-1)!.parts.push(piece);
  };
  for (let match; (match = signs.exec(text)); done = signs.lastIndex) {
    const sign = match[0];
    const innermost = open.at(-1)!;
    addText(text.slice(done, match.index));
    opening.lastIndex = signs.lastIndex - 2;
    const found = sign.endsWith("${") ? opening.exec(text) : null;
    if (sign === "${" && found) {
      if (open.length > MAX_DEPTH) return undefined;
      const [name, operator] = found.slice(1).filter((group) => group !== undefined);
      const reference: Reference = { name: name!, operator, rest: [] };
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

/** Whether a string has a reference, and not only another program's template. */
export function hasReference(text: unknown, dialect: Dialect | undefined): boolean {
  return (
    !!dialect && typeof text === "string" && text.includes("${") && !!parseReferences(text, dialect)?.some(isObject)
  );
}

/** How an evaluator finds what a name stands for. */
export interface Scope<Found extends { readonly data: unknown }> {
  lookUp(name: string): Found | undefined;
  /** Called for a name that has no value and no fallback. `note` is the message of `${NAME:?message}`. */
  missing(name: string, note: string | undefined): void;
}

/** Fills in the references of one load's files, or of its `.env` files, and holds them to the limits. */
export class Evaluator {
  readonly #inProgress: { readonly path: Path }[] = [];
  #characters = 0;

  /** The text and the values that the parts of `owner` stand for. A lookup may evaluate other values. */
  evaluate<Found extends { readonly data: unknown }>(
    owner: { readonly path: Path },
    parts: readonly Part[],
    scope: Scope<Found>,
  ): (string | Found)[] {
    const start = this.#inProgress.indexOf(owner);
    const loop = start === -1 ? [] : [...this.#inProgress.slice(start), owner].map(({ path }) => path.join("."));
    if (start !== -1) fail("cycle", `refers to itself: ${loop.join(" -> ")}`);
    if (this.#inProgress.length >= MAX_DEPTH) fail("limit", `references are nested more than ${MAX_DEPTH} deep`);
    this.#inProgress.push(owner);
    try {
      return piecesOf(parts, scope);
    } finally {
      this.#inProgress.pop();
    }
  }

  /** Joins strings, and notes them in the mark of the result. */
  join(pieces: readonly { readonly data: string }[], mark: { pieces?: readonly unknown[] } = {}): string {
    for (const { data } of pieces) this.#characters += data.length;
    if (this.#characters > MAX_BYTES) fail("limit", "references make more than 4 MiB of strings");
    mark.pieces = pieces.filter(({ data }) => data !== "");
    return pieces.map(({ data }) => data).join("");
  }
}

function piecesOf<Found extends { readonly data: unknown }>(
  parts: readonly Part[],
  scope: Scope<Found>,
): (string | Found)[] {
  return parts.flatMap((part) => {
    if (typeof part === "string") return part;
    const { name, operator = "", rest } = part;
    if (operator === ":" || operator === ":=") failForForeignFallback(name, operator);
    const found = scope.lookUp(name);
    const isUnset = found === undefined || (operator.startsWith(":") && isBlank(found.data));
    if (operator.endsWith("+")) return isUnset ? [] : piecesOf(rest, scope);
    if (!isUnset) return found;
    if (operator.endsWith("-")) return piecesOf(rest, scope);
    scope.missing(name, rest.filter((piece) => typeof piece === "string").join("") || undefined);
    return [];
  });
}

/** Left as it is, `${DB_PASSWORD:changeme}` would become the password. The message leaves out what may be one. */
function failForForeignFallback(name: string, operator: string): never {
  const hint = `for a fallback, write \${${name}:-...}; if this is no reference, start it with $\${`;
  return fail("syntax", `\${${name}${operator}...} is not a form of reference that confold reads`, { hint });
}
