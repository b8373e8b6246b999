import { resolve } from "node:path";
import { isObject } from "../core/basics/tree";
import { checkOptions } from "../core/issues/boundary";
import { ConfigError, fail, readingFrom } from "../core/issues/error";
import { maskCredentials } from "../core/masking/credentials";
import type { Schema } from "../core/schema/standard-schema";
import { statOf } from "../io/disk";
import type { Layout } from "../layouts/layout";
import { layoutNamed } from "../load/job";
import { locate, type ConfigLocation } from "../load/locate";
import { OPTION_RULES, type Options } from "../load/options";

/** A package as the command sees it. */
export interface Project {
  readonly location: ConfigLocation;
  /** What the modules that package.json names as `options` and `schema` export. */
  readonly options: Options;
  /** Where a generated type can import the schema from: a file, and the names that lead to it there. */
  readonly schemaImport?: { readonly file: string; readonly names: string };
}

type Exports = Record<string, unknown>;

export async function openProject(dir = process.cwd()): Promise<Project> {
  const found = locate(dir);
  let options: Options = {};
  let schemaImport: Project["schemaImport"];
  if (found.optionsFile !== undefined) {
    const file = resolve(found.root, found.optionsFile);
    const [name, exported] = await importNamed(
      file,
      "options",
      "options object",
      (value) => isObject(value) && !("default" in value),
    );
    readingFrom({ kind: "file", name: file }, () => checkOptions("the options module", exported, OPTION_RULES));
    [options, schemaImport] = [exported as Options, { file, names: `${name}.schema` }];
  }
  if (found.schemaFile !== undefined && !options.schema) {
    const file = resolve(found.root, found.schemaFile);
    const [names, schema] = await importNamed(file, "schema", "Standard Schema", OPTION_RULES.schema[1]);
    [options, schemaImport] = [
      { ...options, schema: schema as Schema },
      { file, names },
    ];
  }
  // The options may name another directory.
  return { location: found.optionsFile === undefined ? found : locate(dir, options), options, schemaImport };
}

export function layoutOf({ options, location }: Project): Layout {
  return layoutNamed(options.layout ?? location.options.layout);
}

/** What the module exports under `name`, or else as its default, and which of the two that is. */
async function importNamed(
  file: string,
  name: string,
  what: string,
  fits: (value: unknown) => boolean,
): Promise<[string, unknown]> {
  const origin = { kind: "file", name: file } as const;
  if (!statOf(file)) {
    const hint = "correct the path; in a container, copy this file and the files that it imports into the image";
    fail("bad-option", `the ${name} module that "confold" in package.json names does not exist`, { origin, hint });
  }
  const { createJiti } = require("jiti") as {
    createJiti(id: string, options: object): { import(id: string): Promise<Exports> };
  };
  const exported = await createJiti(file, { fsCache: false, interopDefault: false })
    .import(file)
    .catch((error: unknown) => {
      const isOurs = error instanceof ConfigError;
      const hint = isOurs ? `if the module calls getConfig(), move the ${name} to a module of its own` : undefined;
      const [first, ...rest] = String((error as Error).message).split("\n");
      // jiti puts the place of a syntax error on the next line.
      const cause = isOurs
        ? error.issues[0]!.message
        : [first, /\S+:\d+:\d+$/.exec(rest[0] ?? "")?.[0]].join(" ").trim();
      return fail("unavailable", `the ${name} module cannot be loaded: ${maskCredentials(cause)}`, { origin, hint });
    });
  const places = {
    [name]: exported[name] ?? (exported.default as Exports | undefined)?.[name],
    default: exported.default ?? exported,
  };
  const found = Object.entries(places).find(([, value]) => fits(value));
  return found ?? fail("bad-option", `the module exports no ${what} as default or as ${name}`, { origin });
}
