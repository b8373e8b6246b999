// The entries for `import`. Bundlers and test runners get `NAME.mjs`, which re-exports the CommonJS file. Node itself
// gets `NAME.node.mjs`: importing CommonJS would more than double its start, and would run the core a second time.
import fs from "node:fs";
import { minify } from "terser";

const LOAD_ENTRY = 'getConfig[Symbol.for("confold.loadEntry")]';

export function reexport(name, exports) {
  return exports.length > 0 ? `export { ${exports.join(", ")} } from "./${name}.cjs";\n` : `import "./${name}.cjs";\n`;
}

// A file tracer, such as that of Next.js, may pick either kind of entry, and cannot follow the loader in esm-prelude.mjs.
// So each kind names the files of the other, in a line that never runs.
const FOR_TRACERS = "// This line makes a file tracer copy another file too.";

/** Ends `NAME.mjs`. With an `import()` here, a bundler would include the file. */
export function mentionNodeEntry(name) {
  return `${FOR_TRACERS}\nif (false) new URL("./${name}.node.mjs", import.meta.url);\n`;
}

function mentionCommonJs(name) {
  return `${FOR_TRACERS}\n() => import("./${name}.cjs");\n`;
}

/** `core` is the text of shared-core.cjs. */
export async function mainEntryForNode(core, exports) {
  const source = fs.readFileSync(new URL("esm-prelude.mjs", import.meta.url), "utf8");
  const { code: prelude } = await minify(source, { compress: false, mangle: false });
  const exported = exports.map((name) => `const $${name} = exports.${name};\nexport { $${name} as ${name} };`);
  return [prelude, core, ...exported, `$${LOAD_ENTRY} = loadEntry;`, mentionCommonJs("index")].join("\n");
}

/** `packages` are imported here, so that the entry gets the same copy of each as the application's own imports. */
export function entryForNode(name, exports, packages) {
  return [
    ...packages.map((id) => `import * as ${id} from "${id}";`),
    'import { getConfig } from "./index.node.mjs";',
    `export const { ${exports.join(", ")} } = ${LOAD_ENTRY}("./${name}.cjs", { ${packages.join(", ")} });`,
    mentionCommonJs(name),
  ].join("\n");
}
