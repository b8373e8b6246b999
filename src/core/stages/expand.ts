import type { StageContext } from "../context";
import { asWritten } from "../convert/key-type";
import { ownVariable } from "../environment/service-links";
import { fail, type ErrorCode } from "../issues/error";
import { closestPath, didYouMean } from "../issues/suggestions";
import { expandsAt } from "../layers/layer";
import { isSecretAt, isSecretVariable } from "../secrets/is-secret";
import { variablesOfSecretKeys } from "../secrets/secret-references";
import { copy } from "../values/copy";
import { MAX_BYTES, MAX_COPIED_VALUES, MAX_DEPTH, TOO_DEEP } from "../values/limits";
import { mayExpand } from "../values/may-expand";
import { outcomeOf, parseReferences, type Part, type Reference } from "../values/references";
import { findDotted, isContainer, pathId, prefixesOf, valueAt, type Path, type Tree } from "../values/tree";

/** One string while its references are filled in, and the notes for its write. */
interface Filling {
  readonly path: Path;
  readonly variables: string[];
  secret?: boolean;
  /** A part of it is a placeholder. */
  unknown?: boolean;
  copyOf?: Path;
}

const SYNTAX_HINT = "write ${NAME}, ${NAME:-fallback}, ${NAME:?message} or ${self:key}; $${ is a plain ${";

/** Fills in `${...}` in the merged strings that came from files. */
export function expand(context: StageContext): void {
  const { draft, env, issues, settings } = context;
  const outcomes = new Map<string, boolean>();
  const inProgress: Path[] = [];
  const made = { characters: 0, values: 0 };
  const fillsSecretKey = variablesOfSecretKeys(draft);

  const report = (code: ErrorCode, path: Path, message: string, hint?: string): undefined =>
    void issues.error({ code, message, ...draft.where(path), hint });

  /** Expands everything at and beneath `path`, and says whether that worked. */
  function expandAt(path: Path): boolean {
    const [id, value, write] = [pathId(path), valueAt(draft.values, path), draft.writeAt(path)];
    if (outcomes.has(id)) return outcomes.get(id)!;
    // What a reference copied is finished, and must not be expanded a second time.
    if (write?.variables || !mayExpand(value)) return true;
    if (isContainer(value)) {
      const worked = Object.keys(value).map((key) => !mayExpand(value[key]) || expandAt([...path, key]));
      return outcomes.set(id, !worked.includes(false)).get(id)!;
    }
    if (!expandsAt(write!.layer, path)) return true;
    const parts = parseReferences(value as string, settings.expand);
    // Another program's template is an ordinary string.
    if (parts?.every((part) => typeof part === "string") && parts.join("") === value) return true;
    const start = inProgress.findIndex((other) => pathId(other) === id);
    if (start !== -1) {
      const loop = [...inProgress.slice(start), path].map((step) => step.join(".")).join(" -> ");
      return report("cycle", path, `refers to itself: ${loop}`) ?? false;
    }
    if (inProgress.push(path) > MAX_DEPTH)
      fail("limit", `references are nested more than ${MAX_DEPTH} deep`, draft.where(path));
    const filling: Filling = { path, variables: [] };
    const result = parts
      ? fill(parts, filling, true)
      : report("syntax", path, "a ${...} is not well formed", SYNTAX_HINT);
    inProgress.pop();
    draft.replace(path, result === undefined ? value : result, {
      ...filling,
      unknown: filling.unknown || result === undefined,
    });
    return outcomes.set(id, result !== undefined).get(id)!;
  }

  /** `whole` is whether these parts are all of the value, and not of a fallback inside a longer string. */
  function fill(parts: Part[], filling: Filling, whole: boolean): unknown {
    const values = parts.map((part) =>
      typeof part === "string" ? part : follow(part, filling, whole && parts.length === 1),
    );
    if (values.includes(undefined)) return undefined;
    if (values.length === 1 && typeof values[0] !== "string") return values[0];
    if (values.some((value) => value === null || isContainer(value))) {
      return report("bad-value", filling.path, "an object, an array or null cannot be part of a string");
    }
    for (const value of values) count(value, filling.path);
    return values.join("");
  }

  function follow(reference: Reference, filling: Filling, whole: boolean): unknown {
    const { name } = reference;
    const key = name.startsWith("self:") ? name.slice("self:".length) : undefined;
    if (key === undefined && filling.variables.length < 100) filling.variables.push(name);
    const target = key === undefined ? undefined : findTarget(key);
    if (target && !expandAt(target)) return undefined;
    const value = key === undefined ? ownVariable(env, name) : target && valueAt(draft.values, target);
    const outcome = outcomeOf(reference, value);
    if (typeof outcome !== "string") {
      filling.secret ||= key === undefined && isSecretVariable(draft, name, undefined);
      return fill(outcome, filling, whole);
    }
    if (outcome === "missing") return reportMissing(reference, key, filling.path, whole);
    if (target && whole) return copyFrom(target, filling);
    const file = target ? undefined : env.fileOf(name);
    const isUnknown = target ? draft.isUnknown(target) : file?.isUnknown?.([name]);
    if (isUnknown && value === null) return undefined;
    filling.unknown ||= isUnknown;
    const problem = file?.problemOf?.(name);
    if (problem) return void issues.error({ ...problem, path: filling.path.join("."), origin: env.originOf(name) });
    filling.secret ||= target
      ? isSecretAt(draft, target, value)
      : isSecretVariable(draft, name, value) ||
        file?.isSecret?.([name]) ||
        env.isEncryptedInFile(name) ||
        fillsSecretKey(name, value);
    return (target && asWritten(draft, value, target)) ?? value;
  }

  function reportMissing({ name, rest }: Reference, key: string | undefined, path: Path, whole: boolean): undefined {
    if (key === undefined ? env.isSuppliedLater(name) : draft.isUnknown(key.split("."))) return;
    const note = rest.filter((part) => typeof part === "string").join("") || undefined;
    if (key !== undefined) {
      return report(
        "missing",
        path,
        `there is no key ${key}`,
        note ?? didYouMean(closestPath(draft.values, key.split("."))),
      );
    }
    // In a password, `${` may be no reference at all, and then the name is a piece of the secret.
    if (!whole && name !== name.toUpperCase() && isSecretAt(draft, path, name))
      return report(
        "missing",
        path,
        "a ${...} in this secret names a variable that is not set",
        "write $${ for a plain ${",
      );
    const isKey = name.includes(".") && findDotted(draft.values, name);
    const hint = isKey
      ? `for the key, write \${self:${name}}`
      : (note ?? `set ${name}; if this is no reference, write $\${${name}}, or set expand: false`);
    return report("missing", path, `the variable ${name} is not set`, hint);
  }

  /** A path may lead through a value that is itself a reference to an object. */
  function findTarget(dotted: string): Path | undefined {
    const keys = draft.speller?.path(dotted.split(".")) ?? dotted.split(".");
    for (const above of prefixesOf(keys.slice(0, -1)))
      if (typeof valueAt(draft.values, above) === "string") expandAt(above);
    return findDotted(draft.values, keys.join(".")) ?? findDotted(draft.values, dotted);
  }

  function copyFrom(target: Path, filling: Filling): unknown {
    const value = valueAt(draft.values, target);
    const countAll = (container: Tree, depth: number): void => {
      if (depth >= MAX_DEPTH) fail("limit", TOO_DEEP, draft.where(filling.path));
      for (const child of Object.values(container)) {
        count(child, filling.path);
        if (isContainer(child)) countAll(child, depth + 1);
      }
    };
    if (isContainer(value)) countAll(value, filling.path.length);
    filling.copyOf = target;
    return copy(value);
  }

  function count(value: unknown, path: Path): void {
    made.characters += typeof value === "string" ? value.length : 0;
    if (made.characters > MAX_BYTES) fail("limit", "expansion makes more than 4 MiB of strings", draft.where(path));
    if (++made.values > MAX_COPIED_VALUES)
      fail("limit", "references copy more than 1,000,000 values", draft.where(path));
  }

  expandAt([]);
}
