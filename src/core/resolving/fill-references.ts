// Fills in `${NAME}` and `${self:key}` in the strings of files.
import { MAX_DEPTH, TOO_DEEP } from "../basics/limits";
import { findDotted, isContainer, prefixesOf } from "../basics/tree";
import { asWritten } from "../typing/key-type";
import type { Context } from "../job/context";
import { ownVariable } from "../draft/environment";
import { Mark } from "../draft/layer";
import { Value } from "../draft/value";
import { ConfigError, fail, type Issue } from "../issues/error";
import { closestPath, createKeyFinder, didYouMean } from "../issues/suggestions";
import { isSecretAt } from "../secret-values/is-secret";
import { Evaluator, parseReferences, type Part } from "../text/references";

/** What the name in a reference stands for: a variable, or the value at a key. */
interface Found {
  readonly data: unknown;
  readonly mark: Mark;
  readonly unknown?: boolean;
  readonly value?: Value;
  /** It has an error of its own, or a reference that was left unfilled. */
  readonly isUnfilled?: boolean;
}

const SYNTAX_HINT = "write ${NAME}, ${NAME:-fallback}, ${NAME:?message} or ${self:key}; $${ is a plain ${";

export class ReferenceFiller {
  readonly #evaluator = new Evaluator();
  readonly #closestKey = createKeyFinder();

  constructor(
    private readonly context: Context,
    /** The values that a reference cannot use. Those that cannot be filled in are added. */
    private readonly unusable: Set<Value>,
    /** Gives the finished value of a dotted key. */
    private readonly findKey: (dotted: string) => Value | undefined,
  ) {}

  /** The value with its references filled in. If that cannot be done, it keeps its text and is `unknown`. */
  fill(value: Value): Value {
    const text = value.data as string;
    const { expand } = this.context.settings;
    if (!expand || !value.expands || !text.includes("${")) return value;
    const parts = parseReferences(text, expand);
    // Another program's template is an ordinary string.
    if (parts?.every((part) => typeof part === "string") && parts.join("") === text) return value;
    const variables = new Set<string>();
    const filled = this.#reportingErrors(value, () => {
      if (!parts) fail("syntax", "a ${...} is not well formed", { hint: SYNTAX_HINT });
      return this.#evaluate(value, parts, variables);
    });
    const made = filled ?? value.clone({ overrode: undefined, unknown: true });
    if (!filled) this.unusable.add(made);
    for (const part of made.all()) {
      part.literal = true;
      part.variables = [...variables];
    }
    return made;
  }

  #reportingErrors(value: Value, evaluate: () => Value | undefined): Value | undefined {
    try {
      return evaluate();
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      const issue = { ...error.issues[0]!, ...value.where };
      if (error.code === "limit") throw new ConfigError([issue]);
      this.context.issues.error(issue);
      return undefined;
    }
  }

  /** Gives `undefined` if what the string needs has an error, or is only known when the service runs. */
  #evaluate(value: Value, parts: readonly Part[], variables: Set<string>): Value | undefined {
    const { draft, issues } = this.context;
    const missing: [name: string, note: string | undefined][] = [];
    const pieces = this.#evaluator.evaluate(value, parts, {
      lookUp: (name) => {
        if (name.startsWith("self:")) return this.#findKey(name.slice("self:".length));
        variables.add(name);
        return this.#findVariable(name, value);
      },
      missing: (name, note) => missing.push([name, note]),
    });
    for (const [name, note] of missing) {
      const issue = this.#describeMissing(name, note, parts.length > 1 && isSecretAt(draft, value.path, name));
      if (issue) issues.error({ code: "missing", ...issue, ...value.where });
    }
    const found = pieces.filter((piece) => typeof piece !== "string");
    if (missing.length > 0 || found.some(({ isUnfilled }) => isUnfilled)) return undefined;
    if (pieces.length === 1 && found[0]?.value) return this.#copy(found[0].value, value);
    if (found.some(({ data, unknown }) => data === null && unknown)) return undefined;
    return this.#join(value, pieces, variables);
  }

  #join(value: Value, pieces: readonly (string | Found)[], variables: Set<string>): Value {
    const { draft, env } = this.context;
    const found = pieces.filter((piece) => typeof piece !== "string");
    const mark = new Mark();
    // A fallback stands for its variable, so one that is not set counts too.
    const asked = [...variables].map((name) => env.markOf(name));
    mark.madeFrom = [value.mark ?? [], found.map((piece) => piece.mark), asked].flat();
    const texts = pieces.map((piece) =>
      typeof piece === "string" ? { data: piece } : { data: textOf(piece), mark: piece.mark },
    );
    const made = draft.remake(value, this.#evaluator.join(texts, mark), mark);
    mark.isFetched = mark.pieces![0]?.mark?.isFetched;
    // A variable that is all of a secret key is secret wherever else it is used.
    if (pieces.length === 1) found[0]?.mark.holders.push(made);
    made.unknown ||= found.some(({ unknown }) => unknown);
    const references = found.flatMap((piece) => piece.value?.references ?? []);
    if (references.length > 0) made.references = [...new Set(references)];
    return made;
  }

  #findVariable(name: string, { path }: Value): Found | undefined {
    const { env, issues } = this.context;
    const data = ownVariable(env, name);
    const mark = env.markOf(name);
    if (mark.problem) issues.error({ ...mark.problem, path: path.join("."), origin: env.originOf(name) });
    return data === undefined ? undefined : { data, mark, unknown: mark.unknown, isUnfilled: !!mark.problem };
  }

  #findKey(dotted: string): Found | undefined {
    const value = this.findKey(dotted);
    if (value?.data === undefined) return undefined;
    const unknown = this.context.draft.isUnknown(value.path);
    return { data: value.data, mark: value.ensureMark(), unknown, value, isUnfilled: this.unusable.has(value) };
  }

  #describeMissing(
    name: string,
    note: string | undefined,
    isInSecret: boolean,
  ): Pick<Issue, "message" | "hint"> | undefined {
    const { draft, env } = this.context;
    if (name.startsWith("self:")) {
      const path = name.slice("self:".length).split(".");
      const isInUnfilled = prefixesOf(path).some((prefix) => this.unusable.has(draft.at(prefix)!));
      if (draft.isUnknown(path) || isInUnfilled) return undefined;
      const hint = note ?? didYouMean(closestPath(draft.values, path, this.#closestKey));
      return { message: `there is no key ${path.join(".")}`, hint };
    }
    if (env.isSuppliedLater(name)) return undefined;
    // In a password, `${` may be no reference at all, and then the name is a piece of the secret.
    if (isInSecret && name !== name.toUpperCase())
      return { message: "a ${...} in this secret names a variable that is not set", hint: "write $${ for a plain ${" };
    const isKey = name.includes(".") && findDotted(draft.values, name);
    const usual = note ?? `set ${name}; if this is no reference, write $\${${name}}, or set expand: false`;
    return { message: `the variable ${name} is not set`, hint: isKey ? `for the key, write \${self:${name}}` : usual };
  }

  /** A copy shares its marks with the original, as a YAML alias does. */
  #copy(original: Value, reference: Value): Value {
    const { draft } = this.context;
    const made = draft.remake(reference, original.data, sharedMarks(original));
    for (const part of made.all()) {
      if (part.path.length > MAX_DEPTH) fail("limit", TOO_DEEP);
      const source = original.at(part.path.slice(made.path.length)) ?? original;
      part.copyOf = source;
      part.references = source.references;
      part.unknown ||= draft.isUnknown(source.path) || this.unusable.has(source);
      if (typeof part.data === "string" && made.isContainer) this.#evaluator.join([{ data: part.data }]);
    }
    return made;
  }
}

function sharedMarks(value: Value): Mark {
  const mark = value.isContainer ? new Mark() : value.ensureMark();
  for (const [key, child] of value.entries()) mark.share(key, sharedMarks(child));
  return mark;
}

/** A converted string gives its value. A number in a file keeps its spelling, as in `v${self:version}` for 1.10. */
function textOf({ data, value }: Found): string {
  if (data === null || isContainer(data)) fail("bad-value", "an object, an array or null cannot be part of a string");
  const isAsInFile = value && typeof value.source.written !== "string";
  return (isAsInFile ? asWritten(value) : undefined) ?? String(data);
}
