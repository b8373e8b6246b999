/* eslint-disable @typescript-eslint/no-unused-vars -- the build appends the code that uses it */
// The start of index.node.mjs, the main entry for `import` in Node. The text of shared-core.cjs follows it unchanged.
// An `import` or a `require` of that file would cost a fifth of a whole start, most of it in resolving its path.
const exports = {};
const loadedFiles = { "./shared-core.cjs": exports };

function require(id) {
  if (id.startsWith("node:")) return process.getBuiltinModule(id);
  if (loadedFiles[id]) return loadedFiles[id];
  const { Module, createRequire } = process.getBuiltinModule("node:module");
  if (!id.startsWith("./")) return createRequire(import.meta.url)(id);
  const file = process.getBuiltinModule("node:path").join(import.meta.dirname, id);
  // With this `require`, a late module gets the core that is running, and not a second one.
  const late = Object.assign(new Module(file), { require });
  late.load(file);
  return (loadedFiles[id] = late.exports);
}
