// The sources for the process's own input: its environment variables and its flags.
import type { ReadContext } from "../core/job/context";
import { ownVariable, profileId } from "../core/draft/environment";
import { sectionOf, type Layer } from "../core/draft/layer";
import { arrayOf, checkArgument, checkOptions, FUNCTION, OBJECT, STRING } from "../core/issues/boundary";
import { fail } from "../core/issues/error";
import { codeLayer } from "../core/secret-values/redact";
import { builtInSource } from "./built-in-source";
import { readConfigVariable } from "./files/source-files";
import type { Source } from "./source";
import { readMappedVariables, readVariable } from "./variables/mapped-variables";
import { knownKeys, readFlags, readNamedValues, readPrefixedVariables, underProfile } from "./variables/named-values";
import { readMappings } from "./variables/read-mappings";

/**
 * Options of `env()`. Give at most one.
 *
 * @example
 * env({ map: { db: { host: "DB_HOST" } } });
 */
export interface EnvOptions {
  /** As the `envPrefix` option. */
  readonly prefix?: string;
  /** As `env-vars.yml`. */
  readonly map?: object;
  /** Spells the variable of each known key. */
  readonly name?: (path: string[]) => string | undefined;
}

/**
 * Environment variables. With no option, each known key takes the variable of its upper-case name (`DB_POOL_SIZE`).
 *
 * @example
 * loadConfig([file("app.yml"), env({ prefix: "APP" })]);
 */
export function env(options: EnvOptions = {}): Source {
  checkOptions("env()", options, { prefix: STRING, map: OBJECT, name: FUNCTION });
  const { map, name } = options;
  const prefix = options.prefix?.replace(/_$/, "");
  if ([prefix, map, name].filter(Boolean).length > 1)
    fail("bad-option", "env() takes only one of prefix, map and name");
  return builtInSource("env()", (context) => {
    if (prefix) return [...readConfigVariable(context, `${prefix}_CONFIG`), ...readPrefixedVariables(context, prefix)];
    if (map) return readMap(context, codeLayer("the map of env()", map));
    return name ? readSpelled(context, name) : readUpperCase(context);
  });
}

/** Under `profiles()`, each profile has a map of its own, and only those that are taken count. */
function readMap(context: ReadContext, map: Layer): Layer[] {
  const read = (own: Layer): Layer[] => readMappedVariables(context, readMappings(context, own));
  if (!context.sections) return read(map);
  return Object.keys(map.values).flatMap((profile) => {
    const own = context.sections!.map(profileId).includes(profileId(profile)) ? sectionOf(map, [profile]) : undefined;
    const onOffer = { origin: map.origin, values: { [profile]: {} } };
    return [onOffer, ...(own ? read(own) : []).map((layer) => underProfile(layer, profile))];
  });
}

function readSpelled(context: ReadContext, spell: NonNullable<EnvOptions["name"]>): Layer[] {
  const layer = codeLayer("env()", {});
  const keys = knownKeys(context)
    .allKeys()
    .filter(({ kind }) => kind !== "object");
  const read = (...profile: string[]): Layer[] =>
    readMappedVariables(
      context,
      keys.map(({ path }) => ({ path, names: [spell([...profile, ...path]) ?? []].flat(), layer })),
    );
  return context.sections?.flatMap((profile) => read(profile).map((one) => underProfile(one, profile))) ?? read();
}

function readUpperCase(context: ReadContext): Layer[] {
  const names = Object.keys(context.env.all).filter(
    (name) => name === name.toUpperCase() && ownVariable(context.env, name) !== undefined,
  );
  return readNamedValues(
    context,
    names.sort().map((name) => {
      const text = context.env.get(name)!;
      return { label: name, name, text, knownOnly: true, layerAt: (path) => readVariable(context, name, path) };
    }),
  );
}

/**
 * Flags for known keys: `--db.port=1`, `--db-port 1`, `--debug`, `--no-debug`. Other arguments, and all after `--`,
 * are left to your own parser.
 *
 * @example
 * loadConfig([file("app.yml"), argv()]);
 */
export function argv(args: readonly string[] = process.argv.slice(2)): Source {
  checkArgument(
    "the argument of argv()",
    args,
    arrayOf("strings", (arg) => typeof arg === "string"),
  );
  return builtInSource("argv()", (context) => readFlags(context, args));
}
