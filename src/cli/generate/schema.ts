import { pathId, type Path, type Tree } from "../../core/basics/tree";
import { redactKey } from "../../core/masking/credentials";
import { alternatives, typesOf, type JsonSchema } from "../../core/schema/json-schema";
import { toJson } from "../literals";
import type { Project } from "../project";
import { nothingObserved, observe, type Observed } from "./observed";
import { inputJsonSchema, loadEveryProfile, notice, surveyKeys } from "./survey";

/**
 * The keywords that hold for a value in any one file. `required` and the like hold only for the merged files, and a
 * length or pattern may hold only once a string is trimmed.
 */
const KEPT = "const enum minimum maximum exclusiveMinimum exclusiveMaximum multipleOf minItems maxItems".split(" ");
const BY_FORMAT: Record<string, string | undefined> = {
  number: "number",
  integer: "number",
  boolean: "boolean",
  list: "array",
  string: "string",
};

/**
 * A JSON Schema for editors, under which each file of the directory is valid on its own. It keeps to the keywords
 * that all drafts since 7 share.
 */
export async function generateSchema(project: Project): Promise<string> {
  const loads = await loadEveryProfile(project);
  const { settings } = loads[0]!;
  const inFiles = nothingObserved();
  for (const { values } of loads.flatMap(({ draft }) => draft.layers)) observe(inFiles, values);
  const facts = new Map(surveyKeys(loads).map((key) => [pathId(key.path), key]));
  const root = (project.options.schema && inputJsonSchema(project.options.schema)) ?? {};

  function describe(
    schema: JsonSchema | boolean,
    seen: Observed | undefined,
    path: Path,
    ancestors: readonly unknown[],
  ): Tree {
    const { mapping, description: written } = facts.get(pathId(path)) ?? {};
    const options = alternatives(schema, root);
    const description = written ?? options.find((option) => option.description)?.description;
    const isOpen =
      options.length === 0 ||
      options.some((option) => typesOf(option).length === 0 || option["x-confold"] === "preprocessed");
    const members = isOpen ? [] : options.map((option) => describeOption(option, seen, path, ancestors));
    const covered = isOpen ? [] : options.flatMap(typesOf).map((type) => (type === "integer" ? "number" : type));
    // The files have loaded, so what they hold beyond the schema is converted, dropped or supplied by a variable.
    const extra = [...typesSeen(seen), ...(isOpen && mapping?.format ? [BY_FORMAT[mapping.format]] : [])];
    // A getter or deferred value may give anything.
    if (extra.includes("unknown")) return { description };
    if (isOpen && (extra.includes(undefined) || extra.every((type) => type === "null"))) return { description };
    for (const type of new Set(extra.filter((other) => !covered.includes(other!))))
      members.push(describeOption({ type }, seen, path, ancestors));
    if (mapping && !isOpen) members.push(mapping.required ? { type: "string" } : { const: "" }, { type: "null" });
    const types = [...covered, ...extra];
    if (types.includes("array")) members.push({ type: "object", propertyNames: { pattern: "^\\d+$" } });
    // A section may have all of its lines commented out.
    if (path.length > 0 && (types.includes("array") || types.includes("object"))) members.push({ type: "null" });
    const patterns = [
      settings.expand && "\\$\\{",
      settings.readsTags && "^@",
      settings.coerce && types.includes("boolean") && BOOLEAN_WORDS,
    ].filter(Boolean);
    // A section stays a plain object, since tools look for its keys in `properties`.
    if (path.length > 0 && patterns.length > 0 && !types.includes("object"))
      members.push({ type: "string", pattern: patterns.join("|") });
    return { description, ...unionOf(members) };
  }

  function describeOption(
    option: JsonSchema,
    seen: Observed | undefined,
    path: Path,
    ancestors: readonly unknown[],
  ): Tree {
    const identity = option.properties ?? option.items ?? option.additionalProperties;
    const kept = Object.fromEntries(Object.entries(option).filter(([keyword]) => KEPT.includes(keyword)));
    const [type, ...others] = new Set(typesOf(option));
    if (others.length > 0)
      return { anyOf: [type, ...others].map((one) => describeOption({ ...option, type: one }, seen, path, ancestors)) };
    // A recursive schema is cut off where it repeats.
    if (identity && ancestors.includes(identity)) return { type };
    const inner = (schema: JsonSchema | boolean, child: Observed | undefined, key: string) =>
      describe(schema, child, [...path, key], [...ancestors, identity]);
    if (type === "array")
      return { type, ...kept, items: option.prefixItems ? {} : inner(option.items ?? true, seen?.items, "0") };
    if (type !== "object") return { type, ...kept };
    const rest = option.additionalProperties || option.additionalProperties !== false || !!settings.ignoreCase;
    const keys = new Set([...Object.keys(option.properties ?? {}), ...(seen?.fields.keys() ?? [])]);
    const schemaOf = (key: string) =>
      option.properties && Object.hasOwn(option.properties, key) ? option.properties[key]! : rest;
    const properties = Object.fromEntries(
      [...keys].map((key) => [redactKey(key), inner(schemaOf(key), seen?.fields.get(key), key)]),
    );
    if (path.length === 0) Object.assign(properties, { $schema: { type: "string" }, $extends: EXTENDS });
    return {
      type,
      properties,
      additionalProperties: typeof rest === "boolean" ? rest && undefined : inner(rest, undefined, "*"),
    };
  }

  return `${toJson({ $comment: notice("schema"), ...describe(root, inFiles, [], []) })}\n`;
}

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

const EXTENDS = {
  description: "The profiles that this one extends.",
  anyOf: [{ type: "string" }, { type: "array", items: { type: "string" } }],
};

function typesSeen(seen: Observed | undefined): string[] {
  return seen
    ? [...(seen.objects > 0 ? ["object"] : []), ...(seen.items ? ["array"] : []), ...[...seen.scalars].sort().reverse()]
    : [];
}
