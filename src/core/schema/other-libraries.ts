// zod 3 and valibot have no JSON Schema of their own. Their definitions still show which keys they have.
import { fail } from "../issues/error";
import type { JsonSchema } from "./json-schema";
import type { Schema } from "./standard-schema";

/** The fields of a zod 3 definition or of a valibot schema. Each type has only some of them. */
interface Definition {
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
    return Object.assign(
      node,
      vendor === "zod" ? describeZod3(schema as Definition) : describeValibot(schema as Definition),
    );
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

  function describeZod3(schema: Definition): JsonSchema {
    if ("_zod" in schema) {
      const hint = 'import z from "confold/zod" too, or leave the helper out';
      fail("bad-option", "a zod 3 schema holds a zod 4 schema, such as a helper from confold/zod", { hint });
    }
    const def = schema._def as Definition;
    const type = String(def.typeName).slice("Zod".length).toLowerCase();
    if (type === "object")
      return object(schema.shape, (def.catchall as { _def: Definition })._def.typeName !== "ZodNever" && def.catchall);
    if (type === "record") return record(def.keyType, def.valueType);
    if (type === "array") return { type, items: describe(def.type) };
    if (type === "enum") return { enum: def.values as unknown[] };
    if (type === "literal") return { enum: [def.value] };
    if ((def.effect as Definition | undefined)?.type === "preprocess")
      return { anyOf: [describe(def.schema)], "x-confold": "preprocessed" };
    if (type === "intersection") return { allOf: all([def.left, def.right]) };
    if (def.options) return { anyOf: all(def.options) };
    const inner = type === "lazy" ? schema.schema : (def.innerType ?? def.schema ?? def.in ?? def.type);
    return inner ? { anyOf: [describe(inner)] } : simple(type);
  }

  // A pipe has the fields of its first schema.
  function describeValibot(schema: Definition): JsonSchema {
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
