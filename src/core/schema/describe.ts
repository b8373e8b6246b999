// Reads a schema's own definition. zod 4's JSON Schema would hide every step of a pipe but the first, and with them any
// `secret()` or `path()` there. zod 3 and valibot have no JSON Schema of their own.
import { fail } from "../issues/error";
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

/** What a zod 4 schema takes. A recursive schema gives an object that contains itself. */
export function describeZod(root: ZodSchema): JsonSchema {
  const described = new Map<ZodSchema, JsonSchema>();

  function describe(schema: ZodSchema): JsonSchema {
    if (described.has(schema)) return described.get(schema)!;
    const node = {};
    const mark = schema.meta?.()?.["x-confold"];
    described.set(schema, node);
    return Object.assign(node, describeType(schema), mark && { "x-confold": mark });
  }

  function describeType({ _zod: internals }: ZodSchema): JsonSchema {
    const { def } = internals;
    switch (def.type) {
      case "string":
      case "boolean":
      case "null":
        return { type: def.type };
      case "number":
        return { type: isInteger(def) || def.checks?.some(({ _zod }) => isInteger(_zod.def)) ? "integer" : "number" };
      case "array":
        return { type: "array", items: describe(def.element) };
      case "object":
        return describeObject(def);
      case "record":
        return describeRecord(def);
      default:
        return describeOtherType(internals);
    }
  }

  function describeOtherType(internals: ZodSchema["_zod"]): JsonSchema {
    const { def } = internals;
    switch (def.type) {
      case "template_literal":
        return { type: "string" };
      case "enum":
      case "literal":
        return describeChoices([...internals.values!]);
      case "tuple":
        return { type: "array", prefixItems: def.items.map(describe), items: !!def.rest && describe(def.rest) };
      case "union":
        return { anyOf: def.options.map(describe) };
      case "intersection":
        return { allOf: [describe(def.left), describe(def.right)] };
      case "nullable":
        return { anyOf: [describe(def.innerType), { type: "null" }] };
      case "lazy":
        return { anyOf: [describe(internals.innerType)] };
      case "transform":
        return TRANSFORM;
      case "pipe":
        return isPreprocess(def)
          ? { anyOf: [describe(def.out)], "x-confold": "preprocessed", "x-then": [TRANSFORM, describe(def.out)] }
          : { anyOf: [describe(def.in)], "x-then": [...(def.transform ? [TRANSFORM] : []), describe(def.out)] };
      default:
        // Optional, default, readonly and the like wrap another schema. Nothing is known about any other type.
        return def.innerType ? { anyOf: [describe(def.innerType)], default: def.defaultValue } : {};
    }
  }

  function describeObject({ shape, catchall }: Definition): JsonSchema {
    const keys = Object.keys(shape);
    return {
      type: "object",
      properties: Object.fromEntries(keys.map((key) => [key, describe(shape[key]!)])),
      required: keys.filter((key) => isRequiredKey(shape[key]!)),
      additionalProperties: catchall && catchall._zod.def.type !== "never" && describe(catchall),
    };
  }

  function describeRecord({ keyType, valueType, mode, partial }: Definition): JsonSchema {
    if (mode === "loose") return { type: "object", additionalProperties: { anyOf: [describe(valueType)] } };
    const required = !partial && isRequiredKey(valueType) ? Array.from(keyType._zod.values ?? [], String) : [];
    return { type: "object", propertyNames: describe(keyType), additionalProperties: describe(valueType), required };
  }

  return describe(root);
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

/** The keys and simple types that a zod 3 or valibot schema takes. A recursive one gives an object that contains itself. */
export function describeOtherLibrary(root: Schema): JsonSchema | undefined {
  const { vendor } = root["~standard"];
  const described = new Map<unknown, JsonSchema>();

  function describe(schema: unknown): JsonSchema {
    if (described.has(schema)) return described.get(schema)!;
    const node = {};
    described.set(schema, node);
    return Object.assign(node, vendor === "zod" ? describeZod3(schema as Fields) : describeValibot(schema as Fields));
  }

  const object = (entries: unknown, rest?: unknown): JsonSchema => ({
    type: "object",
    properties: Object.fromEntries(Object.entries(entries as object).map(([key, child]) => [key, describe(child)])),
    additionalProperties: !!rest && describe(rest),
  });
  const record = (key: unknown, value: unknown) => ({
    type: "object",
    propertyNames: describe(key),
    additionalProperties: describe(value),
  });
  const all = (schemas: unknown): JsonSchema[] => (schemas as unknown[]).map(describe);
  const simple = (type: string): JsonSchema => (/^(?:string|number|boolean|null)$/.test(type) ? { type } : {});

  function describeZod3(schema: Fields): JsonSchema {
    if ("_zod" in schema) {
      const hint = 'import z from "confold/zod" too, or leave the helper out';
      fail("bad-option", "a zod 3 schema holds a zod 4 schema, such as a helper from confold/zod", { hint });
    }
    const def = schema._def as Fields;
    const type = String(def.typeName).slice("Zod".length).toLowerCase();
    if (type === "object")
      return object(schema.shape, (def.catchall as { _def: Fields })._def.typeName !== "ZodNever" && def.catchall);
    if (type === "record") return record(def.keyType, def.valueType);
    if (type === "array") return { type, items: describe(def.type) };
    if (type === "enum") return { enum: def.values as unknown[] };
    if (type === "literal") return { enum: [def.value] };
    if ((def.effect as Fields | undefined)?.type === "preprocess")
      return { anyOf: [describe(def.schema)], "x-confold": "preprocessed" };
    if (type === "intersection") return { allOf: all([def.left, def.right]) };
    if (def.options) return { anyOf: all(def.options) };
    const inner = type === "lazy" ? schema.schema : (def.innerType ?? def.schema ?? def.in ?? def.type);
    return inner ? { anyOf: [describe(inner)] } : simple(type);
  }

  // A pipe has the fields of its first schema.
  function describeValibot(schema: Fields): JsonSchema {
    const type = String(schema.type);
    if (schema.entries) return object(schema.entries, schema.rest);
    if (type === "record") return record(schema.key, schema.value);
    if (type === "array") return { type, items: describe(schema.item) };
    if (type === "picklist") return { enum: schema.options as unknown[] };
    if (type === "literal") return { enum: [schema.literal] };
    if (type === "intersect") return { allOf: all(schema.options) };
    if (type === "union" || type === "variant") return { anyOf: all(schema.options) };
    const inner = type === "lazy" ? (schema.getter as () => unknown)() : schema.wrapped;
    return inner ? { anyOf: [describe(inner)] } : simple(type);
  }

  return vendor === "zod" || vendor === "valibot" ? describe(root) : undefined;
}
