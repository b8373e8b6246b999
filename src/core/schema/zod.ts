// Reads a zod 4 schema's own definition. Its JSON Schema would hide every step of a pipe but the first, and with them
// any `secret()` or `path()` there.
import type { JsonSchema } from "./json-schema";
import type { Verdict } from "./standard-schema";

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
