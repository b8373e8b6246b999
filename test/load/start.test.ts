import path from "node:path";
import { service } from "../support/app";

const FILES = {
  "default.yml": "db:\n  host: a\n  password: b\n  tags: [c]\n  tls: { ca: x }\n  user:\n",
  "production.json": '{ "db": { "host": "d" } }',
  "production.local.yml": "db:\n  tls: null\n",
  "env-vars.yml": "db:\n  host: HOST\n  port: { __name: PORT, __format: number, __required: true }\n",
};

test.each([
  ["main.cjs", 'require("confold").getConfig(__filename)', ["index.cjs", "shared-core.cjs"]],
  ["main.mjs", '(await import("confold")).getConfig(import.meta.url)', ["index.node.mjs"]],
])("a plain load from %s runs only the main file, and the one that converts a __format", (name, call, expected) => {
  const program = `const { db } = ${call};
    const session = new (process.getBuiltinModule("node:inspector").Session)();
    const scripts = [];
    session.connect();
    session.on("Debugger.scriptParsed", ({ params }) => params.url.startsWith("file:") && scripts.push(params.url));
    session.post("Debugger.enable");
    console.log(JSON.stringify([db.port, scripts]));`;
  const { stdout } = service(FILES, { [name]: program }).node([name], { ENV: "production", PORT: "1" });
  const [port, scripts] = JSON.parse(stdout);
  expect([port, scripts.map((url) => path.basename(url)).sort()]).toEqual([
    1,
    [...expected, "late-from-string.cjs", name].sort(),
  ]);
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
    { ENV: "prod" },
  );
  expect(stderr).toMatch(/\[unknown-profile\] ConfigWarning: .*did you mean production\?/);
});
