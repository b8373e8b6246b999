import path from "node:path";
import { pathToFileURL } from "node:url";
import { service } from "../support/app";

const FILES = {
  "default.yml": "db:\n  host: a\n  password: b\n  tags: [c]\n  tls: { ca: x }\n  user:\n",
  "production.json": '{ "db": { "host": "d" } }',
  "production.local.yml": "db:\n  tls: null\n",
  "env-vars.yml": "db:\n  host: HOST\n  port: { __name: PORT, __format: number, __required: true }\n",
};

/** The files of dist/ that a program runs. */
function filesRunBy(name, call, files = FILES, env = { ENV: "production", PORT: "1" }) {
  const program = `${call};
    const session = new (process.getBuiltinModule("node:inspector").Session)();
    const scripts = [];
    session.connect();
    session.on("Debugger.scriptParsed", ({ params }) => scripts.push(params.url));
    session.post("Debugger.enable");
    console.log(JSON.stringify(scripts));`;
  const scripts = JSON.parse(service(files, { [name]: program }).node([name], env).stdout);
  return scripts
    .filter((url) => url.includes("/dist/"))
    .map((url) => path.basename(url))
    .sort();
}

test.each([
  ["main.cjs", 'require("confold").getConfig(__filename)', ["core.cjs", "index.cjs"]],
  ["main.mjs", '(await import("confold")).getConfig(import.meta.url)', ["core.cjs", "index.node.mjs"]],
])("a plain load from %s runs only its entry and the core", (name, call, expected) => {
  expect(filesRunBy(name, call)).toEqual(expected);
});

test.each([
  ["an alias", "a: &a { b: 1 }\nc: *a", "{}", []],
  ["the usual options", "a: 1", '{ envPrefix: "APP", strict: true }', ["late-rare-checks.cjs"]],
  ["a tag", "a: !!str 1", "{}", ["late-full.cjs"]],
  ["a zod schema", "a: 1", "{ schema: z.object({ a: z.number() }) }", ["late-validate.cjs"]],
])("a load with %s runs only the files that it needs", (_, yaml, options, expected) => {
  const call = `const { z } = await import(${JSON.stringify(pathToFileURL(require.resolve("zod")).href)}); (await import("confold")).getConfig(import.meta.url, ${options})`;
  const files = filesRunBy("main.mjs", call, { "default.yml": yaml }, {});
  expect(files.filter((name) => name.startsWith("late-"))).toEqual(expected);
});

test.each(["sources", "reader", "node-config", "watch", "remote"])(
  "importing confold/%s runs the core once",
  (entry) => {
    const files = filesRunBy("main.mjs", `await import("confold/${entry}"); await import("confold")`);
    expect(files.filter((name) => name.endsWith(".cjs"))).toEqual(["core.cjs", `${entry}.cjs`].sort());
  },
);

test("an ES module can load a TypeScript file and a module with a top-level await", () => {
  const { node } = service(
    { "default.ts": "const a: number = 1;\nexport default { a };" },
    {
      "slow.mjs": "export const b = await 2;",
      "main.mjs": `import { loadConfigAsync } from "confold";
        import { jsModule } from "confold/sources";
        console.log(await loadConfigAsync(import.meta.url, { layout: "node-config", sources: [jsModule("slow.mjs")] }));`,
    },
  );
  expect(node(["main.mjs"])).toMatchObject({ stdout: "{ a: 1, b: 2 }\n", stderr: "" });
});

test("import and require share the cache, the origins and the class of errors", () => {
  const { node } = service(
    { "default.yml": "a: !!str x\nb: 1" },
    {
      "main.mjs": `import * as imported from "confold";
      import { createRequire } from "node:module";
      const required = createRequire(import.meta.url)("confold");
      const config = imported.getConfig(import.meta.url);
      try { required.getConfig() } catch (error) { console.log(error instanceof imported.ConfigError) }
      console.log(required.getConfig(import.meta.url) === config, required.explain(config, "b").origin.line, process.env.LOG_TOKENS);`,
    },
  );
  expect(node(["main.mjs"], { LOG_TOKENS: "1", LOG_STREAM: "stdout" }).stdout).toBe("true\ntrue 2 1\n");
});

test("the ES module finds its chunks where a global require leads elsewhere", () => {
  const program = 'import("confold").then(({ getConfig }) => console.log(getConfig(process.cwd()).b))';
  expect(service({ "default.yml": "a: !!str x\nb: 1" }).node(["-e", program]).stdout).toBe("1\n");
});

test("an error that nobody catches is printed once, under its name", () => {
  const { stderr } = service({ "default.yml": "a: [" }).node(["-e", 'require("confold").getConfig(process.cwd())']);
  expect(stderr.match(/^\S*ConfigError:|config\/default\.yml/gm)).toEqual(["ConfigError:", "config/default.yml"]);
});

test("a warning goes to the process, with its code", () => {
  const { stderr } = service({ "default.yml": "", "production.yml": "" }).node(
    ["-e", 'require("confold").getConfig(process.cwd())'],
    { ENV: "canary" },
  );
  expect(stderr).toMatch(/\[unknown-profile\] ConfigWarning: .*canary/);
});

test("getConfig can be wrapped, and the other entries still load", () => {
  const program = `const confold = require("confold");
    confold.getConfig = () => "wrapped";
    console.log(require("confold").getConfig(), typeof require("confold/sources").file, typeof require("confold/zod").port);`;
  expect(service({ "default.yml": "" }).node(["-e", program]).stdout).toBe("wrapped function function\n");
});
