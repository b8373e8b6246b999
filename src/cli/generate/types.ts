import { dirname, relative, sep } from "node:path";
import { childOf, isIndex, isObject, nest, pathId, walk, type Path } from "../../core/basics/tree";
import { isPasswordKey, kindOf, typedValueAt } from "../../core/convert/key-type";
import { Draft } from "../../core/draft/draft";
import { singleKeyLayer } from "../../core/draft/layer";
import { isRequired, type Mapping } from "../../core/draft/mappings";
import { printable } from "../../core/issues/error";
import { redactKey } from "../../core/masking/credentials";
import type { Result } from "../../core/result";
import { alternatives, choicesOf, toJsonSchema, typesOf, type JsonSchema } from "../../core/schema/json-schema";
import { quoted } from "../literals";
import type { Project } from "../project";
import { fieldOf, nothingObserved, observe, UNKNOWN, type Observed } from "./observed";
import { loadEveryProfile, notice } from "./survey";

interface Field {
  readonly key: string;
  readonly type: string;
  readonly optional: boolean;
  readonly description?: string;
}

const BY_FORMAT = {
  string: "",
  number: 0,
  integer: 0,
  boolean: true,
  list: [UNKNOWN],
  map: UNKNOWN,
  json: UNKNOWN,
  yaml: UNKNOWN,
  toml: UNKNOWN,
};

/** An interface `Config` that is true for every profile and every variable. */
export async function generateTypes(project: Project, out?: string): Promise<string> {
  const loads = await loadEveryProfile(project);
  const head = `// ${notice("types")}\n`;
  const output = project.options.schema && toJsonSchema(project.options.schema, "output");
  const type = output ? typeOfSchema(output, output, []) : project.options.schema ? undefined : typeOfLoads(loads);
  if (type?.startsWith("{") && !type.includes("\n} |")) return `${head}export interface Config ${type}\n`;
  if (!project.options.schema) return `${head}export interface Config {}\n`;
  // The schema cannot describe its output, but the compiler can.
  const from = relative(out ? dirname(out) : process.cwd(), project.schemaImport!.file);
  const specifier = `./${from.replaceAll(sep, "/").replace(/\.([cm]?)ts$/, ".$1js")}`.replace("./../", "../");
  const schema = `typeof import(${quoted(specifier)}).${project.schemaImport!.names}`;
  return `${head}export type Config = NonNullable<(${schema})["~standard"]["types"]>["output"];\n`;
}

function typeOfLoads(loads: readonly Result[]): string {
  const root = nothingObserved();
  for (const load of loads) {
    // A required variable is always there, whatever placeholder a file has.
    const { draft, profiles } = load;
    const mapped = draft.mappings.all.filter(({ names }) => names.length > 0);
    const certain = new Draft();
    certain.add({ origin: { kind: "code", name: "" }, values: draft.values });
    for (const mapping of mapped.filter((one) => isRequired(one, profiles))) {
      certain.add(singleKeyLayer(mapping.layer.origin, mapping.path, sampleOf(load, mapping)));
    }
    observe(root, certain.values);
    const possible = (path: Path, sample: unknown): void => observeAt(root, certain.values, path, sample);
    for (const mapping of mapped) possible(mapping.path, sampleOf(load, mapping));
    walk(draft.values, (value, path) => {
      if (load.settings.envPrefix && !isObject(value)) possible(path, sampleOf(load, { path }));
      const { unknown, layer, mark, variables } = draft.at(path)!;
      if (unknown && layer.hasComputedValues && mark?.inputs) possible(path, UNKNOWN);
      else if (variables) possible(path, sampleOf(load, { path }, true));
    });
  }
  const described = loads[0]!.draft.mappings.all.filter(({ description }) => description !== undefined);
  return typeOfObserved(root, [], new Map(described.map(({ path, description }) => [pathId(path), description])));
}

/** A value of the type that a variable gives for this key. */
function sampleOf(load: Result, { path, format }: Pick<Mapping, "path" | "format">, isExpanded = false): unknown {
  if (format) return BY_FORMAT[format];
  const replaced = load.settings.coerce
    ? typedValueAt(load, path, isExpanded ? load.draft.layerAt(path) : undefined)
    : undefined;
  if (typeof replaced === "number" && isPasswordKey(load.draft, path)) return "";
  return Array.isArray(replaced) ? replaced : BY_FORMAT[kindOf(replaced) ?? "string"];
}

/** Where the profile has no object on the way, the variable makes one that has only its own key. */
function observeAt(observed: Observed, value: unknown, path: Path, sample: unknown): void {
  const [key, ...rest] = path;
  if (key !== undefined && isObject(value)) observeAt(fieldOf(observed, key), childOf(value, key), rest, sample);
  else if (key !== undefined && Array.isArray(value) && isIndex(key))
    observeAt(observed.items!, childOf(value, key), rest, sample);
  else observe(observed, nest(path, sample), false);
}

function typeOfObserved(observed: Observed, path: Path, descriptions: Map<string, string | undefined>): string {
  const { scalars, items, objects } = observed;
  const fields = [...observed.fields].map(([key, field]) => ({
    key: redactKey(key),
    type: typeOfObserved(field, [...path, key], descriptions),
    optional: field.values < objects,
    description: descriptions.get(pathId([...path, key])),
  }));
  const list = items && listType(typeOfObserved(items, [...path, "0"], descriptions));
  return union([
    objects > 0 ? mapType(fields, fields.length === 0 ? "unknown" : undefined) : undefined,
    list,
    ...[...scalars].sort().reverse(),
  ]);
}

function typeOfSchema(schema: JsonSchema | boolean, root: JsonSchema, ancestors: readonly unknown[]): string {
  const typeOfOption = (option: JsonSchema): string[] => {
    const content = option.properties ?? option.items ?? option.additionalProperties;
    const inner = (child: JsonSchema | boolean) => typeOfSchema(child, root, [...ancestors, content]);
    const choices = choicesOf(option);
    if (choices) return choices.map((choice) => printable(JSON.stringify(choice)));
    // A recursive schema is cut off where it repeats.
    if (typesOf(option).length === 0 || (typeof content === "object" && ancestors.includes(content)))
      return ["unknown"];
    return typesOf(option).map((type) => {
      if (type === "array" && option.prefixItems && !option.items && option.minItems === option.prefixItems.length)
        return `readonly [${option.prefixItems.map(inner).join(", ")}]`;
      if (type === "array")
        return listType(union([...(option.prefixItems ?? []), option.items ?? !option.prefixItems].map(inner)));
      if (type !== "object") return type === "integer" ? "number" : type;
      // A record whose keys are an enum has just those keys.
      const names = option.propertyNames?.enum?.map(
        (key) => [String(key), option.additionalProperties ?? true] as const,
      );
      const fields = (names ?? Object.entries(option.properties ?? {})).map(([key, child]) => {
        const description = alternatives(child, root).find((one) => one.description)?.description;
        return { key, type: inner(child), optional: !option.required?.includes(key), description };
      });
      return mapType(
        fields,
        option.additionalProperties && !names
          ? fields.length > 0
            ? "unknown"
            : inner(option.additionalProperties)
          : undefined,
      );
    });
  };
  return schema === false ? "" : union(alternatives(schema, root).flatMap(typeOfOption));
}

function union(types: readonly (string | undefined)[]): string {
  const members = [...new Set(types.filter(Boolean))];
  return members.length === 0 || members.includes("unknown") ? "unknown" : members.join(" | ");
}

function listType(item: string): string {
  return /^\w+$/.test(item) ? `readonly ${item}[]` : `ReadonlyArray<${item}>`;
}

function mapType(fields: readonly Field[], rest: string | undefined): string {
  const lines = fields.flatMap(({ key, type, optional, description }) => [
    ...(description ? [`/** ${printable(description.replace(/\s+/g, " ").trim()).replaceAll("*/", "*\\/")} */`] : []),
    `readonly ${/^[A-Za-z_$][\w$]*$/.test(key) ? key : quoted(key)}${optional ? "?" : ""}: ${type};`,
  ]);
  if (rest) lines.push(`readonly [key: string]: ${rest};`);
  return `{\n${lines.join("\n").replace(/^/gm, "  ")}\n}`;
}
