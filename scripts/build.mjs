// Builds dist/ with esbuild. core.cjs holds all that a plain load runs, and the other files take that code from it.
// A module that the source loads with require() gets a file of its own, so that only those who need it parse it.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { ENTRIES } from "./entries.mjs";
import { pruneTypes } from "./prune-types.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const require = createRequire(import.meta.url);
const manifest = require("../package.json");
const source = (name) => path.resolve("src", `${name}.ts`);
const write = (name, text) => fs.writeFileSync(path.join("dist", name), text);

/** Finding and compiling another package would cost a start more than all of its work, so these are copied in. */
const COPIED = ["deepmerge-ts", "@exodus/bytes"];
const hash = createHash("sha256");
for (const file of fs.readdirSync("src", { recursive: true }).sort())
  if (file.endsWith(".ts")) hash.update(fs.readFileSync(path.join("src", file)));

const OPTIONS = {
  absWorkingDir: process.cwd(),
  bundle: true,
  format: "cjs",
  platform: "node",
  target: "node20.19",
  external: ["node:*", ...Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies })].filter(
    (name) => !COPIED.includes(name),
  ),
  define: { BUILD_ID: JSON.stringify(hash.digest("hex").slice(0, 12)), VERSION: JSON.stringify(manifest.version) },
  minify: true,
  // Node prints the line that threw an uncaught error.
  lineLimit: 120,
};

const lateFiles = new Map();
let coreModules = [];

const splitting = {
  name: "splitting",
  setup: ({ onResolve }) =>
    onResolve({ filter: /^\./ }, ({ path: request, resolveDir, kind }) => {
      const file = path.resolve(resolveDir, `${request}.ts`);
      if (kind === "require-call") lateFiles.set(file, `late-${path.basename(request)}.cjs`);
      const target = coreModules.includes(file) ? "core.cjs" : kind === "require-call" && lateFiles.get(file);
      return target ? { path: `./${target}`, external: true } : undefined;
    }),
};
const bundle = (name, options) => build({ ...OPTIONS, plugins: [splitting], outfile: `dist/${name}`, ...options });

/** The modules that an entry imports, and the names that it exports. */
async function analyse(entry) {
  const { metafile } = await bundle("unused.mjs", {
    entryPoints: [entry],
    format: "esm",
    write: false,
    metafile: true,
  });
  const modules = Object.keys(metafile.inputs).filter((file) => file.startsWith("src/"));
  return { modules: modules.map((file) => path.resolve(file)), names: Object.values(metafile.outputs)[0].exports };
}

/** Builds CommonJS with plain exports. esbuild's own are getters, which are slower to make and cannot be mocked. */
async function bundleExports(name, files, options) {
  const exported = await Promise.all(files.map(async (file) => (await analyse(file)).names));
  const names = exported.flat();
  const contents = [
    ...files.map((file, index) => `import { ${exported[index]} } from ${JSON.stringify(file)};`),
    // One literal is quicker, but Node finds an entry's named exports only in assignments.
    name === "core.cjs" ? `module.exports = { ${names} };` : names.map((each) => `exports.${each} = ${each};`).join(""),
  ];
  await bundle(name, {
    stdin: { contents: contents.join("\n"), resolveDir: "." },
    banner: { js: '"use strict";' },
    ...options,
  });
  return names;
}

/** Bundlers get NAME.mjs. Node gets NAME.node.mjs, since it would scan a CommonJS file that it imports for exports. */
function writeModules(name, names) {
  // A file tracer, such as that of Next.js, may pick either, and does not follow createRequire.
  const forTracers = "// This line never runs. It makes a file tracer copy another file too.";
  const reexport = names.length > 0 ? `export { ${names.join(", ")} } from` : "import";
  const { "module-sync": forNode } = manifest.exports[name === "index" ? "." : `./${name}`].import;
  const mention = `${forTracers}\nif (false) new URL("./${name}.node.mjs", import.meta.url);\n`;
  write(`${name}.mjs`, `${reexport} "./${name}.cjs";\n${forNode ? mention : ""}`);
  const lines = [
    'const { createRequire } = process.getBuiltinModule("node:module");',
    `export const { ${names.join(", ")} } = createRequire(import.meta.url)("./${name === "index" ? "core" : name}.cjs");`,
    `${forTracers}\n() => import("./${name}.cjs");\n`,
  ];
  if (forNode) write(`${name}.node.mjs`, lines.join("\n"));
}

fs.rmSync("dist", { recursive: true, force: true });
// These two stand alone: confold/embedded imports nothing, and `z` must be the zod that the application imports.
const { embedded, zod, ...entries } = ENTRIES;
const noticeOf = (names) => ({ js: `/*! Includes parts of ${names.join(" and ")}: see THIRD-PARTY-LICENSES. */` });
for (const [name, file] of Object.entries({ embedded, zod })) {
  const options = { plugins: [], footer: name === "embedded" ? noticeOf(["deepmerge-ts"]) : undefined };
  await bundleExports(`${name}.cjs`, [source(file)], options);
  await bundle(`${name}.mjs`, { ...options, entryPoints: [source(file)], format: "esm" });
}

const core = (await analyse(source("index"))).modules.filter((file) => file !== source("index"));
await bundleExports("core.cjs", core, { footer: noticeOf(COPIED) });
coreModules = core;

for (const [name, file] of Object.entries(entries))
  writeModules(name, await bundleExports(`${name}.cjs`, [source(file)]));
await bundle("cli.cjs", { entryPoints: [source("cli/main")], banner: { js: "#!/usr/bin/env node" } });
for (const [file, name] of lateFiles) await bundle(name, { entryPoints: [file] });
write(
  "THIRD-PARTY-LICENSES",
  COPIED.map((name) => `${name}\n\n${fs.readFileSync(`node_modules/${name}/LICENSE`)}`).join("\n"),
);

if (!process.argv.includes("--no-types")) {
  execFileSync(process.execPath, [require.resolve("typescript/bin/tsc"), "--emitDeclarationOnly", "--noCheck"], {
    stdio: "inherit",
  });
  pruneTypes(path.resolve("dist/types"));
  for (const [name, file] of Object.entries(ENTRIES))
    for (const extension of [".d.mts", ".d.cts"]) write(name + extension, `export * from "./types/${file}.js";\n`);
}

// The examples are packages of their own, and find this one as if it were installed.
const link = "config-examples/node_modules/confold";
fs.mkdirSync(path.dirname(link), { recursive: true });
fs.rmSync(link, { force: true });
fs.symlinkSync(process.platform === "win32" ? process.cwd() : "../..", link, "junction");
