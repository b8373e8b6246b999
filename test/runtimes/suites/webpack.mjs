import assert from "node:assert/strict";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { promisify } from "node:util";
import { npm } from "../../package/pack.cjs";
import { home, run, tarball, testOnEachNode, tool, writeFiles } from "../support.mjs";

const print = (moduleUrl) => `console.log(JSON.stringify(getConfig(${moduleUrl})));`;
const ENTRIES = {
  "an ES module": ["main.mjs", `import { getConfig } from "confold";\n${print("import.meta.url")}`],
  CommonJS: ["main.cjs", `const { getConfig } = require("confold");\n${print("__filename")}`],
};

/** Bundles an entry into a directory that has only config/, and deletes everything that it was built from. */
async function deploy(entry, source) {
  const context = fs.mkdtempSync(path.join(home, "webpack-"));
  // It has an install of its own, so that no path from the build still exists when the bundle runs.
  await npm(["install", tarball], writeFiles(context, { "package.json": { private: true }, [entry]: source }));
  const target = writeFiles(fs.mkdtempSync(path.join(home, "deployed-")), {
    // The !!str tag makes this file need the full parser.
    "config/default.yml": "release: !!str 1.10\ndb:\n  host: localhost\n  port: 5432\n",
    "config/production.toml": '[db]\nhost = "db.internal"\n',
  });
  const compile = promisify(createRequire(import.meta.url)(tool("webpack")));
  const stats = await compile({
    context,
    entry: `./${entry}`,
    target: "node",
    mode: "production",
    // Minifying the parsers would take most of the time of this suite.
    optimization: { minimize: false },
    output: { path: target, filename: "main.js" },
  });
  assert.ok(!stats.hasErrors(), stats.toString("errors-only"));
  fs.rmSync(context, { recursive: true });
  return path.join(target, "main.js");
}

export function webpack() {
  for (const [kind, [entry, source]] of Object.entries(ENTRIES)) {
    let bundle;
    testOnEachNode(`a bundle of ${kind} reads YAML and TOML after its build tree is deleted`, async (node) => {
      bundle ??= deploy(entry, source);
      const { stdout, stderr } = await run(node, [await bundle], { cwd: home, env: { ENV: "production" } });
      assert.equal(stderr, "");
      assert.deepEqual(JSON.parse(stdout), { release: "1.10", db: { host: "db.internal", port: 5432 } });
    });
  }
}
