import type { Context, Settings } from "../../core/context";
import type { StringType } from "../../core/convert/from-string";
import type { Issue } from "../../core/issues/error";
import { whereIs, type Layer } from "../../core/layers/layer";
import type { Mapping } from "../../core/layers/mappings";
import { BYTES_PER } from "../../core/values/memory-budget";
import { isObject, type Path, type Tree } from "../../core/values/tree";

const VARIABLE = /^(?:\$\{([\w.-]+)\}|\$?(\w[\w.-]*))$/;
const FORMAT_NAMES = ["string", "number", "integer", "boolean", "list", "json", "yaml", "toml"];
const FORMAT_ALIASES: Record<string, string | undefined> = { yml: "yaml", json5: "json", jsonc: "json" };
const FIELDS = ["__name", "__format", "__required", "__secret", "__description"];

/** Reads the leaves of env-vars.yml, and adds them to the load's mappings. */
export function readMappings({ draft, issues, settings }: Context, written: Layer): Mapping[] {
  const layer = draft.speller?.layer(written) ?? written;
  const mappings: Mapping[] = [];

  function visit(object: Tree, above: Path): void {
    for (const key of Object.keys(object)) {
      const leaf = object[key];
      const path = above.concat(key);
      if (leaf === null || leaf === "") continue;
      if (isObject(leaf) && !Object.keys(leaf).some(isField)) {
        visit(leaf, path);
        continue;
      }
      const read = isObject(leaf) ? readFields(leaf, settings) : readNames(leaf, settings);
      if (typeof read === "string") issues.warn(badMapping(read, layer, path));
      else mappings.push(Object.assign(read, { path, layer }));
    }
  }

  visit(layer.values, []);
  draft.memory.reserve(mappings.length * BYTES_PER.mapping);
  for (const mapping of mappings) draft.mappings.add(mapping);
  return mappings;
}

function isField(key: string): boolean {
  return key.startsWith("__") && !key.endsWith("__");
}

function badMapping(reason: string, layer: Layer, path: Path): Issue {
  const hint = "a value here must be a variable's name, an array of names, or an object with __name";
  return { code: "bad-mapping", message: `this mapping is ignored: ${reason}`, ...whereIs(layer, path), hint };
}

/** Gives the variables that a leaf names, or a string that says what is wrong with it. */
function readNames(leaf: unknown, settings: Settings): Pick<Mapping, "names"> | string {
  const names: string[] = [];
  for (const item of Array.isArray(leaf) ? leaf : [leaf]) {
    const match = typeof item === "string" ? VARIABLE.exec(item.trim()) : null;
    // A leaf such as `30s` is more likely a value than a name.
    if (!match || (/^\d/.test(match[2] ?? "") && !settings.namesMayStartWithDigit)) return whyNoName(item);
    names.push(match[1] ?? match[2]!);
  }
  return { names };
}

function whyNoName(item: unknown): string {
  if (isObject(item)) return "an item of an array is mapped by its index, as in 0: { host: HOST }";
  return /^\$\{\w+:?-/.test(String(item)) ? "a fallback belongs in default.yml" : "it names no variable";
}

function readFields(leaf: Tree, settings: Settings): Omit<Mapping, "path" | "layer"> | string {
  const { __name: name, __format: written, __required: needed, __secret: secret, __description: description } = leaf;
  const unknown = Object.keys(leaf).find((field) => !FIELDS.includes(field));
  if (unknown !== undefined) return `${unknown} is not one of ${FIELDS.join(", ")}`;
  // INI and .properties files have only strings.
  const flag = (value: unknown): unknown => (value === "true" || value === "false" ? value === "true" : value);
  const format = typeof written === "string" ? (FORMAT_ALIASES[written] ?? written) : written;
  const required = typeof flag(needed) === "string" ? [needed] : flag(needed);
  const isProfileList = Array.isArray(required) && required.every((profile) => typeof profile === "string");
  if (format !== undefined && !FORMAT_NAMES.includes(format as string))
    return `__format is one of ${FORMAT_NAMES.join(", ")}`;
  if (!isProfileList && typeof (required ?? false) !== "boolean") return "__required is true or an array of profiles";
  if (typeof (flag(secret) ?? false) !== "boolean") return "__secret is true or false";
  // `__secret` or `__description` alone needs no variable.
  const marksOnly = name === undefined && format === undefined && required === undefined;
  const read = readNames(marksOnly ? [] : name, settings);
  if (typeof read === "string") return read;
  return {
    names: read.names,
    format: format as StringType | undefined,
    required: (required ?? undefined) as Mapping["required"],
    secret: (flag(secret) ?? undefined) as boolean | undefined,
    description: description === undefined || description === null ? undefined : String(description),
    declares: !marksOnly,
  };
}
