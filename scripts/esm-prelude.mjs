/* eslint-disable @typescript-eslint/no-unused-vars -- the build appends the code that uses it */
// The start of index.node.mjs, the main entry for `import` in Node. The text of shared-core.cjs follows it unchanged.
// An `import` or a `require` of that file would cost a fifth of a whole start, most of it in resolving its path.
const exports = Object.create(null);
const loadedFiles = { "./shared-core.cjs": exports };

function require(id) {
  return id.startsWith("node:") ? process.getBuiltinModule(id) : (loadedFiles[id] ??= loadFile(id));
}

/** The other entries' `.node.mjs` files call this. `imported` has the packages that they have imported themselves. */
function loadEntry(id, imported) {
  Object.assign(loadedFiles, imported);
  return require(id);
}

/** Runs another file of dist/ with this `require`, so that it gets the core that is running, and not a second one. */
function loadFile(id) {
  // An `import()` works only in code that Node's own loader runs.
  if (!id.startsWith("./") || id === "./late-import.cjs")
    return require("node:module").createRequire(import.meta.url)(id);
  const filename = require("node:path").join(import.meta.dirname, id);
  const code = require("node:fs").readFileSync(filename, "utf8");
  const exported = Object.create(null);
  // Setting up Node's CommonJS loader would take longer than compiling the file.
  require("node:vm").compileFunction(code, ["exports", "require", "__filename"], { filename })(
    exported,
    require,
    filename,
  );
  return exported;
}
