// The services in Compose files, and the variables and files that each gets.
import { homedir } from "node:os";
import { dirname, join, posix, resolve } from "node:path";
import { groupBy } from "../../core/basics/tree";
import { statOf } from "../../io/disk";
import { addEnvFile, interpolate } from "./compose-variables";
import type { Container, Mount, Setup, Variable } from "./container";
import { goBoolean, goNumber, RESET, STANDARD_INPUT, type Field } from "./manifests";

const RENDER = "let Compose resolve it: docker compose config | confold check --against -";

/** The services of the Compose files among the documents. Later files are merged over earlier ones, as with `-f`. */
export function composeServices(documents: readonly Field[]): Container[] {
  const files = documents.filter(
    (document) => document.at("kind").isMissing && (document.at("services").isObject || document.at("include").isArray),
  );
  for (const file of files) if (!file.at("include").isMissing) file.at("include").reject("is not followed", RENDER);
  // Compose counts every relative path from the first file.
  const first = files[0]?.origin.name ?? STANDARD_INPUT;
  const dir = first === STANDARD_INPUT ? process.cwd() : dirname(first);
  const sections = merged(files, "services");
  const names = new Set(sections.flatMap((section) => section.entries().map(([name]) => name)));
  return [...names].flatMap((name): Container[] => {
    const definitions = merged(sections, name);
    const readSetup = (): Setup => serviceSetup(definitions, dir);
    return definitions[0] ? [{ names: [name], origin: definitions[0].origin, readSetup }] : [];
  });
}

/** What each file says under `key`. `!override` drops what earlier files say, and `!reset` its own value too. */
function merged(parents: readonly Field[], key: string): Field[] {
  const fields = parents.flatMap((parent) => [parent.at(RESET + key), parent.at(key)]);
  const last = fields.findLastIndex(({ tag }) => tag === "!override" || tag === "!reset");
  return fields.slice(Math.max(last, 0)).filter(({ tag, isMissing }) => tag !== "!reset" && !isMissing);
}

function itemsOf(list: Field): Field[] {
  return list.isArray ? list.items().filter(({ tag }) => tag !== "!reset") : [list];
}

/** It gives nothing for a value that is missing, or only known at run time. */
function textOf(field: Field): string | undefined {
  return field.isMissing ? undefined : interpolate(field.text()!, field.origin).text;
}

function hostPathOf(path: string, dir: string): string {
  return path.startsWith("~") ? join(homedir(), path.slice(1)) : resolve(dir, path);
}

function serviceSetup(definitions: readonly Field[], dir: string): Setup {
  merged(definitions, "extends")[0]?.reject("is not followed", RENDER);
  const environment = new Map<string, Variable>();
  const sections = merged(definitions, "environment");
  for (const [index, section] of sections.entries()) {
    // `!reset` finds a variable only in an object, and Compose makes an array when it merges two sections.
    if (index === 1 && sections[0]!.isObject)
      for (const name of environment.keys()) if (section.at(RESET + name).tag) environment.delete(name);
    for (const [name, variable] of variablesIn(section)) environment.set(name, variable);
  }
  const volumes = ["volumes", "configs", "secrets"].flatMap((key) => merged(definitions, key)).flatMap(itemsOf);
  const mounts = volumes.flatMap((volume) => mountOf(volume, dir) ?? []);
  const setup: Setup = { variables: new Map(), unseen: [], mounts, errors: [] };

  // A file that is named again keeps its first place, and takes the later settings.
  const pathOf = (entry: Field): Field => (entry.isObject ? entry.at("path") : entry);
  const entries = merged(definitions, "env_file").flatMap(itemsOf);
  for (const same of groupBy(entries, (entry) => textOf(pathOf(entry)) ?? pathOf(entry).requiredText())) {
    const entry = same.at(-1)!;
    const { origin } = entry;
    const path = textOf(pathOf(entry));
    const format = textOf(entry.at("format"));
    if (format && format !== "raw") entry.at("format").reject("must be raw, or be left out");
    if (path === "/dev/null") continue;
    if (path === undefined) setup.unseen.push({ label: `the env_file ${pathOf(entry).text()}`, prefix: "", origin });
    else if (statOf(hostPathOf(path, dir))) addEnvFile(setup.variables, environment, hostPathOf(path, dir), !!format);
    else if (goBoolean(textOf(entry.at("required"))) ?? true) {
      const hint = "add the file, or give it required: false";
      setup.errors.push({ code: "unreadable", message: `the env_file ${path} does not exist`, origin, hint });
    }
  }
  for (const [name, variable] of environment) setup.variables.set(name, variable);
  return setup;
}

/** A name with no value takes the shell's. */
function variablesIn(environment: Field): [string, Variable][] {
  const variable = (text: string | undefined, { origin }: Field): Variable =>
    text === undefined ? { origin } : { ...interpolate(text, origin), origin };
  if (!environment.isArray) {
    const entries = environment.entries().filter(([name]) => !name.startsWith(RESET));
    return entries.map(([name, field]) => [name, variable(asGoPrints(field), field)]);
  }
  return itemsOf(environment).flatMap((item): [string, Variable][] => {
    const [, written, text] = /^((?:\$\{[^}]*\}|[^=])*)(?:=(.*))?$/s.exec(item.requiredText())!;
    const name = interpolate(written!, item.origin).text;
    return name ? [[name, variable(text, item)]] : [];
  });
}

/** Compose reads an unquoted value as a boolean, a date or a number if it can, and prints that: `1.10` becomes `1.1`. */
function asGoPrints(field: Field): string | undefined {
  const { unquoted = "" } = field;
  if (/^(?:True|TRUE|False|FALSE)$/.test(unquoted)) return unquoted.toLowerCase();
  const [, day, time = "00:00:00"] = /^(\d{4}-\d\d-\d\d)(?:T(\d\d:\d\d:\d\d)Z)?$/.exec(unquoted) ?? [];
  if (day && new Date(`${day}T${time}Z`).toJSON()?.startsWith(day)) return `${day} ${time} +0000 UTC`;
  const number = goNumber(unquoted);
  if (typeof number !== "number") return number?.toString() ?? field.text();
  if (Number.isNaN(number)) field.reject("is a number that Compose cannot hold", "put the value in quotes");
  if (number === 0) return Object.is(number, -0) ? "-0" : "0";
  const hasExponent = Math.abs(number) < 1e-4 || Math.abs(number) >= 1e6;
  return hasExponent ? number.toExponential().replace(/(?<=e[-+])\d$/, "0$&") : String(number);
}

/** The short form of a volume is `source:target:mode`. A source that is not a path names a volume or a config. */
function mountOf(volume: Field, dir: string): Mount | undefined {
  const [source, target] = volume.isObject
    ? [textOf(volume.at("source")), textOf(volume.at("target"))]
    : (/^(?:(.*):)?(\/[^:]*)(?::[\w,]+)?$/.exec(textOf(volume) ?? volume.text() ?? "")?.slice(1) ?? []);
  const hostPath = source && /^[.~/]/.test(source) ? hostPathOf(source, dir) : undefined;
  return target?.startsWith("/") ? { path: posix.resolve(target), origin: volume.origin, hostPath } : undefined;
}
