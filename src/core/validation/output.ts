// Decides what is secret in a schema's output. A transform may have moved, split or encoded a secret of its input.
import { isInstance, prefixesOf, valueAt, walk, type Path } from "../basics/tree";
import type { Context } from "../job/context";
import type { Output } from "../draft/draft";
import type { Value } from "../draft/value";
import { maskCredentials } from "../secret-text/credentials";
import type { SecretSet } from "../secret-text/secret-set";
import { isSecretBeforeSchema, madeByCode } from "../secret-values/is-secret";
import { secretsOf } from "../secret-values/scrub";

export class SchemaOutput implements Output {
  /** The inputs of each transform. The list is kept, since `madeByCode` remembers its work by it. */
  readonly #inputs = new Map<Value, Value[]>();
  #allSecrets?: SecretSet;
  #secretsWithoutKey?: Set<unknown>;

  constructor(
    private readonly context: Context,
    readonly value: unknown,
    /** The strings that `secret()` has checked. */
    readonly secrets: ReadonlySet<string>,
  ) {}

  isSecret(path: Path, given: unknown): boolean {
    const { draft } = this.context;
    // A path does not lead into a Set, a Map or a class instance, so there the caller's value counts.
    const parents = [[], ...prefixesOf(path).slice(0, -1)];
    const isInInstance = parents.some((parent) => isInstance(valueAt(this.value, parent)));
    const made = isInInstance ? given : valueAt(this.value, path);
    // The input is at this key, or is the string above it that a transform has split up.
    const inputPath = prefixesOf(path).find((prefix) => !draft.at(prefix)?.isContainer) ?? path;
    const input = draft.at(inputPath)?.data;
    if (this.#wasChecked(made) || this.#wasChecked(typeof input === "string" ? input.trim() : input)) return true;
    if (made === input || typeof made === "boolean") return false;
    if (isSecretBeforeSchema(draft, inputPath, input)) return true;
    if (isInstance(made) && !ArrayBuffer.isView(made)) return false;
    return this.#isMadeFromOtherSecret(made, inputPath);
  }

  /** The input at the value's own key is no secret, but a transform may have read another key. */
  #isMadeFromOtherSecret(made: unknown, inputPath: Path): boolean {
    const { draft, settings } = this.context;
    const input = draft.at(inputPath)?.data;
    const transformed = [[], ...prefixesOf(inputPath)].find((prefix) => draft.shape?.at(prefix).isTransformed);
    const hasTransformAbove = !!transformed && transformed.length < inputPath.length;
    // Only zod shows where its transforms are, so only there is this known to be the schema's default.
    if (input === undefined && !hasTransformAbove && "_zod" in settings.schema!) return false;
    if (typeof made === "string") {
      this.#allSecrets ??= secretsOf(this.context);
      if (this.#allSecrets.occursIn(maskCredentials(made))) return true;
      const isPartOfInput =
        typeof input === "string" && maskCredentials(input).toLowerCase().includes(made.toLowerCase());
      if (isPartOfInput) return false;
    }
    const scope = draft.root.at(transformed ?? inputPath);
    if (!scope || (scope.isContainer && !transformed)) return false;
    if (!this.#inputs.has(scope)) this.#inputs.set(scope, scope.leaves());
    return madeByCode(draft, this.#inputs.get(scope)!)(made);
  }

  /** Whether `secret()` has checked the value at a key that the shape does not show, as when a transform calls it. */
  #wasChecked(value: unknown): boolean {
    this.#secretsWithoutKey ??= this.#findSecretsWithoutKey();
    return this.#secretsWithoutKey.has(value);
  }

  #findSecretsWithoutKey(): Set<unknown> {
    const { draft } = this.context;
    const rest = new Set<unknown>(this.secrets);
    if (rest.size === 0) return rest;
    for (const tree of [draft.values, this.value]) {
      walk(tree, (value, path) => {
        if (rest.has(value) && draft.shape?.declaresSecret(path, value)) rest.delete(value);
      });
    }
    return rest;
  }
}
