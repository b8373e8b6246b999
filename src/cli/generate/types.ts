import { dirname, relative, sep } from "node:path";
import { printable } from "../../core/issues/error";
import { redactKey } from "../../core/masking/credentials";
import { alternatives, choicesOf, toJsonSchema, typesOf, type JsonSchema } from "../../core/schema/json-schema";
import { propertyName, quoted } from "../literals";
import { loadEach } from "../load";
import type { Project } from "../project";
import { schemaOfLoads } from "./infer-schema";
import { notice } from "./survey";

/** An interface `Config`: the schema's output, or else a type that is true for every profile and every variable. */
export async function generateTypes(project: Project, out?: string): Promise<string> {
  const loads = await loadEach(project);
  const head = `// ${notice("types")}\n`;
  const described = project.options.schema ? toJsonSchema(project.options.schema, "output") : schemaOfLoads(loads);
  const type = described && typeOfSchema(described, described);
  if (type?.startsWith("{") && !type.includes("\n} |")) return `${head}export interface Config ${type}\n`;
  // The schema cannot describe its output, but the compiler can.
  const from = relative(out ? dirname(out) : process.cwd(), project.schemaImport!.file);
  const specifier = `./${from.replaceAll(sep, "/").replace(/\.([cm]?)ts$/, ".$1js")}`.replace("./../", "../");
  const schema = `typeof import(${quoted(specifier)}).${project.schemaImport!.names}`;
  return `${head}export type Config = NonNullable<(${schema})["~standard"]["types"]>["output"];\n`;
}

/** The TypeScript for a part of the JSON Schema `root`. */
export function typeOfSchema(
  schema: JsonSchema | boolean,
  root: JsonSchema,
  ancestors: readonly unknown[] = [],
): string {
  const types = alternatives(schema, root).flatMap((option) => {
    const content = option.properties ?? option.items ?? option.additionalProperties;
    const inner = (child: JsonSchema | boolean): string => typeOfSchema(child, root, [...ancestors, content]);
    const choices = choicesOf(option);
    if (choices) return choices.map((choice) => printable(JSON.stringify(choice)));
    // A recursive schema is cut off where it repeats.
    if (typesOf(option).length === 0 || (typeof content === "object" && ancestors.includes(content))) return "unknown";
    return typesOf(option).map((type) => {
      if (type === "array") return arrayType(option, inner);
      return type === "object" ? objectType(option, root, inner) : type.replace("integer", "number");
    });
  });
  return types.length === 0 || types.includes("unknown") ? "unknown" : [...new Set(types)].join(" | ");
}

type TypeOf = (schema: JsonSchema | boolean) => string;

function arrayType({ prefixItems, items, minItems }: JsonSchema, typeOf: TypeOf): string {
  if (prefixItems && !items && minItems === prefixItems.length)
    return `readonly [${prefixItems.map(typeOf).join(", ")}]`;
  const item = typeOf({ anyOf: [...(prefixItems ?? []), items ?? !prefixItems] as JsonSchema[] });
  return /^\w+$/.test(item) ? `readonly ${item}[]` : `ReadonlyArray<${item}>`;
}

function objectType(option: JsonSchema, root: JsonSchema, typeOf: TypeOf): string {
  const { properties = {}, propertyNames, additionalProperties: rest } = option;
  const required = new Set(option.required);
  // A record whose keys are an enum has just those keys.
  const named = propertyNames?.enum?.map((key) => [String(key), rest ?? true] as const);
  // Keys that differ only in a secret have one name.
  const fields = new Map((named ?? Object.entries(properties)).map((field) => [redactKey(field[0]), field]));
  const lines = [...fields].flatMap(([name, [key, child]]) => {
    const description = alternatives(child, root).find((one) => one.description)?.description;
    const field = `readonly ${propertyName(name)}${required.has(key) ? "" : "?"}: ${typeOf(child)};`;
    return description ? [docComment(description), field] : field;
  });
  if (rest && !named) lines.push(`readonly [key: string]: ${lines.length > 0 ? "unknown" : typeOf(rest)};`);
  return `{\n${lines.join("\n").replace(/^/gm, "  ")}\n}`;
}

function docComment(text: string): string {
  return `/** ${printable(text.replace(/\s+/g, " ").trim()).replaceAll("*/", "*\\/")} */`;
}
