// A package's own source files and tsconfig files. `init --types` fits what it writes to them.
import { readFileSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import type { TsConfigJson } from "get-tsconfig";
import { orUndefined } from "../core/issues/boundary";
import { fail, readingFrom } from "../core/issues/error";
import { parseDocument } from "../formats/formats";
import { listNames, readText, statOf } from "../io/disk";
import { upwards } from "../io/paths";

export interface Tsconfig {
  readonly file: string;
  /** With what it inherits, and what its options imply. */
  readonly options: TsConfigJson.CompilerOptions;
  /** The file as it is written. */
  readonly written: TsConfigJson;
  includes(file: string): boolean;
}

/** The tsconfig files in the package's root, and those of the package that they refer to. */
export function tsconfigsOf(root: string): Tsconfig[] {
  const { createFilesMatcher, parseTsconfig } = require("get-tsconfig") as typeof import("get-tsconfig");
  const names = (listNames(root) ?? []).filter((name) => /^tsconfig(?:\..+)?\.json$/.test(name));
  const files = new Set(names.map((name) => join(root, name)));
  const tsconfigs: Tsconfig[] = [];
  // The loop also reaches the files that it adds.
  for (const file of files) {
    const origin = { kind: "file", name: file } as const;
    const written = readingFrom(origin, () => parseDocument(readText(file), "json").values) as TsConfigJson;
    const config = orUndefined(() => parseTsconfig(file));
    if (!config)
      fail("invalid", "a file that this one extends cannot be read", {
        origin,
        hint: "install the package's dependencies",
      });
    const matches = createFilesMatcher({ path: file, config });
    tsconfigs.push({ file, written, options: config.compilerOptions ?? {}, includes: (source) => !!matches(source) });
    for (const { path } of written.references ?? []) {
      const target = resolve(dirname(file), path, path.endsWith(".json") ? "" : "tsconfig.json");
      if (statOf(target) && belongsTo(root, dirname(target))) files.add(target);
    }
  }
  return tsconfigs;
}

/** Whether a directory is inside the package, and not inside another package there. */
function belongsTo(root: string, dir: string): boolean {
  return upwards(dir).find((above) => above === root || statOf(join(above, "package.json"))) === root;
}

export function isTypeScript(file: string): boolean {
  return /\.[cm]?tsx?$/.test(file);
}

export interface SourceFile {
  readonly file: string;
  readonly text: string;
}

/** The package's code, without its dependencies and the output of its build. */
export function sourceFilesOf(root: string, tsconfigs: readonly Tsconfig[]): SourceFile[] {
  const { globSync } = require("tinyglobby") as typeof import("tinyglobby");
  const outputs = tsconfigs
    .flatMap(({ file, options }) =>
      [options.outDir, options.declarationDir].map((dir) => dir && resolve(dirname(file), dir)),
    )
    .filter((dir) => dir && dir !== root);
  const ignore = [
    "**/node_modules/**",
    "dist/**",
    "coverage/**",
    "**/.{git,next,nuxt,output,svelte-kit,cache,turbo,yarn}/**",
  ];
  const options = { cwd: root, ignore, dot: true, followSymbolicLinks: false };
  const files = globSync("**/*.{js,jsx,mjs,cjs,ts,tsx,mts,cts,vue,svelte,astro}", options).map((name) =>
    join(root, name),
  );
  const all = new Set(files);
  const isCompiled = (file: string): boolean =>
    outputs.some((dir) => file.startsWith(dir + sep)) || (/js$/.test(file) && all.has(file.replace(/js$/, "ts")));
  return files
    .filter((file) => !isCompiled(file) && belongsTo(root, dirname(file)))
    .sort()
    .map((file) => ({ file, text: readFileSync(file, "utf8") }));
}

/** Matches a module's name where code imports, requires or mocks it. The groups are what comes before it, and the name. */
export function specifierPattern(name: string): RegExp {
  const call = String.raw`(?:import|require(?:\.resolve)?|(?:jest|vi)\.\w+(?:<.*?>)?|mock\.module)\s*\(`;
  return new RegExp(String.raw`(\b(?:from|import|${call})\s*["'\x60])(${name})(?=["'\x60])`, "g");
}
