// Builds dist/. Every module is in it once, as CommonJS, and the ES module entries are thin wrappers around that.
// Two files repeat code: confold/embedded, which must import nothing, and the main entry for `import` in Node.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { transform } from "esbuild";
import { rollup } from "rollup";
import { minify } from "terser";
import { functionsOfTypicalStart, withEagerFunctions } from "./eager-functions.mjs";
import { ENTRIES } from "./entries.mjs";
import { entryForNode, mainEntryForNode, mentionNodeEntry, reexport } from "./esm-entries.mjs";
import { lateModules } from "./late-modules.mjs";
import { pruneTypes } from "./prune-types.mjs";

const require = createRequire(import.meta.url);
const manifest = require("../package.json");
const root = fileURLToPath(new URL("..", import.meta.url));
const at = (...parts) => path.join(root, ...parts);
const source = (name) => at("src", `${name}.ts`);
const read = (name) => fs.readFileSync(at("dist", name), "utf8");
const write = (name, text) => {
  fs.mkdirSync(path.dirname(at("dist", name)), { recursive: true });
  fs.writeFileSync(at("dist", name), text);
};

const sources = fs.readdirSync(at("src"), { recursive: true }).filter((file) => file.endsWith(".ts"));
const code = sources.sort().map((file) => fs.readFileSync(at("src", file), "utf8"));
const define = {
  BUILD_ID: JSON.stringify(createHash("sha256").update(code.join()).digest("hex").slice(0, 12)),
  VERSION: JSON.stringify(manifest.version),
};

const typescript = {
  name: "typescript",
  resolveId(request, importer) {
    if (!importer) return request;
    // Finding and compiling a second package would cost more than all the merging, so the part in use is copied in.
    if (request === "deepmerge-ts") return fileURLToPath(import.meta.resolve(request));
    return request.startsWith(".") ? path.resolve(importer, "..", `${request}.ts`) : false;
  },

  transform: (text) => transform(text, { loader: "ts", target: "node20.19", define }).then(({ code }) => code),
};

function bundle(input, ...plugins) {
  const onwarn = ({ code, message }) => {
    if (code !== "EMPTY_BUNDLE") throw new Error(message);
  };
  return rollup({
    input,
    plugins: [...plugins, typescript],
    preserveEntrySignatures: "strict",
    treeshake: { moduleSideEffects: false },
    onwarn,
  });
}

/** Each further file slows a start, so each of these gets all that it imports and that no earlier one has. */
function chunkAssigner() {
  const roots = {
    core: source("index"),
    ...Object.fromEntries(
      ["yaml-more", "from-string", "convert", "options", "schema", "keys", "rare", "encrypted"].map((name) => [
        name,
        `\0group:${name}`,
      ]),
    ),
  };
  const owners = new Map();
  return (id, { getModuleInfo }) => {
    const claim = (module, chunk) => {
      if (owners.has(module)) return;
      owners.set(module, chunk);
      for (const imported of getModuleInfo(module).importedIds) claim(imported, chunk);
    };
    if (owners.size === 0) for (const [chunk, module] of Object.entries(roots)) claim(module, chunk);
    return id === roots.core ? undefined : owners.get(id);
  };
}

/** The licence notice, and the hints for bundlers. */
const KEPT_COMMENTS = /^ Includes|Ignore: true|@vite-ignore/;

/** Short local names parse faster. Functions keep theirs for stack traces, and statements their own lines. */
const compact = {
  name: "compact",
  renderChunk(text, { fileName }, { format }) {
    const options = { keep_fnames: true, keep_classnames: true, toplevel: true, module: format === "es", ecma: 2022 };
    // A function that is used once stays outside its caller. ASCII text is decoded faster.
    const compress = { passes: 2, sequences: false, reduce_funcs: false, if_return: false };
    // Node prints the line that threw an uncaught error. That is never in one of these files, so they have no spaces.
    const spacing = /^(?:late-|cli\.)/.test(fileName) ? { semicolons: false } : { beautify: true, indent_level: 0 };
    const layout = { ...spacing, ascii_only: true, comments: KEPT_COMMENTS };
    return minify(text, { ...options, compress, format: layout });
  },
};

const output = {
  plugins: [compact],
  generatedCode: { preset: "es2015", symbols: false },
  entryFileNames: "[name].cjs",
  chunkFileNames: "shared-[name].cjs",
  hoistTransitiveImports: false,
  minifyInternalExports: false,
  banner: ({ moduleIds }) =>
    moduleIds.some((id) => id.includes("deepmerge-ts"))
      ? "// Includes part of deepmerge-ts: see deepmerge-ts.LICENSE."
      : "",
};

function compileEagerly() {
  const rewrite = (file, isChosen) => write(file, withEagerFunctions(read(file), isChosen));
  for (const [file, ends] of Object.entries(functionsOfTypicalStart())) rewrite(file, (end) => ends.includes(end));
  // Nearly all of this file runs whenever it is loaded.
  rewrite("late-encrypted.cjs", () => true);
}

async function buildForNode() {
  const { embedded: _, ...entries } = ENTRIES;
  const named = Object.entries({ ...entries, cli: "cli/main" }).map(([name, file]) => [name, source(file)]);
  const graph = await bundle(Object.fromEntries(named), lateModules(source));
  const generate = async (format) =>
    (await graph.generate({ ...output, format, manualChunks: chunkAssigner(), onlyExplicitManualChunks: true })).output;
  const chunks = await generate("cjs");
  for (const { name, fileName, code } of chunks)
    write(fileName, name === "cli" ? `#!/usr/bin/env node\n${code}` : code);
  compileEagerly();

  const fileOf = (files, name) => files.find(({ fileName }) => fileName === `${name}.cjs`);
  // `z` must be the copy of zod that the application's own imports get.
  const zod = fileOf(await generate("es"), "zod").code;
  for (const name of Object.keys(entries)) {
    const { exports } = fileOf(chunks, name);
    const hasNodeEntry = "module-sync" in manifest.exports[name === "index" ? "." : `./${name}`].import;
    write(
      `${name}.mjs`,
      (name === "zod" ? `${zod}\n` : reexport(name, exports)) + (hasNodeEntry ? mentionNodeEntry(name) : ""),
    );
    if (name === "index") write("index.node.mjs", await mainEntryForNode(read("shared-core.cjs"), exports));
    else if (hasNodeEntry) write(`${name}.node.mjs`, entryForNode(name, exports, name === "zod" ? ["zod"] : []));
  }
}

async function buildEmbedded() {
  const graph = await bundle(source(ENTRIES.embedded));
  await graph.write({ ...output, format: "cjs", file: at("dist/embedded.cjs") });
  await graph.write({ ...output, format: "es", file: at("dist/embedded.mjs") });
}

function buildTypes() {
  const tsc = [require.resolve("typescript/bin/tsc"), "--emitDeclarationOnly", "--noCheck"];
  execFileSync(process.execPath, tsc, { cwd: root, stdio: "inherit" });
  pruneTypes(at("dist/types"));
  for (const [name, file] of Object.entries(ENTRIES)) {
    for (const extension of [".d.mts", ".d.cts"]) write(name + extension, `export * from "./types/${file}.js";\n`);
  }
}

fs.rmSync(at("dist"), { recursive: true, force: true });
write("deepmerge-ts.LICENSE", fs.readFileSync(at("node_modules/deepmerge-ts/LICENSE")));
// This comes first, since `compileEagerly` runs it too.
await buildEmbedded();
await buildForNode();
if (!process.argv.includes("--no-types")) buildTypes();

// The examples are packages of their own, and find this one as if it were installed.
const link = at("config-examples/node_modules/confold");
fs.mkdirSync(path.dirname(link), { recursive: true });
fs.rmSync(link, { force: true });
fs.symlinkSync(process.platform === "win32" ? root : "../..", link, "junction");
