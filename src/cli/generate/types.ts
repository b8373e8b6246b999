import { dirname, relative, sep } from "node:path";
import type { Path } from "../../core/basics/tree";
import { printable } from "../../core/issues/error";
import { redactKey } from "../../core/secret-text/credentials";
import { alternatives, choicesOf, toJsonSchema, typesOf, type JsonSchema } from "../../core/schema/json-schema";
import { propertyName, quoted } from "../literals";
import { loadEach } from "../load";
import type { Project } from "../project";
import { definitionFinder } from "./comments";
import { schemaOfLoads } from "./infer-schema";
import { notice, type GenerateFlags } from "./survey";

/** An interface `Config`: the schema's output, or else a type that is true for every profile and every variable. */
export async function generateTypes(project: Project, { out, comments }: GenerateFlags): Promise<string> {
  const loads = await loadEach(project);
  const head = `// ${notice("types")}\n`;
  const find = comments ? definitionFinder(loads) : undefined;
  const annotate = (path: Path, description?: string): string => docComment(description ?? find?.(path)?.comment);
  const root = project.options.schema ? toJsonSchema(project.options.schema, "output") : schemaOfLoads(loads);
  const type = root && typeOfSchema(root, { root, annotate });
  if (type?.startsWith("{") && !type.includes("\n} |")) return `${head}export interface Config ${type}\n`;
  // The schema cannot describe its output, but the compiler can.
  const { name, file, exported } = project.modules.at(-1)!;
  const module = `import(${quoted(asCompiled(specifierOf(out ? dirname(out) : ".", file)))})`;
  const schema = `typeof ${module}.${exported}${name === "options" ? ".schema" : ""}`;
  return `${head}export type Config = NonNullable<(${schema})["~standard"]["types"]>["output"];\n`;
}

/** The path by which a module in `dir` imports `file`. */
export function specifierOf(dir: string, file: string): string {
  return `./${relative(dir, file).replaceAll(sep, "/")}`.replace(/^\.\/(?=\.\.(?:\/|$))/, "");
}

export function asCompiled(file: string): string {
  return file.replace(/\.([cm]?)ts$/, ".$1js");
}

/** A place in the JSON Schema `root`. */
interface Place {
  readonly root: JsonSchema;
  /** Gives the text to put before a key. */
  readonly annotate: (path: Path, description?: string) => string;
  readonly path?: Path;
  readonly ancestors?: readonly unknown[];
}

export function typeOfSchema(schema: JsonSchema | boolean, place: Place): string {
  const { root, path = [], ancestors = [] } = place;
  const types = alternatives(schema, root).flatMap((option) => {
    const content = option.properties ?? option.items ?? option.additionalProperties;
    const inner: TypeOf = (child, key = "0") =>
      typeOfSchema(child, { ...place, path: [...path, key], ancestors: [...ancestors, content] });
    const choices = choicesOf(option);
    if (choices) return choices.map((choice) => printable(JSON.stringify(choice)));
    // A recursive schema is cut off where it repeats.
    if (typesOf(option).length === 0 || (typeof content === "object" && ancestors.includes(content))) return "unknown";
    return typesOf(option).map((type) => {
      if (type === "array") return arrayType(option, inner);
      return type === "object" ? objectType(option, place, inner) : type.replace("integer", "number");
    });
  });
  return types.length === 0 || types.includes("unknown") ? "unknown" : [...new Set(types)].join(" | ");
}

type TypeOf = (schema: JsonSchema | boolean, key?: string) => string;

function arrayType({ prefixItems, items, minItems }: JsonSchema, typeOf: TypeOf): string {
  if (prefixItems && !items && minItems === prefixItems.length)
    return `readonly [${prefixItems.map((item) => typeOf(item)).join(", ")}]`;
  const item = typeOf({ anyOf: [...(prefixItems ?? []), items ?? !prefixItems] as JsonSchema[] });
  return /^\w+$/.test(item) ? `readonly ${item}[]` : `ReadonlyArray<${item}>`;
}

function objectType(option: JsonSchema, { root, annotate, path = [] }: Place, typeOf: TypeOf): string {
  const { properties = {}, propertyNames, additionalProperties: rest } = option;
  const required = new Set(option.required);
  // A record whose keys are an enum has just those keys.
  const named = propertyNames?.enum?.map((key) => [String(key), rest ?? true] as const);
  // Keys that differ only in a secret have one name.
  const fields = new Map((named ?? Object.entries(properties)).map((field) => [redactKey(field[0]), field]));
  const lines = [...fields].map(([name, [key, child]]) => {
    const description = alternatives(child, root).find((one) => one.description)?.description;
    const field = `readonly ${propertyName(name)}${required.has(key) ? "" : "?"}: ${typeOf(child, key)};`;
    return annotate([...path, key], description) + field;
  });
  if (rest && !named) lines.push(`readonly [key: string]: ${lines.length > 0 ? "unknown" : typeOf(rest)};`);
  return `{\n${lines.join("\n").replace(/^/gm, "  ")}\n}`;
}

/** A comment with a line end, or nothing. The text can neither end the comment nor start a tag. */
export function docComment(...paragraphs: (string | false | undefined)[]): string {
  const escape = (text: string): string =>
    printable(text.replace(/\s+/g, " ").trim())
      .replaceAll("*/", "*\\/")
      .replace(/(?<!\w)@/g, "\\@");
  const texts = paragraphs.flatMap((text) => (text ? escape(text) : []));
  if (texts.length < 2) return texts.map((text) => `/** ${text} */\n`).join("");
  return `/**\n * ${texts.join("\n *\n * ")}\n */\n`;
}
