// A value is secret if a key that holds it is, if its mark says so, or if it was made from a secret.
import { isContainer, isInstance, isObject, pathId, valueAt, withoutIndexes, type Path } from "../basics/tree";
import type { Context } from "../job/context";
import type { Draft } from "../draft/draft";
import type { Holder, Mark } from "../draft/layer";
import type { Value } from "../draft/value";
import { closestAmong } from "../issues/suggestions";
import { hasToken, maskCredentials } from "../secret-text/credentials";
import { endsInSecretWord, pathNamesSecret, variableNamesSecret } from "../secret-text/names";
import { SecretSet } from "../secret-text/secret-set";

/**
 * How much a name counts. With "declared" it does not, and only `__secret`, `secret()` and the value's source do. With
 * "loading" its last word counts, and with "printing" any word that may be a secret's.
 */
type Purpose = "declared" | "loading" | "printing";

/** The one test for what is secret. Loading goes by narrower rules for names, since those change values. */
export function isSecret(
  draft: Draft,
  value: Holder & { readonly mark?: Mark },
  purpose: Purpose = "printing",
): boolean {
  const { data, mark } = value;
  if (data === null || data === undefined) return false;
  // A boolean such as `useToken: true` is no secret, whatever its name.
  const rules = typeof data === "boolean" ? "declared" : purpose;
  return isSecretByKey(draft, value, rules) || (!!mark && isSecretByMark(draft, mark, rules));
}

/** Whether `data` must not be printed at `path`, before or after the schema. */
export function isSecretAt(draft: Draft, path: Path, data: unknown): boolean {
  return isSecretBeforeSchema(draft, path, data) || ((data ?? null) !== null && !!draft.output?.isSecret(path, data));
}

/** The same, whatever the schema has made. A part of a string that the schema split up goes by its own key. */
export function isSecretBeforeSchema(draft: Draft, path: Path, data: unknown): boolean {
  const value = draft.at(path);
  return isSecret(draft, { path, data, layer: value?.top.layer, writtenAt: value?.writtenAt, mark: value?.mark });
}

/** Whether `__secret` or the schema's `secret()` declares the key a secret. */
export function isDeclaredSecret(draft: Draft, path: Path, data: unknown): boolean {
  return !!draft.mappings.declaredSecrecyAt(path) || !!draft.shape?.declaresSecret(path, data);
}

/** Whether loading takes the key for a secret: by a declaration, or by the last word of a key on the path or of the variable. */
export function isSecretForLoading(draft: Draft, path: Path, data: unknown, variable = ""): boolean {
  if (data === null || data === undefined) return false;
  if (isDeclaredSecret(draft, path, data)) return true;
  if (draft.mappings.declaredSecrecyAt(path) === false || typeof data === "boolean") return false;
  const isNamed = (name: string, depth: number): boolean => endsInSecretWord(name, depth < path.length - 1 ? {} : data);
  return path.some(isNamed) || endsInSecretWord(variable, data);
}

/** Whether the key is secret for this value, wherever the value has been before. */
function isSecretByKey(draft: Draft, holder: Holder, purpose: Purpose): boolean {
  const { path, data, layer, writtenAt = path } = holder;
  if (data === null || data === undefined) return false;
  if (layer?.secret || isDeclaredSecret(draft, path, data)) return true;
  if (purpose === "declared" || draft.mappings.declaredSecrecyAt(path) === false || typeof data === "boolean")
    return false;
  if (purpose === "loading") return isSecretForLoading(draft, path, data, layer?.variable);
  const above = path.slice(0, -1);
  const parents = [
    holder.parent ?? valueAt(layer?.values, writtenAt.slice(0, -1)),
    valueAt(draft.values, above),
    valueAt(draft.output?.value, above),
  ];
  const variables = [layer?.variable ?? "", ...draft.mappings.along(path).flatMap(({ names }) => names)];
  return (
    parents.some((parent, index) => (index === 0 || parent) && pathNamesSecret(path, data, parent)) ||
    variables.some((name) => variableNamesSecret(name, data)) ||
    isTypoOfSecret(draft, path) ||
    overridesSecret(draft, holder)
  );
}

function isSecretByMark(draft: Draft, mark: Mark, purpose: Purpose): boolean {
  const { holders, madeFrom, inputs } = mark;
  const hasTokenIn = (source: Mark): boolean =>
    purpose === "printing" && (hasToken(source.variable?.text) || source.holders.some(({ data }) => hasToken(data)));
  const decide = (): boolean =>
    !!mark.secret ||
    isSecretByVariable(draft, mark, purpose) ||
    holders.some((holder) => isSecretByKey(draft, holder, purpose)) ||
    madeFrom.some((source) => isSecretByMark(draft, source, purpose) || hasTokenIn(source)) ||
    (!!inputs && purpose === "printing" && holders.some(({ data }) => madeByCode(draft, inputs)(data)));
  return remembered(draft, mark, purpose, decide);
}

/** A variable is secret by its name, unless the key that it sets has `__secret: false`, and by any key mapped to it. */
function isSecretByVariable(draft: Draft, { variable, holders }: Mark, purpose: Purpose): boolean {
  if (!variable) return false;
  const { name, text, replacesSecret } = variable;
  if (draft.mappings.of(name).some(({ path }) => isSecretByKey(draft, { path, data: text ?? "" }, purpose)))
    return true;
  const isPublic = ({ path, layer }: Holder): boolean =>
    layer?.variable === name && draft.mappings.declaredSecrecyAt(path) === false;
  if (purpose === "declared" || holders.some(isPublic)) return false;
  return purpose === "loading" ? endsInSecretWord(name, text) : !!replacesSecret || variableNamesSecret(name, text);
}

/** Whether a variable holds a secret, or would if it were set. */
export function isSecretVariable({ draft, env }: Pick<Context, "draft" | "env">, name: string): boolean {
  return isSecretByMark(draft, env.markOf(name), "printing");
}

/** Whether a lower layer's value for the key is encrypted, or comes from a store of secrets. */
function overridesSecret(draft: Draft, { path, layer }: Holder): boolean {
  const key = withoutIndexes(path);
  const history = draft.history(key);
  const now = draft.at(key);
  const rank = history.findIndex((value) => value.layer === layer);
  // The layer is not merged yet. A variable's is going to be on top, but the rank of any other is not known.
  if (rank === -1 && layer && !layer.at) return false;
  if (history[rank]?.appliedEdit === "$append") return false;
  const isStored = (value: Value): boolean =>
    !!value.layer.secret || (!!value.layer.marks && value.all().some(({ mark }) => mark?.secret));
  // An array is replaced as a whole, unless a `merge` function has joined the two.
  function isJoined({ written }: Value): boolean {
    const items = new Set(now?.mark?.inputs && Array.isArray(now.data) ? now.data : []);
    return Array.isArray(written) && written.every((item) => items.has(item));
  }
  const isOverridden = (lower: Value): boolean =>
    remembered(draft, lower, "stored", () => isStored(lower) && !isJoined(lower));
  return history.slice(rank + 1).some(isOverridden);
}

function remembered({ verdicts }: Draft, subject: object, question: string, decide: () => boolean): boolean {
  if (!verdicts.has(subject)) verdicts.set(subject, {});
  return (verdicts.get(subject)![question] ??= decide());
}

/** `pasword` beside `password`, unless the schema or env-vars.yml has that key too. */
function isTypoOfSecret(draft: Draft, path: Path): boolean {
  const above = path.slice(0, -1);
  const key = path.at(-1) ?? "";
  const parent = valueAt(draft.values, above);
  const declared = draft.shape?.at(above).keys ?? [];
  if (!isObject(parent) || declared.includes(key) || draft.mappings.at(path).length > 0) return false;
  if (!draft.secretKeyFinders.has(parent)) {
    const isSecretKey = (other: string): boolean =>
      !isContainer(parent[other]) && isSecretForLoading(draft, [...above, other], parent[other] ?? "");
    const keys = [...Object.keys(parent), ...declared, ...draft.mappings.keysIn(above)];
    draft.secretKeyFinders.set(parent, closestAmong(keys.filter(isSecretKey)));
  }
  const meant = draft.secretKeyFinders.get(parent)!(key);
  return meant !== undefined && meant !== key && !key.toLowerCase().endsWith("id");
}

type Inputs = NonNullable<Mark["inputs"]>;
let testsByInputs: WeakMap<Inputs, { readonly layers: number; readonly test: (made: unknown) => boolean }> | undefined;

/**
 * The user's code can move and encode a secret in any way. So if a secret is among its inputs, what it made is hidden,
 * unless that plainly comes from an input that is shown. This gives the test for what it made.
 */
export function madeByCode(draft: Draft, inputs: Inputs): (made: unknown) => boolean {
  const known = (testsByInputs ??= new WeakMap()).get(inputs);
  if (known?.layers === draft.layers.length) return known.test;
  const secrets = new SecretSet();
  const shown = new Set<unknown>();
  for (const input of inputs) {
    const isHidden = isSecret(draft, input);
    secrets.addValue(input.data, isHidden);
    if (!isHidden) shown.add(input.data);
  }
  function test(made: unknown): boolean {
    if (secrets.isEmpty || shown.has(made)) return false;
    if (typeof made !== "string") return typeof made === "number" ? secrets.has(String(made)) : isInstance(made);
    // A connection string can be shown with its password masked.
    const masked = maskCredentials(made);
    return masked === made || secrets.occursIn(masked);
  }
  testsByInputs.set(inputs, { layers: draft.layers.length, test });
  return test;
}

/** Whether `text` is shown whatever its shape. `__secret: false` on an object is not enough, since that may get new keys. */
export function isDeclaredPublic(draft: Draft, path: Path, text: string): boolean {
  return (
    draft.mappings.declaredSecrecyAt(path) === false &&
    [path, withoutIndexes(path)].some((key) => draft.mappings.at(key).some(({ secret }) => secret === false)) &&
    canBeDeclaredPublic(draft, path, text)
  );
}

/** Whether `__secret: false` on the key takes effect. It has none on a secret that is declared elsewhere, or was copied here. */
export function canBeDeclaredPublic(draft: Draft, path: Path, data: unknown): boolean {
  const value = draft.at(path);
  if (!value || value.variables || value.mark?.inputs || isSecret(draft, value, "declared")) return false;
  const isElsewhere = (holder: Holder): boolean =>
    !holder.layer?.variable && holder.layer === value.layer && pathId(holder.path) !== pathId(path);
  const { holders = [], madeFrom = [], variable } = value.mark ?? {};
  const isMoved = !variable && (holders.some(isElsewhere) || madeFrom.length > 0);
  return typeof data === "string"
    ? !isMoved && valueAt(value.layer.values, value.writtenAt) === data
    : !holders.some(isElsewhere);
}
