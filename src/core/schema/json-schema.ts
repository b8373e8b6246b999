import { MAX_DEPTH } from "../basics/limits";
import { childOf, isIndex, valueAt } from "../basics/tree";
import { orUndefined } from "../issues/boundary";
import type { Schema } from "./standard-schema";

/** The part of JSON Schema that describes types, and some keywords of our own. */
export interface JsonSchema {
  readonly type?: string | readonly string[];
  readonly const?: unknown;
  readonly enum?: readonly unknown[];
  readonly properties?: Readonly<Record<string, JsonSchema | boolean>>;
  readonly patternProperties?: Readonly<Record<string, JsonSchema | boolean>>;
  readonly additionalProperties?: JsonSchema | boolean;
  readonly propertyNames?: JsonSchema;
  readonly required?: readonly string[];
  readonly items?: JsonSchema | boolean;
  readonly minItems?: number;
  readonly prefixItems?: readonly (JsonSchema | boolean)[];
  readonly anyOf?: readonly JsonSchema[];
  readonly oneOf?: readonly JsonSchema[];
  readonly allOf?: readonly JsonSchema[];
  readonly $ref?: string;
  readonly description?: string;
  readonly default?: unknown;
  /** The tag of a schema of `confold/zod`, or a step that runs the user's own code. */
  readonly "x-confold"?: "secret" | "path" | "quantity" | "preprocessed" | "transform";
  /** Gives the default. A default may be a function of the user's, which describing a schema must not call. */
  readonly "x-default"?: () => unknown;
  /** The steps of a pipe that the value goes through next. */
  readonly "x-then"?: readonly JsonSchema[];
}

/** The JSON Schema that a schema's own library makes of its input or output, if it can. */
export function toJsonSchema(schema: Schema, side: "input" | "output", options?: object): JsonSchema | undefined {
  const { jsonSchema } = schema["~standard"] as { jsonSchema?: Record<string, (options: object) => JsonSchema> };
  // Without these, zod, arktype and valibot give up the whole schema for one part that JSON does not have.
  const fallback = ({ base }: { base: unknown }): unknown => base;
  const libraryOptions = { unrepresentable: "any", fallback, errorMode: "ignore", ...options };
  return orUndefined(() => jsonSchema?.[side]?.({ target: "draft-2020-12", libraryOptions }));
}

export function choicesOf(option: JsonSchema): readonly unknown[] | undefined {
  return "const" in option ? [option.const] : option.enum;
}

export function typesOf(option: JsonSchema): readonly string[] {
  if (option.type) return typeof option.type === "string" ? [option.type] : option.type;
  return choicesOf(option)?.map((choice) => (choice === null ? "null" : typeof choice)) ?? [];
}

export function childSchema(option: JsonSchema, key: string): JsonSchema | boolean {
  const types = typesOf(option);
  if (types.length === 0) return true;
  if (types.includes("array") && isIndex(key)) return option.prefixItems?.[Number(key)] ?? option.items ?? true;
  if (!types.includes("object")) return false;
  const named = childOf(option.properties, key) as JsonSchema | undefined;
  const patterned = option.patternProperties && matchPattern(option.patternProperties, key);
  return named ?? patterned ?? option.additionalProperties ?? !option.properties;
}

function matchPattern(
  patterns: NonNullable<JsonSchema["patternProperties"]>,
  key: string,
): JsonSchema | boolean | undefined {
  return Object.entries(patterns).find(([pattern]) => new RegExp(pattern).test(key))?.[1];
}

/** The members of a union, none of which is a reference, a union or an intersection. */
export function alternatives(schema: JsonSchema | boolean, root: JsonSchema, depth = 0): JsonSchema[] {
  if (typeof schema === "boolean") return schema ? [{}] : [];
  return schema.$ref || schema.anyOf || schema.oneOf || schema.allOf ? combine(schema, root, depth) : [schema];
}

function combine(schema: JsonSchema, root: JsonSchema, depth: number): JsonSchema[] {
  const { $ref, anyOf, oneOf, allOf, ...own } = schema;
  if (depth > MAX_DEPTH) return [];
  const expand = (inner: JsonSchema | boolean): JsonSchema[] => alternatives(inner, root, depth + 1);
  const pointer = $ref
    ?.split("/")
    .slice(1)
    .map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
  const groups = [
    ...(pointer ? [expand((valueAt(root, pointer) as JsonSchema | undefined) ?? true)] : []),
    ...[anyOf, oneOf].flatMap((members) => (members ? [members.flatMap(expand)] : [])),
    ...(allOf ?? []).map(expand),
  ];
  return groups.reduce((sofar, group) => sofar.flatMap((a) => group.map((b) => intersect(a, b))), [own as JsonSchema]);
}

function intersect(a: JsonSchema, b: JsonSchema): JsonSchema {
  const both = { ...b, ...a, "x-then": [...(a["x-then"] ?? []), ...(b["x-then"] ?? [])] };
  if (!a.properties || !b.properties) return both;
  const properties = { ...a.properties, ...b.properties };
  for (const [key, first] of Object.entries(a.properties)) {
    if (first !== properties[key]) properties[key] = { allOf: [first, properties[key]] as JsonSchema[] };
  }
  return { ...both, properties, required: [...(a.required ?? []), ...(b.required ?? [])] };
}
