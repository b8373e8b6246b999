import { dirname, resolve } from "node:path";
import { groupBy } from "../../core/basics/tree";
import { statOf } from "../../io/disk";
import type { Container, ContainerEnvironment, Variable } from "./container";
import { addEnvFile } from "./env-file";
import type { Field } from "./field";
import { interpolate } from "./interpolation";
import { STANDARD_INPUT } from "./manifests";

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
  const services = files.flatMap((file) => [...file.at("services").entries()]);
  return groupBy(services, ([name]) => name).flatMap((same): Container[] => {
    const definitions = inEffect(same.map(([, service]) => service));
    if (definitions.length === 0) return [];
    return [
      {
        names: [same[0]![0]],
        origin: definitions[0]!.origin,
        readEnvironment: () => serviceEnvironment(definitions, dir),
      },
    ];
  });
}

/** `!override` drops what earlier files say, and `!reset` its own value too. */
function inEffect(fields: readonly Field[]): Field[] {
  const last = fields.findLastIndex(({ tag }) => tag === "!override" || tag === "!reset");
  return fields.slice(Math.max(last, 0)).filter(({ tag, isMissing }) => tag !== "!reset" && !isMissing);
}

function serviceEnvironment(definitions: readonly Field[], dir: string): ContainerEnvironment {
  const environment: ContainerEnvironment = { variables: new Map(), unseen: [], mounts: [], errors: [] };
  const merged = (key: string): Field[] => inEffect(definitions.map((service) => service.at(key)));
  merged("extends")[0]?.reject("is not followed", RENDER);
  for (const entry of merged("env_file").flatMap((files) => (files.isArray ? files.items() : files)))
    readEnvFileEntry(environment, entry, dir);
  for (const [name, variable] of new Map(merged("environment").flatMap(variablesIn)))
    if (variable) environment.variables.set(name, variable);
  for (const mount of [...merged("volumes"), ...merged("configs")].flatMap((list) =>
    list.isArray ? list.items() : [],
  )) {
    // The short form is `source:target:mode`.
    const path = mount.isObject ? mount.at("target").text() : /:(\/[^:]*)(?::[\w,]+)?$/.exec(mount.text() ?? "")?.[1];
    if (path) environment.mounts.push({ path, origin: mount.origin });
  }
  return environment;
}

function readEnvFileEntry({ variables, unseen, errors }: ContainerEnvironment, entry: Field, dir: string): void {
  const { origin } = entry;
  const written = (entry.isObject ? entry.at("path") : entry).requiredText();
  const path = interpolate(written, origin).text;
  const format = entry.at("format").text();
  if (format && format !== "raw") entry.at("format").reject("must be raw, or be left out");
  if (path === undefined) unseen.push({ label: `the env_file ${written}`, prefix: "", origin });
  else if (statOf(resolve(dir, path))) addEnvFile(variables, resolve(dir, path), format === "raw");
  else if (entry.at("required").boolean() ?? true) {
    const hint = "add the file, or give it required: false";
    errors.push({ code: "unreadable", message: `the env_file ${path} does not exist`, origin, hint });
  }
}

/** A name with no value takes the shell's. One that `!reset` removes has no variable. */
function variablesIn(environment: Field): [string, Variable | undefined][] {
  const variable = (text: string | undefined, { origin }: Field): Variable =>
    text === undefined ? { origin } : { ...interpolate(text, origin), origin };
  if (!environment.isArray)
    return [...environment.entries()].map(([name, field]) => [
      name,
      field.tag === "!reset" ? undefined : variable(field.text(), field),
    ]);
  return environment.items().flatMap((item): [string, Variable][] => {
    const [, written, text] = /^((?:\$\{[^}]*\}|[^=])*)(?:=(.*))?$/s.exec(item.requiredText())!;
    const name = interpolate(written!, item.origin).text;
    return name ? [[name, variable(text, item)]] : [];
  });
}
