// The entries for `import`. Bundlers and test runners get `NAME.mjs`, which re-exports the CommonJS file. Node itself
// gets `NAME.node.mjs`: importing CommonJS would more than double its start, and would run the core a second time.
import fs from "node:fs";
import { minify } from "terser";

const LOAD_ENTRY = 'getConfig[Symbol.for("confold.loadEntry")]';

export function reexport(name, exports) {
  return exports.length > 0 ? `export { ${exports.join(", ")} } from "./${name}.cjs";\n` : `import "./${name}.cjs";\n`;
}

/** Ends `NAME.mjs`. A file tracer reads that file, and then the deployed Node asks for the other one. */
export function hintForTracers(name) {
  const comment = "// Node picks the file below. This line makes a file tracer, such as that of Next.js, copy it too.";
  return `${comment}\n() => new URL("./${name}.node.mjs", import.meta.url);\n`;
}

/** `core` is the text of shared-core.cjs. */
export async function mainEntryForNode(core, exports) {
  const source = fs.readFileSync(new URL("esm-prelude.mjs", import.meta.url), "utf8");
  const { code: prelude } = await minify(source, { compress: false, mangle: false });
  const exported = exports.map((name) => `const $${name} = exports.${name};\nexport { $${name} as ${name} };`);
  return [prelude, core, ...exported, `$${LOAD_ENTRY} = loadEntry;`, ""].join("\n");
}

/** `packages` are imported here, so that the entry gets the same copy of each as the application's own imports. */
export function entryForNode(name, exports, packages) {
  return [
    ...packages.map((id) => `import * as ${id} from "${id}";`),
    'import { getConfig } from "./index.node.mjs";',
    `export const { ${exports.join(", ")} } = ${LOAD_ENTRY}("./${name}.cjs", { ${packages.join(", ")} });`,
    "",
  ].join("\n");
}
