// Describes the values that the profiles have as a JSON Schema, for a package that has no schema of its own.
import { childOf, copy, groupBy, isIndex, isInstance, isObject, nest } from "../../core/basics/tree";
import type { Path, Tree } from "../../core/basics/tree";
import { isHexadecimal } from "../../core/typing/convert";
import { isPasswordKey, isTokenKey, kindOf, sampleAt } from "../../core/typing/key-type";
import { isRequired, type Mapping } from "../../core/draft/mappings";
import type { Result } from "../../core/result";
import type { JsonSchema } from "../../core/schema/json-schema";
import { isComputed } from "../../node-config/layout/computed-value";

/** Stands for a value whose type cannot be known. */
const UNKNOWN = Symbol("unknown");

/** Stands for a value that a variable may replace. The first choice is what the files have. */
class OneOf {
  constructor(readonly choices: readonly unknown[]) {}
}

function choicesIn(value: unknown): readonly unknown[] {
  return value instanceof OneOf ? value.choices.flatMap(choicesIn) : [value];
}

const TYPES = ["object", "array", "string", "number", "null", "boolean"];

function jsonTypeOf(value: unknown): string {
  if (Array.isArray(value)) return "array";
  return value === null ? "null" : typeof value;
}

/** A schema that all of these values fit. It has no `type` if one of them may be anything. */
export function schemaOfValues(
  values: readonly unknown[],
  describe?: (path: Path) => string | undefined,
  path: Path = [],
): JsonSchema {
  const all = values.flatMap(choicesIn).filter((value) => value !== undefined);
  const types = new Set(all.map(jsonTypeOf));
  const description = describe?.(path);
  const type = TYPES.filter((name) => types.has(name));
  if (type.length < types.size || all.some((value) => isInstance(value) || isComputed(value))) return { description };
  const objects = all.filter(isObject);
  const fields = groupBy(objects.flatMap(Object.entries), ([key]) => key).map((entries) => {
    const key = entries[0]![0];
    const children = entries.map(([, child]) => child);
    const isAlwaysThere = children.filter((child) => choicesIn(child)[0] !== undefined).length === objects.length;
    return { key, isAlwaysThere, schema: schemaOfValues(children, describe, [...path, key]) };
  });
  return {
    type,
    description,
    properties: Object.fromEntries(fields.map(({ key, schema }) => [key, schema])),
    required: fields.filter(({ isAlwaysThere }) => isAlwaysThere).map(({ key }) => key),
    additionalProperties: fields.length === 0,
    items: types.has("array") ? schemaOfValues(all.filter(Array.isArray).flat(), describe, [...path, "0"]) : undefined,
  };
}

/** A schema that is true for every profile and every variable. */
export function schemaOfLoads(loads: readonly Result[]): JsonSchema {
  const { mappings } = loads[0]!.draft;
  return schemaOfValues(
    loads.map(possibleValues),
    (path) => mappings.at(path).findLast((one) => one.description)?.description,
  );
}

/** A profile's values, with what variables and references may put in their place. */
function possibleValues(load: Result): unknown {
  const { draft, profiles, settings } = load;
  let values: unknown = copy(draft.values);
  const mayBe = (path: Path, sample: unknown, isCertain = false): void => {
    values = withSample(values, path, sample, isCertain);
  };
  const mapped = draft.mappings.all.filter(({ names }) => names.length > 0);
  // A required variable is always there, whatever placeholder a file has.
  for (const mapping of mapped) if (isRequired(mapping, profiles)) mayBe(mapping.path, sampleOf(load, mapping), true);
  for (const mapping of mapped) mayBe(mapping.path, sampleOf(load, mapping));
  const all = draft.root.all();
  for (const { path, data, unknown, layer, mark, variables, copyOf, overrode } of all) {
    if (settings.envPrefix && !isObject(data)) mayBe(path, sampleOf(load, { path }, true));
    if (unknown && layer.hasComputedValues && mark?.inputs) mayBe(path, UNKNOWN);
    // A reference that is filled in only at run time is no value of the key.
    else if (variables && (!copyOf || overrode)) mayBe(path, sampleOf(load, { path }), unknown);
  }
  // A `${self:...}` can have every type that the key which it copies can have.
  for (const { path, copyOf, unknown, overrode } of all) {
    for (let source = copyOf; source; source = source.copyOf) {
      const isCertain = unknown && !overrode && source === copyOf;
      mayBe(path, new OneOf(choicesAt(values, source.path)), isCertain);
    }
  }
  return values;
}

function choicesAt(value: unknown, path: Path): unknown[] {
  let found = choicesIn(value);
  for (const key of path) found = found.flatMap((choice) => choicesIn(childOf(choice, key)));
  return found.map((choice) => copy(choice));
}

/** Where the profile has no object on the way, the variable makes one that has only its own key. */
function withSample(value: unknown, path: Path, sample: unknown, isCertain: boolean): unknown {
  const key = path[0];
  const usual = choicesIn(value)[0];
  if (key === undefined || !(isObject(usual) || (Array.isArray(usual) && isIndex(key))))
    return isCertain ? nest(path, sample) : new OneOf([...choicesIn(value), nest(path, sample)]);
  (usual as Tree)[key] = withSample(childOf(usual, key), path.slice(1), sample, isCertain);
  return value;
}

/** A value of the type that each `__format` gives. Any other format may give anything. */
const SAMPLES: Tree = { string: "", number: 0, integer: 0, boolean: true, list: [UNKNOWN] };

export function sampleOfFormat(format: string): unknown {
  return copy(SAMPLES[format] ?? UNKNOWN);
}

/** A value of the type that a variable gives for this key. */
function sampleOf(load: Result, { path, format }: Pick<Mapping, "path" | "format">, isByName = false): unknown {
  if (format) return sampleOfFormat(format);
  const sample = load.settings.coerce ? sampleAt(load, path) : undefined;
  const replaced = sample?.data;
  if (typeof replaced === "number" && isPasswordKey(load.draft, path)) return "";
  // A long hexadecimal number is a string, and so are most tokens.
  if (isHexadecimal(sample) || (typeof replaced === "number" && isTokenKey(path))) return new OneOf([0, ""]);
  // Over an empty array, nothing says what the items are.
  if (Array.isArray(replaced) && replaced.length === 0) return [UNKNOWN];
  // `envPrefix` reaches every array, and few are ever set that way. `check --live` warns of an item that lacks a key.
  if (Array.isArray(replaced)) return [...copy(replaced), ...(isByName ? [] : replaced.flatMap(withKeysLeftOut))];
  return sampleOfFormat(kindOf(replaced) ?? "string");
}

/** A variable replaces an array whole, so its items may lack any key. This gives items that show that. */
function withKeysLeftOut(item: unknown): unknown[] {
  if (Array.isArray(item)) return [item.flatMap(withKeysLeftOut)];
  if (!isObject(item)) return [];
  return [{}, ...Object.keys(item).flatMap((key) => withKeysLeftOut(item[key]).map((inner) => ({ [key]: inner })))];
}
