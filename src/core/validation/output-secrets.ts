import type { Context } from "../context";
import type { Output } from "../layers/draft";
import { maskCredentials } from "../secrets/credentials";
import { derivedSecrecy, inputsAt, type SecrecyTest } from "../secrets/derived";
import { isSecretInput } from "../secrets/is-secret";
import { secretsOf } from "../secrets/scrub";
import type { SecretSet } from "../secrets/secret-set";
import { isContainer, isInstance, pathId, prefixesOf, valueAt, walk, type Path } from "../values/tree";

/** Wraps the schema's output with a test of what is secret in it. `seen` holds the strings that `secret()` checked. */
export function outputOf(context: Context, output: unknown, seen: ReadonlySet<string>): Output {
  const { draft } = context;
  const tests = new Map<string, SecrecyTest>();
  let known: SecretSet | undefined;
  let unplaced: Set<unknown> | undefined;

  /** The secrets whose key the shape does not show, as when a transform calls `secret().parse()` itself. */
  function findUnplaced(): Set<unknown> {
    const rest = new Set<unknown>(seen);
    for (const tree of seen.size > 0 ? [draft.values, output] : []) {
      walk(tree, (value, path) => rest.has(value) && draft.outline?.marksSecret(path, value) && rest.delete(value));
    }
    return rest;
  }

  function testFor(scope: Path): SecrecyTest {
    if (!tests.has(pathId(scope))) {
      tests.set(
        pathId(scope),
        derivedSecrecy(inputsAt(draft.values, scope, (at, value) => isSecretInput(draft, at, value))),
      );
    }
    return tests.get(pathId(scope))!;
  }

  function isSecret(path: Path, value: unknown): boolean {
    // A path does not lead into a Set, a Map or a class instance, so there the caller's value counts.
    const isInInstance = [[], ...prefixesOf(path).slice(0, -1)].some((above) => isInstance(valueAt(output, above)));
    const made = isInInstance ? value : valueAt(output, path);
    // The input at this key, or the string above it that a transform split up.
    const from = prefixesOf(path).find((prefix) => !isContainer(valueAt(draft.values, prefix))) ?? path;
    const input = valueAt(draft.values, from);
    unplaced ??= findUnplaced();
    if (unplaced.has(made) || unplaced.has(typeof input === "string" ? input.trim() : input)) return true;
    if (made === input || typeof made === "boolean") return false;
    if (isSecretInput(draft, from, input)) return true;
    if (draft.outline?.at(path).options.some((option) => option.default === made)) return false;
    if (typeof made === "string") {
      if ((known ??= secretsOf(context)).occursIn(maskCredentials(made))) return true;
      if (typeof input === "string" && input.toLowerCase().includes(made.toLowerCase())) return false;
    }
    const scope = [[], ...prefixesOf(path)].find((prefix) => draft.outline?.at(prefix).isTransformed);
    return !!scope && scope.length < from.length + Number(isContainer(input)) && testFor(scope)(made);
  }

  return { value: output, secrets: seen, isSecret };
}
