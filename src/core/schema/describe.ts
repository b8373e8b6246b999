// Reads a schema's own definition. zod 4's JSON Schema would hide every step of a pipe but the first, and with them any
// `secret()` or `path()` there. zod 3 and valibot have no JSON Schema of their own.
import { ConfigError, fail } from "../issues/error";
import type { JsonSchema } from "./json-schema";
import type { Schema, Verdict } from "./standard-schema";

export interface ZodSchema {
  readonly _zod: {
    readonly def: Definition;
    readonly optin?: string;
    readonly innerType: ZodSchema;
    readonly values?: Set<unknown>;
  };
  meta?(): JsonSchema | undefined;
  safeParse?(input: unknown, options: { jitless: boolean }): { data?: unknown; error?: Verdict };
}

/** Each type has only some of these fields. */
interface Definition extends Record<
  "element" | "innerType" | "keyType" | "valueType" | "left" | "right" | "in" | "out",
  ZodSchema
> {
  readonly type: string;
  readonly format?: string;
  readonly checks?: readonly ZodSchema[];
  readonly shape: Readonly<Record<string, ZodSchema>>;
  readonly catchall?: ZodSchema;
  readonly items: readonly ZodSchema[];
  readonly rest?: ZodSchema | null;
  readonly options: readonly ZodSchema[];

  readonly defaultValue?: unknown;
  readonly mode?: string;
  readonly partial?: boolean;
  /** A codec's function. */
  readonly transform?: unknown;
}

const TRANSFORM: JsonSchema = { "x-confold": "transform" };

/** A schema may make new schemas without end. Its parts past these limits take anything. */
const MAX_PARTS = 50_000;
const MAX_PART_DEPTH = 300;

type Describe = (schema: unknown) => JsonSchema;

/**
 * What a zod or valibot schema takes. A recursive one gives an object that contains itself. No function of the user's
 * is called, except one that only defers a part, and a part that cannot be described takes anything.
 */
export function describeSchema(root: Schema): JsonSchema | undefined {
  const describePart = describerFor(root);
  if (!describePart) return undefined;
  const parts = new Map<unknown, { readonly node: JsonSchema; readonly depth: number }>([
    [root, { node: {}, depth: 0 }],
  ]);
  // The loop also comes to the parts that are added meanwhile, the outer ones first.
  for (const [schema, { node, depth }] of parts) {
    const describe: Describe = (part) =>
      (parts.get(part) ?? parts.set(part, { node: {}, depth: depth + 1 }).get(part)!).node;
    if (parts.size > MAX_PARTS || depth > MAX_PART_DEPTH) break;
    try {
      Object.assign(node, describePart(schema as never, describe));
    } catch (error) {
      if (error instanceof ConfigError) throw error;
    }
  }
  return parts.get(root)!.node;
}

function describerFor(schema: Schema): ((part: never, describe: Describe) => JsonSchema) | undefined {
  const { vendor } = schema["~standard"];
  if ("_zod" in schema) return describeZod;
  if (vendor === "zod") return describeZod3;
  return vendor === "valibot" ? describeValibot : undefined;
}

function describeZod(schema: ZodSchema, describe: Describe): JsonSchema {
  const annotation = schema.meta?.()?.["x-confold"];
  const described = describeZodType(schema._zod, describe) ?? describeZodWrapper(schema._zod, describe);
  return annotation ? { ...described, "x-confold": annotation } : described;
}

function describeZodType(internals: ZodSchema["_zod"], describe: Describe): JsonSchema | undefined {
  const { def } = internals;
  switch (def.type) {
    case "string":
    case "boolean":
    case "null":
      return { type: def.type };
    case "template_literal":
      return { type: "string" };
    case "number":
      return { type: isInteger(def) || def.checks?.some(({ _zod }) => isInteger(_zod.def)) ? "integer" : "number" };
    case "enum":
    case "literal":
      return describeChoices([...internals.values!]);
    case "array":
      return { type: "array", items: describe(def.element) };
    case "tuple":
      return { type: "array", prefixItems: def.items.map(describe), items: !!def.rest && describe(def.rest) };
    case "object": {
      const required = Object.keys(def.shape).filter((key) => isRequiredKey(def.shape[key]!));
      return {
        ...describeObject(describe, def.shape, def.catchall?._zod.def.type !== "never" && def.catchall),
        required,
      };
    }
    case "record":
      return describeZodRecord(def, describe);
    default:
      return undefined;
  }
}

function describeZodRecord(def: Definition, describe: Describe): JsonSchema {
  if (def.mode === "loose") return { type: "object", additionalProperties: { anyOf: [describe(def.valueType)] } };
  const keys = !def.partial && isRequiredKey(def.valueType) ? def.keyType._zod.values : undefined;
  return { ...describeRecord(describe, def.keyType, def.valueType), required: Array.from(keys ?? [], String) };
}

/** The schemas that combine or change other schemas. */
function describeZodWrapper(internals: ZodSchema["_zod"], describe: Describe): JsonSchema {
  const { def } = internals;
  switch (def.type) {
    case "union":
      return { anyOf: def.options.map(describe) };
    case "intersection":
      return { allOf: [describe(def.left), describe(def.right)] };
    case "nullable":
      return { anyOf: [describe(def.innerType), { type: "null" }] };
    case "default":
    case "prefault":
      return { anyOf: [describe(def.innerType)], "x-default": () => def.defaultValue };
    case "lazy":
      return { anyOf: [describe(internals.innerType)] };
    case "transform":
      return TRANSFORM;
    case "pipe":
      return isPreprocess(def)
        ? { anyOf: [describe(def.out)], "x-confold": "preprocessed", "x-then": [TRANSFORM, describe(def.out)] }
        : { anyOf: [describe(def.in)], "x-then": [...(def.transform ? [TRANSFORM] : []), describe(def.out)] };
    default:
      // Optional, readonly and the like wrap another schema. Nothing is known about any other type.
      return def.innerType ? { anyOf: [describe(def.innerType)] } : {};
  }
}

function describeChoices(values: readonly unknown[]): JsonSchema {
  return values.length > 0 && values.every((value) => value !== undefined && typeof value !== "bigint")
    ? { enum: values }
    : {};
}

function isInteger({ format }: Definition): boolean {
  return !!format?.includes("int");
}

export function isPreprocess(def: Definition): boolean {
  return def.type === "pipe" && def.in._zod.def.type === "transform";
}

function isRequiredKey({ _zod: { def, optin } }: ZodSchema): boolean {
  if (isPreprocess(def)) return isRequiredKey(def.out);
  return def.type === "catch" ? isRequiredKey(def.innerType) : optin === undefined;
}

/** The fields of a zod 3 definition or of a valibot schema. Each type has only some of them. */
interface Fields {
  readonly [field: string]: unknown;
}

function describeZod3(schema: Fields, describe: Describe): JsonSchema {
  if ("_zod" in schema) {
    const hint = 'import z from "confold/zod" too, or leave the helper out';
    fail("bad-option", "a zod 3 schema holds a zod 4 schema, such as a helper from confold/zod", { hint });
  }
  const def = schema._def as Fields;
  const type = String(def.typeName).slice("Zod".length).toLowerCase();
  if (type === "object")
    return describeObject(
      describe,
      schema.shape,
      (def.catchall as { _def: Fields })._def.typeName !== "ZodNever" && def.catchall,
    );
  if (type === "record") return describeRecord(describe, def.keyType, def.valueType);
  if (type === "array") return { type, items: describe(def.type) };
  if (type === "enum") return { enum: def.values as unknown[] };
  if (type === "literal") return { enum: [def.value] };
  if ((def.effect as Fields | undefined)?.type === "preprocess")
    return { anyOf: [describe(def.schema)], "x-confold": "preprocessed" };
  if (type === "intersection") return { allOf: [def.left, def.right].map(describe) };
  if (type === "default") return { anyOf: [describe(def.innerType)], "x-default": def.defaultValue as () => unknown };
  if (type === "nullable") return { anyOf: [describe(def.innerType), { type: "null" }] };
  if (def.options) return { anyOf: (def.options as unknown[]).map(describe) };
  return describeOther(
    describe,
    type,
    type === "lazy" ? schema.schema : (def.innerType ?? def.schema ?? def.in ?? def.type),
  );
}

/** A pipe has the fields of its first schema. */
function describeValibot(schema: Fields, describe: Describe): JsonSchema {
  const type = String(schema.type);
  const options = schema.options as unknown[];
  if (schema.entries) return describeObject(describe, schema.entries, schema.rest);
  if (type === "record") return describeRecord(describe, schema.key, schema.value);
  if (type === "array") return { type, items: describe(schema.item) };
  if (type === "picklist") return { enum: options };
  if (type === "literal") return { enum: [schema.literal] };
  if (type === "intersect") return { allOf: options.map(describe) };
  if (type === "union" || type === "variant") return { anyOf: options.map(describe) };
  if (schema.wrapped) {
    const nulls = type === "nullable" || type === "nullish" ? [{ type: "null" }] : [];
    const { default: fallback } = schema;
    const getDefault = typeof fallback === "function" ? (fallback as () => unknown) : () => fallback;
    return { anyOf: [describe(schema.wrapped), ...nulls], "x-default": getDefault };
  }
  // A lazy part that looks at its input is not known until there is one.
  const getter = schema.getter as (() => unknown) | undefined;
  return describeOther(describe, type, getter?.length === 0 && !schema.async ? getter() : undefined);
}

function describeObject(describe: Describe, entries: unknown, rest: unknown): JsonSchema {
  const properties = Object.entries(entries as object).map(([key, child]) => [key, describe(child)]);
  return { type: "object", properties: Object.fromEntries(properties), additionalProperties: !!rest && describe(rest) };
}

function describeRecord(describe: Describe, key: unknown, value: unknown): JsonSchema {
  return { type: "object", propertyNames: describe(key), additionalProperties: describe(value) };
}

function describeOther(describe: Describe, type: string, wrapped: unknown): JsonSchema {
  if (wrapped) return { anyOf: [describe(wrapped)] };
  return /^(?:string|number|boolean|null)$/.test(type) ? { type } : {};
}
