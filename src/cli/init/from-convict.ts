// Turns the schema of a convict instance into settings, and lists the rules that only a schema can hold.
import { isDeepStrictEqual } from "node:util";
import { isContainer, isObject, valueAt, type Path, type Tree } from "../../core/basics/tree";
import { fail, printable } from "../../core/issues/error";
import { dottedKey } from "../../core/masking/credentials";
import { fromString, type StringType } from "../../core/text/from-string";
import { parseValue } from "../../formats/formats";
import { importModule } from "../project";
import type { Conversion, Setting } from "./settings-files";

/** `getSchema()` goes through JSON, which drops a format that is a function, so this reads `_schema`. */
interface Convict {
  readonly _schema: Tree;
  getProperties(): Tree;
  getEnv(): Record<string, string | undefined>;
}

/** One key of convict's schema. It has written its built-in classes, such as `String`, as lower-case names. */
interface Rule {
  readonly default?: unknown;
  readonly doc?: unknown;
  readonly format?: unknown;
  readonly env?: string;
  readonly arg?: string;
  readonly sensitive?: boolean;
  readonly nullable?: boolean;
}

/** The formats that say no more than a type. */
const TYPES = new Map<unknown, StringType>([
  ["*", "string"],
  ["string", "string"],
  ["number", "number"],
  ["int", "integer"],
  ["integer", "integer"],
  ["boolean", "boolean"],
  ["array", "list"],
  ["object", "json"],
]);
const WHOLE_NUMBERS: readonly unknown[] = ["port", "nat"];

export async function convertConvict(file: string): Promise<Conversion> {
  const { instance, usesShell } = await importInstance(file);
  const properties = instance.getProperties();
  const settings: Setting[] = [];
  const lost: string[] = [];
  for (const [path, rule] of rulesOf(instance._schema, [])) {
    const setting = settingFor(path, rule);
    settings.push(setting);
    const reasons = lostRules(rule, setting);
    const isSetByVariable = rule.env !== undefined && usesShell && instance.getEnv()[rule.env] !== undefined;
    if (isData(rule.default) && !isSetByVariable && !isDeepStrictEqual(valueAt(properties, path), setting.value))
      reasons.push("the value that a file, set() or its format gives it in place of the default");
    if (reasons.length > 0) lost.push(printable(`  ${dottedKey(path)}: ${reasons.join("; ")}`));
  }
  const withDefault = settings.filter(({ marksSecret, value }) => marksSecret && value);
  const report = [
    lost.length > 0 &&
      `These were not carried over:\n\n${lost.join("\n")}\n\nA schema takes such rules (docs/schemas.md), and the argv option takes flags.`,
    withDefault.length > 0 &&
      `Production must set these secrets, since it may not use their defaults: ${printable(withDefault.map(({ path }) => dottedKey(path)).join(", "))}`,
    usesShell && "The module needed your shell's variables to load. Check that no default came from one of them.",
    'Where you call config.get("db.host"), read config.db.host.',
  ];
  return { settings, dotenv: false, report: report.filter((paragraph) => paragraph !== false) };
}

/** A default may be `process.env.X || "x"`, so the module runs with no variables, unless it fails without them. */
async function importInstance(file: string): Promise<{ instance: Convict; usesShell: boolean }> {
  const { env, argv } = process;
  process.argv = argv.slice(0, 2);
  process.env = {};
  const alone = await importModule(file, "convict").catch(() => undefined);
  // The module may have read a `.env` file.
  const hasOwnVariables = Object.keys(process.env).length > 0;
  process.env = env;
  const exported = alone ?? (await importModule(file, "convict"));
  process.argv = argv;
  const instance = [exported, exported.default]
    .flatMap((part) => [part, ...Object.values(Object(part) as Tree)])
    .find(isConvict);
  if (instance) return { instance, usesShell: !alone || hasOwnVariables };
  const hint = "export what convict() returns, and not its getProperties()";
  return fail("invalid", "the module exports no convict instance", { origin: { kind: "file", name: file }, hint });
}

function isConvict(value: unknown): value is Convict {
  const { getProperties, _schema } = Object(value) as Partial<Convict>;
  return typeof getProperties === "function" && isObject(_schema);
}

function rulesOf(node: Tree, path: Path): [Path, Rule][] {
  // Before version 6, convict calls it `properties`.
  const children = "default" in node ? undefined : (node._cvtProperties ?? node.properties);
  if (!isObject(children)) return [[path, node]];
  return Object.entries(children).flatMap(([key, child]) => rulesOf(child as Tree, [...path, key]));
}

function settingFor(path: Path, rule: Rule): Setting {
  const format = typeOf(rule);
  const written = isData(rule.default) ? rule.default : null;
  // convict converts a default that is a string, as it does a variable.
  const value = typeof written === "string" ? (fromString(written, format, parseValue) ?? written) : written;
  const lines = typeof rule.doc === "string" ? rule.doc.split(/\r?\n/).map((line) => line.trim()) : [];
  return { path, value, comments: lines.filter(Boolean), variable: rule.env, format, marksSecret: rule.sensitive };
}

/** With any other format, a variable gets the type of the default. */
function typeOf({ format, default: value }: Rule): StringType {
  if (WHOLE_NUMBERS.includes(format)) return "integer";
  if (TYPES.has(format)) return TYPES.get(format)!;
  if (Array.isArray(value)) return "list";
  return value === null || !isData(value) ? "string" : (TYPES.get(typeof value) ?? "string");
}

function isData(value: unknown): boolean {
  if (isContainer(value)) return Object.values(value).every((child) => child !== undefined && isData(child));
  return value === null || ["undefined", "string", "number", "boolean"].includes(typeof value);
}

function lostRules({ format, arg, nullable, default: written }: Rule, { value }: Setting): string[] {
  const rules: string[] = [];
  if (Array.isArray(format)) rules.push(`the choices ${format.map(String).join(", ")}`);
  else if (typeof format === "function") rules.push("its own format");
  else if (typeof format === "string" && !TYPES.has(format)) rules.push(`the format ${format}`);
  if (!isData(written)) rules.push("its default, which is no plain data");
  else if (value === null && !nullable && format !== undefined && format !== "*") rules.push("that it must be set");
  if (arg) rules.push(`the flag --${arg}`);
  return rules;
}
