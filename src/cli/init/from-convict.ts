// Turns the schema of a convict instance into settings, and lists the rules that only a schema can hold.
import { isDeepStrictEqual } from "node:util";
import { isObject, pathId } from "../../core/basics/tree";
import { printable } from "../../core/issues/error";
import { dottedKey } from "../../core/secret-text/credentials";
import { fromString, type StringType } from "../../core/text/from-string";
import { parseValue } from "../../formats/formats";
import { readConvictRules, type Rule } from "./convict-worker";
import type { Conversion, Setting } from "./settings-files";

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

/** A default is often `process.env.NODE_ENV === "production"`, so the module is also run under each of these. */
const PROFILES = ["development", "test", "staging", "production"];

export async function convertConvict(file: string, root: string): Promise<Conversion> {
  const { rules, usesShell } = await readRules(file, undefined);
  const settings = rules.map(settingFor);
  const report = [lostRulesList(rules, root), secretDefaultsList(settings)];
  const profiles = new Map<string, Setting[]>();
  let hasUsedShell = usesShell;
  for (const profile of PROFILES) {
    const run = await readRules(file, profile).catch(() => undefined);
    if (run) profiles.set(profile, differences(settings, run.rules.map(settingFor)));
    else report.push(`The module does not load with NODE_ENV=${profile}. Check whether a default depends on that.`);
    hasUsedShell ||= !!run?.usesShell;
  }
  if (hasUsedShell)
    report.push("The module needed your shell's variables. Check that no default came from one of them.");
  report.push('Where you call config.get("db.host"), read config.db.host.');
  return { settings, profiles, dotenv: false, report: report.filter((paragraph) => paragraph !== undefined) };
}

/** A default may be `process.env.X || "x"`, so the module gets the shell's variables only if it fails without them. */
async function readRules(file: string, profile: string | undefined): Promise<{ rules: Rule[]; usesShell: boolean }> {
  const { NODE_ENV: _, ...shell } = process.env;
  const own = profile === undefined ? {} : { NODE_ENV: profile };
  try {
    return { rules: await readConvictRules(file, own), usesShell: false };
  } catch {
    return { rules: await readConvictRules(file, { ...shell, ...own }), usesShell: true };
  }
}

function settingFor(rule: Rule): Setting {
  const { path, default: written, doc = "", env, sensitive } = rule;
  const format = typeOf(rule);
  // convict converts a default that is a string, as it does a variable.
  const value = typeof written === "string" ? (fromString(written, format, parseValue) ?? written) : written;
  const lines = doc.split(/\r?\n/).map((line) => line.trim());
  return { path, value, comments: lines.filter(Boolean), variable: env, format, declaresSecret: sensitive };
}

/** With any other format, a variable gets the type of the default. */
function typeOf({ format, default: value }: Rule): StringType {
  if (WHOLE_NUMBERS.includes(format)) return "integer";
  if (TYPES.has(format)) return TYPES.get(format)!;
  if (Array.isArray(value)) return "list";
  return value === null ? "string" : (TYPES.get(typeof value) ?? "string");
}

/** What a profile's file must have to turn the defaults into its own. */
function differences(defaults: readonly Setting[], own: readonly Setting[]): Setting[] {
  const lower = new Map(defaults.map(({ path, value }) => [pathId(path), value]));
  return own
    .filter(({ path, value }) => !isDeepStrictEqual(value, lower.get(pathId(path))))
    .map(({ path, value }) => ({ path, value: isObject(value) ? { $replace: value } : (value ?? null), comments: [] }));
}

function lostRulesList(rules: readonly Rule[], root: string): string | undefined {
  const lines = rules.flatMap((rule) => {
    const lost = lostRules(rule, root);
    return lost.length > 0 ? [printable(`  ${dottedKey(rule.path)}: ${lost.join("; ")}`)] : [];
  });
  if (lines.length === 0) return undefined;
  return `These were not carried over:\n\n${lines.join("\n")}\n\nA schema takes such rules, and the argv option takes flags.`;
}

function lostRules(rule: Rule, root: string): string[] {
  const { format, hasOwnFormat, hasPlainDefault, loaded, nullable, arg } = rule;
  const { value } = settingFor(rule);
  const lost: string[] = [];
  if (typeof format === "object") lost.push(`the choices ${format.join(", ")}`);
  if (typeof format === "string" && !TYPES.has(format)) lost.push(`the format ${format}`);
  if (hasOwnFormat) lost.push("its own format");
  if (!hasPlainDefault) lost.push("its default, which is no plain data");
  else if (value === null && !nullable && format !== undefined && format !== "*") lost.push("that it must be set");
  if (typeof value === "string" && value.startsWith(root))
    lost.push("how its default is worked out, so that is now a path of this machine");
  if (arg) lost.push(`the flag --${arg}`);
  if (loaded && !isDeepStrictEqual(loaded.value, value))
    lost.push("the value that a file, set() or its format gives it in place of the default");
  return lost;
}

function secretDefaultsList(settings: readonly Setting[]): string | undefined {
  const keys = settings
    .filter(({ declaresSecret, value }) => declaresSecret && value)
    .map(({ path }) => dottedKey(path));
  if (keys.length === 0) return undefined;
  return `Production must set these secrets, since it may not use their defaults: ${printable(keys.join(", "))}`;
}
