import type { Path } from "../../../core/basics/tree";
import type { Schema } from "../../../core/schema/standard-schema";

/** The parts of a zod 4 schema that narrowing reads. */
interface ZodNode {
  readonly _zod?: { readonly def: Definition; readonly constr: new (definition: Definition) => ZodNode };
}

interface Definition {
  readonly type: string;
  readonly shape?: Record<string, ZodNode>;
  readonly innerType?: ZodNode;
  readonly checks?: readonly { readonly _zod: { readonly def: { readonly check: string } } }[];
}

export interface Narrowed {
  readonly schema: Schema;
  /** The parts of the input that the output at the chosen paths may be made from. */
  readonly inputs: readonly Path[];
}

const WRAPPERS = ["optional", "nullable", "nonoptional", "default", "prefault", "readonly"];

/** A schema that gives the same at `paths`, and takes anything for other keys. Only zod's objects can be taken apart. */
export function narrowSchema(schema: Schema, paths: readonly Path[]): Narrowed {
  const { z } = require("zod") as typeof import("zod");
  const anything = z.unknown().optional() as unknown as ZodNode;
  const inputs: Path[] = [];

  function narrow(node: ZodNode, wanted: readonly Path[], at: Path): ZodNode {
    const { def, constr } = node._zod ?? {};
    const mayRewrite = def?.checks?.some((check) => check._zod.def.check === "overwrite");
    if (def && constr && !mayRewrite && wanted.every(({ length }) => length > at.length)) {
      if (WRAPPERS.includes(def.type))
        return new constr({ ...def, checks: [], innerType: narrow(def.innerType!, wanted, at) });
      if (def.type === "object") {
        const children = Object.entries(def.shape!).map(([key, child]) => {
          const beneath = wanted.filter((path) => path[at.length] === key);
          return [key, beneath.length > 0 ? narrow(child, beneath, [...at, key]) : anything] as const;
        });
        // A refinement of the whole object may read the keys that have no value.
        return new constr({ ...def, checks: [], shape: Object.fromEntries(children) });
      }
    }
    inputs.push(at);
    return node;
  }

  return { schema: narrow(schema as ZodNode, paths, []) as Schema, inputs };
}
