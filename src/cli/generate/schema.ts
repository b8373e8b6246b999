import { MAX_DESCRIBED_KEYS } from "../../core/basics/limits";
import { childOf, isObject, pathId, type Path, type Tree } from "../../core/basics/tree";
import type { Settings } from "../../core/job/context";
import type { Mapping } from "../../core/draft/mappings";
import { fail } from "../../core/issues/error";
import { createKeyFinder } from "../../core/issues/suggestions";
import { redactKey } from "../../core/secret-text/credentials";
import type { Result } from "../../core/result";
import { alternatives, typesOf, type JsonSchema } from "../../core/schema/json-schema";
import { Shape } from "../../core/schema/shape";
import { toJson } from "../literals";
import { loadEach } from "../load";
import type { Project } from "../project";
import { definitionFinder } from "./comments";
import { sampleOfFormat, schemaOfValues } from "./infer-schema";
import { inputJsonSchema, notice, surveyKeys, type GenerateFlags } from "./survey";

/**
 * The keywords that hold for a value in any one file. `required` and the like hold only for the merged files, and a
 * length or pattern may hold only once a string is trimmed.
 */
const KEPT = "const enum minimum maximum exclusiveMinimum exclusiveMaximum multipleOf minItems maxItems".split(" ");

/** A place in the files: its path, what they have there, and the schemas that lead to it. */
interface Place {
  readonly path: Path;
  readonly seen?: JsonSchema;
  /** What the defaults have there. */
  readonly declared?: unknown;
  readonly ancestors: readonly unknown[];
}

export async function generateSchema(project: Project, flags: GenerateFlags): Promise<string> {
  return editorSchema(await loadEach(project), flags, "schema");
}

/**
 * A JSON Schema for editors, under which each file of the directory is valid on its own. It keeps to the keywords
 * that all drafts since 7 share.
 */
export function editorSchema(loads: readonly Result[], { comments, strict }: GenerateFlags, kind: string): string {
  refuseTooManyKeys(loads);
  const { settings, draft: defaults } = loads[0]!;
  const find = comments ? definitionFinder(loads) : undefined;
  const inFiles = schemaOfValues(loads.flatMap(({ draft }) => draft.layers.map((layer) => draft.contentOf(layer))));
  const closestKey = createKeyFinder();
  const facts = new Map(surveyKeys(loads).map((key) => [pathId(key.path), key]));
  const root = (settings.schema && inputJsonSchema(settings.schema)) ?? {};
  const mapped = groupMappedKeys(defaults.mappings.all);

  const itemKeys = settings.takesFilesAsWritten ? "^\\d+$" : "^(\\d+|\\$append|\\$replace)$";
  const editKeys = settings.takesFilesAsWritten ? undefined : { "^\\$(remove|replace)$": {} };

  function describe(schema: JsonSchema | boolean, place: Place): Tree {
    const { path, seen } = place;
    const { mapping, description: written } = facts.get(pathId(path)) ?? {};
    const options = alternatives(schema, root);
    const description = written ?? descriptionOf(options, path);
    const isOpen = options.length === 0 || new Shape(options, root).isOpen;
    const typed = isOpen ? [] : options.flatMap((option) => typesOf(option).map((type) => ({ ...option, type })));
    const covered = typed.map(({ type }) => type.replace("integer", "number"));
    // The files have loaded, so what they hold beyond the schema is converted, dropped or supplied by a variable.
    const supplied = isOpen && mapping?.format ? schemaOfValues([sampleOfFormat(mapping.format)]) : undefined;
    const samples = [seen, supplied].filter((sample) => sample !== undefined);
    const extra = samples.flatMap(typesOf).filter((type) => !covered.includes(type));
    // A getter or deferred value may give anything, and so may a variable in JSON.
    if (samples.some(({ type }) => !type) || (isOpen && extra.every((type) => type === "null"))) return { description };
    const known = strict && !settings.ignoreCase ? knownKeys(options, place) : undefined;
    const members = [...typed, ...extra.map((type) => ({ type }))].map((option) =>
      describeOption(option, place, known),
    );
    if (mapping && !isOpen) members.push(mapping.required ? { type: "string" } : { const: "" }, { type: "null" });
    return { description, ...unionOf([...members, ...otherSpellings([...covered, ...extra], path)]) };
  }

  function descriptionOf(options: readonly JsonSchema[], path: Path): string | undefined {
    return options.find((option) => option.description)?.description ?? find?.(path)?.comment;
  }

  /** What a file may write in place of a value of these types. */
  function otherSpellings(types: readonly string[], path: Path): Tree[] {
    const members: Tree[] = [];
    if (types.includes("array")) members.push({ type: "object", propertyNames: { pattern: itemKeys } });
    if (path.length === 0) return members;
    // A section may have all of its lines commented out.
    if (types.includes("array") || types.includes("object")) members.push({ type: "null" });
    const patterns = referencePatterns(settings);
    if (settings.coerce && types.includes("boolean")) patterns.push(BOOLEAN_WORDS);
    // A section stays a plain object, since tools look for its keys in `properties`.
    if (patterns.length > 0 && !types.includes("object")) members.push({ type: "string", pattern: patterns.join("|") });
    return members;
  }

  /** The only keys that an object may have, or nothing if it may have any. */
  function knownKeys(options: readonly JsonSchema[], { path, seen, declared }: Place): string[] | undefined {
    if (settings.schema) {
      const objects = options.filter((option) => option.type === undefined || typesOf(option).includes("object"));
      const isClosed = objects.every((one) => one.properties && !one.additionalProperties && !one.patternProperties);
      return isClosed && objects.length > 0 ? objects.flatMap(({ properties }) => Object.keys(properties!)) : undefined;
    }
    if (!hasKeys(declared === undefined ? seen?.properties : declared)) return undefined;
    // A key that only a profile has is known too, unless it looks like a typo, as it does to `check`.
    const isTypo = (key: string): boolean =>
      isObject(declared) && childOf(declared, key) === undefined && closestKey(declared, key) !== undefined;
    return [...Object.keys(seen?.properties ?? {}).filter((key) => !isTypo(key)), ...(mapped.get(pathId(path)) ?? [])];
  }

  function describeOption(option: JsonSchema, { path, seen, declared, ancestors }: Place, known?: string[]): Tree {
    const { type } = option;
    const identity = option.properties ?? option.items ?? option.additionalProperties;
    const kept = Object.fromEntries(Object.entries(option).filter(([keyword]) => KEPT.includes(keyword)));
    // A recursive schema is cut off where it repeats.
    if (identity && ancestors.includes(identity)) return { type };
    // Beneath an array, `null` or `{}`, the defaults do not say which keys there are.
    const declaresKeys = type === "object" && (declared === undefined || hasKeys(declared));
    const inner = (schema: JsonSchema | boolean, key: string, child?: unknown): Tree =>
      describe(schema, {
        path: [...path, key],
        seen: child as JsonSchema,
        declared: declaresKeys ? childOf(declared, key) : {},
        ancestors: [...ancestors, identity],
      });
    if (type === "array")
      return { type, ...kept, items: option.prefixItems ? {} : inner(option.items ?? true, "0", seen?.items) };
    if (type !== "object") return { type, ...kept };
    const rest = option.additionalProperties || option.additionalProperties !== false || !!settings.ignoreCase;
    const entries = (known ?? Object.keys({ ...option.properties, ...seen?.properties })).map((key) => {
      const schema = (childOf(option.properties, key) as JsonSchema | undefined) ?? rest;
      return [redactKey(key), inner(schema, key, childOf(seen?.properties, key))];
    });
    const properties = { ...Object.fromEntries(entries), ...(path.length === 0 && DIRECTIVES) };
    // `server.port: 443` sets a nested key.
    if (known) return { type, properties, patternProperties: { "\\.": {}, ...editKeys }, additionalProperties: false };
    if (rest === true) return { type, properties };
    const additionalProperties = rest && inner(rest, "*");
    return { type, properties, patternProperties: editKeys, additionalProperties };
  }

  const whole = describe(root, { path: [], seen: inFiles, declared: defaults.values, ancestors: [] });
  return `${toJson({ $comment: notice(kind), ...whole })}\n`;
}

/** The strings that stand for a value of any type. */
function referencePatterns({ expand, readsTags, resolve = {} }: Settings): string[] {
  const patterns: string[] = [];
  if (expand) patterns.push("\\$\\{");
  if (readsTags) patterns.push("^@");
  for (const prefix of Object.keys(resolve)) patterns.push(`^[\\s{]*${prefix.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&")}`);
  return patterns;
}

/** A schema and the types indent each key by its depth, so their size is the number of keys times that depth. */
export function refuseTooManyKeys(loads: readonly Result[]): void {
  for (const { draft } of loads) {
    if (levelsIn(draft.values) <= MAX_DESCRIBED_KEYS) continue;
    fail("limit", "the configuration has more than 300,000 keys to describe, counting each key once for every level", {
      hint: "keep bulk data out of the configuration",
    });
  }
}

function levelsIn(value: unknown, depth = 1): number {
  if (!isObject(value)) return 0;
  return Object.values(value).reduce<number>((sum, child) => sum + depth + levelsIn(child, depth + 1), 0);
}

/** The keys that have a mapping or lead to one, by the id of the object that has them. */
function groupMappedKeys(mappings: readonly Mapping[]): Map<string, Set<string>> {
  const groups = new Map<string, Set<string>>();
  for (const { path } of mappings) {
    for (const [depth, key] of path.entries()) {
      const parent = pathId(path.slice(0, depth));
      groups.set(parent, (groups.get(parent) ?? new Set<string>()).add(key));
    }
  }
  return groups;
}

const hasKeys = (value: unknown): boolean => isObject(value) && Object.keys(value).length > 0;

const BOOLEAN_WORDS = "^([Tt]rue|TRUE|[Ff]alse|FALSE|[Yy]es|YES|[Nn]o|NO|[Oo]n|ON|[Oo]ff|OFF)$";

/** A type and `null` make one schema, whose errors are plainer. Ajv's strict mode takes no other array of types. */
function unionOf(members: readonly Tree[]): Tree {
  const takesAnyString = members.some((member) => member.type === "string" && Object.keys(member).length === 1);
  const needed = members.filter((member) => !(takesAnyString && member.type === "string" && member.pattern));
  const distinct = [...new Map(needed.map((member) => [JSON.stringify(member), member])).values()];
  const types = distinct.map(({ type }) => type);
  if (distinct.length === 1) return distinct[0]!;
  const canJoin =
    types.length === 2 && types.includes("null") && !distinct.some((one) => !one.type || "const" in one || one.enum);
  return canJoin ? { ...Object.assign({}, ...distinct), type: types } : { anyOf: distinct };
}

const DIRECTIVES = {
  $renamed: { description: "Old keys, and their new names.", type: "object" },
  $schema: { type: "string" },
  $extends: {
    description: "The profiles that this one extends.",
    anyOf: [{ type: "string" }, { type: "array", items: { type: "string" } }],
  },
};
