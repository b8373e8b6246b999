import { isObject } from "../../core/basics/tree";
import { withoutDot, type Context, type ReadContext } from "../../core/job/context";
import { profileId, variableIn, type Env } from "../../core/draft/environment";
import type { Layer } from "../../core/draft/layer";
import { fail, readingFrom } from "../../core/issues/error";
import { fromString } from "../../core/text/from-string";
import type { DirectoryContent, Layout, Listing } from "../../layouts/layout";

const ORDER = "js cjs mjs ts json jsonc json5 hjson toml coffee yaml yml cson properties xml".split(" ");
const CODE = ["js", "cjs", "mjs", "ts"];
const UNSUPPORTED = ["hjson", "coffee", "cson", "xml"];
const MAP_NAME = "custom-environment-variables";

/** Reads a directory as the node-config package does. */
export function nodeConfigLayout(): Layout {
  return {
    rules: {
      convertsOnlyOnRequest: true,
      takesFilesAsWritten: true,
      takesVariablesAsGiven: true,
      takesAnyMapping: true,
      readsStringsLoosely: true,
      onlyWarnsOfMistakes: true,
      allowsSecretDefaults: true,
    },
    names: { variableMap: MAP_NAME, profileVariable: "NODE_ENV", inlineVariable: "NODE_CONFIG" },
    hasExactProfileNames: true,
    mayHoldOtherFiles: true,
    skipsSopsFiles: true,
    insteadOfBases: "in node-config's layout, list the directories in NODE_CONFIG_DIR instead",
    accepts: () => true,
    isLocalFile: (name) => /^local[.-]|\.local(?:\.sops)?\.[^.]+$/.test(name),
    selectProfiles(env, option, args) {
      const variables = ["NODE_CONFIG_ENV", "NODE_ENV"];
      if (option) return { names: option.split(","), by: "option", variables };
      const by = variables.find((name) => setting(name, env, args));
      return { names: by ? setting(by, env, args)!.split(",") : ["development"], by, variables };
    },
    otherDirectories(env, args) {
      const value = setting("NODE_CONFIG_DIR", env, args);
      return value === undefined ? undefined : { variable: "NODE_CONFIG_DIR", value };
    },
    read: readDirectories,
    readVariables: readInlineJson,
  };
}

/** As in node-config, `--NAME=value` on the command line wins over the variable. */
export function setting(name: string, env: Env, args: readonly string[]): string | undefined {
  return flagValue(name, args) || variableIn(env, name) || undefined;
}

function flagValue(name: string, args: readonly string[]): string | undefined {
  return args.find((arg) => arg.startsWith(`--${name}=`))?.slice(`--${name}=`.length);
}

/** node-config's files, in its order. A file's name ranks before its directory. */
function readDirectories(context: ReadContext, listings: readonly Listing[]): DirectoryContent {
  const { selection, available, found } = context.profiles;
  const own = context.settings.formats?.flatMap((format) => format.extensions.map(withoutDot)) ?? [];
  const extensions = [...new Set([...ORDER, ...own])];
  const read = (stem: string): Layer[] =>
    extensions.flatMap((extension) =>
      listings
        .filter(({ names }) => names.includes(`${stem}.${extension}`))
        .map((listing): Layer => {
          const layer = readOne(listing, `${stem}.${extension}`, own.includes(extension) ? "" : extension);
          const profile = selection.names.includes(stem) ? stem : undefined;
          return { ...layer, role: stem === "default" ? "defaults" : "committed", profile };
        }),
    );
  for (const name of listings.flatMap(({ names }) => names)) {
    const [, stem = "", extension = ""] = /^([^.].*)\.([^.]+)$/.exec(name) ?? [];
    if (extensions.includes(extension) && stem !== MAP_NAME && !/^(?:default|local)(?:-|$)|\.sops$/.test(stem))
      available.add(stem);
  }
  const stemsRead: string[] = [];
  const layers = stemsInOrder(context).flatMap((stem) => {
    const files = read(stem);
    const isFor = (profile: string): boolean => `-${stem}-`.includes(`-${profile}-`);
    if (files.length > 0) for (const profile of selection.names.filter(isFor)) found.add(profileId(profile));
    if (files.length > 0) stemsRead.push(stem);
    return files;
  });
  const get = (name: string): string | undefined => setting(name, context.env.all, context.platform.args);
  const isStrict = ["1", "true"].includes(variableIn(context.env.all, "NODE_CONFIG_STRICT_MODE") ?? "");
  if (isStrict && !get("SUPPRESS_STRICTNESS_CHECK")) checkStrictMode(context, stemsRead, get("NODE_APP_INSTANCE"));
  return { layers, variableMaps: read(MAP_NAME) };
}

function stemsInOrder({ env, profiles, platform }: Context): string[] {
  const { names } = profiles.selection;
  const get = (name: string): string | undefined => setting(name, env.all, platform.args);
  const host = get("HOST") ?? get("HOSTNAME") ?? platform.hostname();
  const hosts = host ? [host.split(".")[0]!, host] : [];
  const withProfiles = (stems: string[]) => names.flatMap((name) => stems.flatMap((stem) => [stem, `${stem}-${name}`]));
  const instance = get("NODE_APP_INSTANCE");
  const stems = ["default", ...names, ...withProfiles(hosts), ...withProfiles(["local"])];
  const all = stems.flatMap((stem) => (instance ? [stem, `${stem}-${instance}`] : [stem]));
  // A name that comes up twice takes its later place.
  return all.filter((stem, index) => all.lastIndexOf(stem) === index);
}

function readOne(listing: Listing, name: string, extension: string): Layer {
  if (CODE.includes(extension) && listing.runCode) return listing.runCode(name, name.startsWith(`${MAP_NAME}.`));
  if (!CODE.includes(extension) && !UNSUPPORTED.includes(extension)) return listing.read(name);
  const origin = { kind: "file", name: listing.pathOf(name) } as const;
  const hint = "convert it to YAML or JSON, or give a parser for it with the formats option";
  return fail("unavailable", `.${extension} files cannot be read here`, { origin, hint });
}

/** `$NODE_CONFIG`, then `--NODE_CONFIG=`. */
function readInlineJson({ env, platform }: Context): Layer[] {
  const given = [
    [{ kind: "env", name: "NODE_CONFIG" }, env.get("NODE_CONFIG")],
    [{ kind: "argv", name: "--NODE_CONFIG" }, flagValue("NODE_CONFIG", platform.args)],
  ] as const;
  return given.flatMap(([origin, text]) => {
    if (!text) return [];
    const values = readingFrom(origin, () => fromString(text, "map", platform.parse, true));
    return isObject(values)
      ? [{ origin, values }]
      : fail("bad-value", "expected an object, written as JSON", { origin });
  });
}

/** The checks of `NODE_CONFIG_STRICT_MODE`. `stems` are those of the files that were read. */
function checkStrictMode({ profiles, issues }: Context, stems: readonly string[], instance?: string): void {
  const { names, by } = profiles.selection;
  const chosenBy = by === "option" ? "the profile option" : by;
  const report = (message: string, advice: string): void =>
    issues.error({ code: "no-config", message, hint: `${advice}, or unset NODE_CONFIG_STRICT_MODE` });
  for (const name of names) {
    if (name === "default" || name === "local")
      report(`the profile ${name} (from ${chosenBy}) is ambiguous, since every profile reads that file`, "rename it");
    else if (name && name !== "development" && !stems.some((stem) => `${stem}-`.startsWith(`${name}-`)))
      report(`the profile ${name} (from ${chosenBy}) has no file`, `add ${name}.json`);
  }
  if (instance && !stems.some((stem) => stem.includes(instance)))
    report(`the instance ${instance} (from NODE_APP_INSTANCE) has no file`, `add default-${instance}.json`);
}
