import { MAX_DEPTH, TOO_DEEP } from "../basics/limits";
import { findDotted, isContainer, prefixesOf } from "../basics/tree";
import { asWritten } from "../convert/key-type";
import type { Context } from "../draft/context";
import { ownVariable } from "../draft/environment";
import { Mark } from "../draft/layer";
import type { Value } from "../draft/value";
import { ConfigError, fail, type Issue } from "../issues/error";
import { closestPath, didYouMean } from "../issues/suggestions";
import { isSecretAt } from "../secrets/is-secret";
import { Evaluator, parseReferences, type Part } from "../text/references";

/** What the name in a reference stands for: a variable, or the value at a key. */
interface Found {
  readonly data: unknown;
  readonly mark: Mark;
  readonly unknown?: boolean;
  readonly value?: Value;
  /** It has a reference of its own that was left unfilled. */
  readonly isUnfilled?: boolean;
}

const SYNTAX_HINT = "write ${NAME}, ${NAME:-fallback}, ${NAME:?message} or ${self:key}; $${ is a plain ${";

/** Fills in `${...}` in the merged strings that came from files. */
export function expand(context: Context): void {
  const { draft, env, issues, settings } = context;
  const evaluator = new Evaluator();
  const outcomes = new Map<Value, boolean>();
  /** Expands everything at and beneath a value, and says whether that worked. */
  function expandAll(value: Value): boolean {
    const { data, children } = value;
    if (!children && (typeof data !== "string" || !data.includes("${"))) return true;
    if (outcomes.has(value)) return outcomes.get(value)!;
    if (!children) return !value.expands || expandString(value, data as string);
    let worked = true;
    children.forEach((child) => (worked = expandAll(child) && worked));
    outcomes.set(value, worked);
    return worked;
  }

  function expandString(value: Value, text: string): boolean {
    const parts = parseReferences(text, settings.expand);
    // Another program's template is an ordinary string.
    if (parts?.every((part) => typeof part === "string") && parts.join("") === text) return true;
    const variables = new Set<string>();
    let filled: Value | undefined;
    try {
      filled = fill(value, parts ?? fail("syntax", "a ${...} is not well formed", { hint: SYNTAX_HINT }), variables);
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      const issue = { ...error.issues[0]!, ...value.where };
      if (error.code === "limit") throw new ConfigError([issue]);
      issues.error(issue);
    }
    const made = filled ?? value.clone({ overrode: undefined, unknown: true });
    for (const part of made.all()) part.literal = true;
    outcomes.set(draft.replace(value, Object.assign(made, { variables: [...variables] })), !!filled);
    return !!filled;
  }

  /** Gives `undefined` if what the string needs has an error, or is only known when the service runs. */
  function fill(value: Value, parts: readonly Part[], variables: Set<string>): Value | undefined {
    let isComplete = true;
    const pieces = evaluator.evaluate(value, parts, {
      lookUp(name) {
        if (name.startsWith("self:")) return findKey(name.slice("self:".length));
        variables.add(name);
        return findVariable(name, value);
      },
      missing(name, note) {
        const issue = describeMissing(name, note, parts.length > 1 && isSecretAt(draft, value.path, name));
        if (issue) issues.error({ code: "missing", ...issue, ...value.where });
        isComplete = false;
      },
    });
    const found = pieces.filter((piece) => typeof piece !== "string");
    const whole = pieces.length === 1 ? found[0] : undefined;
    if (!isComplete || found.some(({ isUnfilled }) => isUnfilled)) return undefined;
    if (whole?.value) return copyOf(whole.value, value);
    if (found.some(({ data, unknown }) => data === null && unknown)) return undefined;
    // A fallback stands for its variable, so one that is not set counts too.
    const madeFrom = [
      value.mark ?? [],
      found.map(({ mark }) => mark),
      [...variables].map((name) => env.markOf(name)),
    ].flat();
    const texts = pieces.map((piece) =>
      typeof piece === "string" ? { data: piece } : { data: textOf(piece), mark: piece.mark },
    );
    const mark = Object.assign(new Mark(), { madeFrom });
    const made = draft.remake(value, evaluator.join(texts, mark), mark);
    // A variable that is all of a secret key is secret wherever else it is used.
    whole?.mark.holders.push(made);
    made.unknown ||= found.some(({ unknown }) => unknown);
    return made;
  }

  function textOf({ data, value }: Found): string {
    if (data === null || isContainer(data)) fail("bad-value", "an object, an array or null cannot be part of a string");
    return (value && asWritten(value)) ?? String(data);
  }

  function findVariable(name: string, { path }: Value): Found | undefined {
    const [data, mark] = [ownVariable(env, name), env.markOf(name)];
    if (mark.problem) issues.error({ ...mark.problem, path: path.join("."), origin: env.originOf(name) });
    return data === undefined ? undefined : { data, mark, unknown: mark.unknown, isUnfilled: !!mark.problem };
  }

  /** A path may lead through a value that is itself a reference to an object. */
  function findKey(dotted: string): Found | undefined {
    const keys = draft.spell?.(dotted.split(".")) ?? dotted.split(".");
    for (const above of prefixesOf(keys.slice(0, -1)))
      if (typeof draft.at(above)?.data === "string") expandAll(draft.at(above)!);
    const path = findDotted(draft.values, keys.join(".")) ?? findDotted(draft.values, dotted);
    if (!path) return undefined;
    const [isUnfilled, value] = [!expandAll(draft.at(path)!), draft.at(path)!];
    return { data: value.data, mark: value.ensureMark(), unknown: draft.isUnknown(path), value, isUnfilled };
  }

  function describeMissing(
    name: string,
    note: string | undefined,
    isInSecret: boolean,
  ): Pick<Issue, "message" | "hint"> | undefined {
    const key = name.startsWith("self:") ? name.slice("self:".length) : undefined;
    if (key === undefined ? env.isSuppliedLater(name) : draft.isUnknown(key.split("."))) return undefined;
    if (key !== undefined)
      return { message: `there is no key ${key}`, hint: note ?? didYouMean(closestPath(draft.values, key.split("."))) };
    // In a password, `${` may be no reference at all, and then the name is a piece of the secret.
    if (isInSecret && name !== name.toUpperCase())
      return { message: "a ${...} in this secret names a variable that is not set", hint: "write $${ for a plain ${" };
    const isKey = name.includes(".") && findDotted(draft.values, name);
    const usual = note ?? `set ${name}; if this is no reference, write $\${${name}}, or set expand: false`;
    return { message: `the variable ${name} is not set`, hint: isKey ? `for the key, write \${self:${name}}` : usual };
  }

  /** A copy shares its marks with the original, as a YAML alias does. */
  function copyOf(original: Value, reference: Value): Value {
    const marksOf = (value: Value): Mark => {
      const mark = value.children ? new Mark() : value.ensureMark();
      value.children?.forEach((child, key) => mark.share(key, marksOf(child)));
      return mark;
    };
    const made = draft.remake(reference, original.data, marksOf(original));
    for (const part of made.all()) {
      if (part.path.length > MAX_DEPTH) fail("limit", TOO_DEEP);
      const source = original.at(part.path.slice(made.path.length)) ?? original;
      Object.assign(part, { copyOf: source, unknown: part.unknown || draft.isUnknown(source.path) });
      if (typeof part.data === "string" && made.children) evaluator.join([{ data: part.data }]);
    }
    return made;
  }

  expandAll(draft.root);
}
