import fs from "node:fs";
import { explain, loadConfigAsync, redact, report } from "confold";
import {
  appDirs,
  argv,
  directory,
  env,
  file,
  jsModule,
  profiles,
  searchUp,
  secretFiles,
  text,
  values,
} from "confold/sources";
import { z } from "confold/zod";
import { app, failure, loadSources, service, warningCodes } from "../support/app";

const filesRead = (source, root, options) =>
  report(loadSources([source], options)).layers.map(({ name }) => name.slice(root.length + 1));
const empty = (...names) => Object.fromEntries(names.map((name) => [name, ""]));

test("file: relative to the package, ~ is home, and a section keeps its positions", () => {
  const { load, at } = service({ "default.yml": "" }, { "pyproject.toml": "[tool.app]\na = 1", "home/b.conf": "b: 2" });
  const sources = [
    file("pyproject.toml", { section: "tool.app" }),
    file("~/b.conf", { format: "yml" }),
    file("gone.yml", { optional: true }),
  ];
  const config = load({ HOME: at("home") }, { sources });
  expect(config).toEqual({ a: 1, b: 2 });
  expect(explain(config, "a").origin.line).toBe(2);
  const refused = [
    file("gone.yml"),
    file("home/b.conf"),
    file("pyproject.toml", { section: "app" }),
    file("pyproject.toml", { format: "tmol" }),
  ];
  expect(refused.map((source) => failure(() => load({}, { sources: [source] })).code)).toEqual([
    "no-config",
    "bad-option",
    "missing",
    "bad-option",
  ]);
});

test("directory: name order, deeper files last, and nothing twice", () => {
  const { at, root } = app({
    ...empty("d/b.yml", "d/a.yml.j2", "d/c.conf", "d/.e.yml", "d/f.yml.bak", "d/a/z.json", "d/a/b/a.yml", "d/z/a.yml"),
    "d/a/up": { link: ".." },
  });
  expect(filesRead(directory(at("d"), { recursive: true }), root)).toEqual([
    "d/a.yml.j2",
    "d/b.yml",
    "d/a/z.json",
    "d/z/a.yml",
    "d/a/b/a.yml",
  ]);
  expect(filesRead(directory(at("d"), { format: "ini" }), root)).toEqual(["d/a.yml.j2", "d/b.yml", "d/c.conf"]);
  expect(filesRead(directory(at("d"), { extension: ".conf", format: "ini" }), root)).toEqual(["d/c.conf"]);
  expect(filesRead(directory(at("d"), { find: () => ["z/a.yml", "b.yml"] }), root)).toEqual(["d/z/a.yml", "d/b.yml"]);
});

test("appDirs: its places in turn, and not one that anyone may write to", () => {
  const order = [
    "tool.yml",
    "open/bin/config.yml",
    "etc/config.toml",
    "etc/config.local.yml",
    "etc/tool.ini",
    "etc/tool.local.yml",
    "etc/conf.d/a.yml",
    "etc/config.d/a.yml",
    "etc/tool.d/a.yml",
    "xdg/tool/config.yml",
  ];
  const { at, root } = app(empty(...order, "open/tool.yml", "etc/tool.js", "own/my.conf", "own/my.conf.d/a.conf"));
  fs.chmodSync(at("open"), 0o777);
  const options = { env: { XDG_CONFIG_HOME: at("xdg") } };
  expect(filesRead(appDirs("tool", { script: at("open/bin/tool.js"), system: at("etc") }), root, options)).toEqual(
    order,
  );
  expect(filesRead(appDirs("tool", { path: at("own/my.conf"), format: "ini" }), root, options)).toEqual([
    "own/my.conf",
    "own/my.conf.d/a.conf",
  ]);
  expect(failure(() => loadSources([appDirs("tool", { path: at("none") })])).code).toBe("no-config");
});

test("searchUp: the nearest directory that has any, in the order of the names", () => {
  const { at, root } = app(empty("a.ini", "x/b.ini", "x/.env", "x/a.ini", "x/y/z.txt"));
  expect(filesRead(searchUp(["*.ini", ".env"], { from: at("x/y/z.txt") }), root)).toEqual([
    "x/a.ini",
    "x/b.ini",
    "x/.env",
  ]);
  expect(filesRead(searchUp("a.ini", { from: at("x/y"), stopAt: at("x/y") }), root)).toEqual([]);
  expect(failure(() => loadSources([searchUp("a.ini", { from: at("x"), stopAt: at("x/y") })])).code).toBe("bad-option");
});

test.each([
  [["--db.port=2", "--db-host", "-b"], { db: { port: 2, host: "-b" } }],
  [["--debug", "word", "--no-color", "--no-db-host", "--other", "x"], { debug: true, color: false }],
  [["--no-cache"], { noCache: true }],
  [["--debug=yes", "--", "--db.port=2"], { debug: true }],
])("argv: %j", (args, changed) => {
  const known = { db: { port: 1, host: "a" }, debug: false, color: true, noCache: false };
  expect(loadSources([values(known), argv(args)])).toEqual({ ...known, ...changed });
});

test("argv: a boolean stays one under a variable's text, and a flag without its value is refused", () => {
  expect(loadSources([values({ on: false }), env(), argv(["--on", "x"])], { env: { ON: "maybe" } })).toEqual({
    on: true,
  });
  expect(failure(() => loadSources([values({ n: 1 }), argv(["--n"])])).code).toBe("bad-value");
});

test("secretFiles: each file is one secret, as Kubernetes mounts them", () => {
  const { at } = app({
    "s/..1/DB_USER": "ann\n",
    "s/..data": { link: "..1" },
    "s/DB_USER": { link: "..data/DB_USER" },
    "s/mail.host": "m",
    "s/sub/x": "",
  });
  const config = loadSources([values({ db: { user: "", port: 1 } }), secretFiles(at("s"))]);
  expect(config).toEqual({ db: { user: "ann", port: 1 }, mail: { host: "m" } });
  expect(redact(config)).toEqual({ db: { user: "[redacted]", port: 1 }, mail: { host: "[redacted]" } });
});

test("profiles: base first, across layers and in variables", () => {
  const sources = [
    profiles(text("[Production]\nn = 2\n[DEFAULT]\nn = 1\npoolSize = 1", "ini")),
    profiles(env({ prefix: "A" })),
  ];
  const config = loadSources(sources, {
    env: { ENV: "production", A_PRODUCTION_POOL_SIZE: "3", A_DEFAULT_POOL_SIZE: "2", A_TEST_N: "9" },
  });
  expect(config).toEqual({ n: "2", poolSize: "3" });
  expect(report(config).available).toEqual(["production", "test"]);
  expect(failure(() => loadSources(sources, { profile: "prod" })).code).toBe("unknown-profile");
});

test("jsModule: a default export, else the named ones; top-level await needs the asynchronous call", () => {
  const { node, at } = app({
    "a.cjs": "module.exports = { A: 1, b: 2 }",
    "b.mjs": "export default { b: 3 }; export const ignored = 1",
    "c.mjs": "export const c = await 4",
    "bad.cjs": "module.exports = 1",
    "main.mjs": `import { loadConfig, loadConfigAsync } from "confold";
      import { jsModule } from "confold/sources";
      const sources = [jsModule("a.cjs", { uppercase: true }), jsModule("b.mjs"), jsModule("c.mjs")];
      try { loadConfig(sources) } catch (error) { console.log(error.code) }
      console.log(JSON.stringify(await loadConfigAsync(sources)));`,
  });
  expect(node(["main.mjs"]).stdout).toBe('bad-option\n{"A":1,"b":3,"c":4}\n');
  expect(failure(() => loadSources([jsModule(at("bad.cjs"))])).code).toBe("syntax");
});

describe("a source of one's own", () => {
  test("sees the load, may warn, and cannot change the layers below", () => {
    const read = ({ current, profiles, env, warn }) => {
      current.db.n = 9;
      warn("look out");
      return [{ values: { seen: [profiles, env.A], on: "no" }, untyped: true }];
    };
    const config = loadSources([values({ db: { n: 1 }, on: true }), { name: "mine", read }], {
      coerce: true,
      env: { ENV: "qa", A: "a" },
    });
    expect(config).toEqual({ db: { n: 1 }, on: false, seen: [["qa"], "a"] });
    expect(warningCodes(config)).toEqual(["surprising-value"]);
  });

  test("may hand on a built-in one's layers, with their origins", () => {
    const inner = text("\na: 1", "yaml");
    expect(explain(loadSources([{ name: "mine", read: (context) => inner.read(context) }]), "a").origin.line).toBe(2);
  });

  test("fails only as a ConfigError", async () => {
    const source = (read) => [{ name: "mine", read }];
    expect(failure(() => loadSources(source(() => ({ a: 1 })))).code).toBe("bad-option");
    expect(failure(() => loadSources(source(() => Promise.reject(new Error("later"))))).message).toContain(
      "loadConfigAsync",
    );
    await expect(loadConfigAsync(source(() => Promise.reject(new Error("down"))))).rejects.toMatchObject({
      code: "unavailable",
      message: expect.stringContaining("mine failed: down"),
    });
  });
});

test("profiles: a map of variables keeps its marks, and only the profiles taken are required", () => {
  const map = { default: { k: { __name: "K", __secret: true } }, production: { r: { __name: "R", __required: true } } };
  const load = (variables) => loadSources([profiles(env({ map }))], { env: variables });
  expect(redact(load({ K: "k" }))).toEqual({ k: "[redacted]" });
  expect(load({ ENV: "production", R: "r" })).toEqual({ r: "r" });
  expect(failure(() => load({ ENV: "production" })).code).toBe("missing");
});

test("a template's value is secret whatever a filter did to the variable, which is not expanded either", () => {
  const { at } = app({ "a.yml.liquid": 'a: "{{ env.DB_PASSWORD | url_encode }}"\nb: "{{ env.DB_PASSWORD }}"\nc: 1' });
  const config = loadSources([file(at("a.yml.liquid"))], { expand: true, env: { DB_PASSWORD: "p@${x}" } });
  expect(config.b).toBe("p@${x}");
  expect(redact(config)).toEqual({ a: "[redacted]", b: "[redacted]", c: 1 });
});

test("names of one file or directory that are both a value and a map are refused", () => {
  const { at } = app({ ".env.config": "DB=1\nDB__HOST=2", "s/api": "1", "s/api.key": "2" });
  expect(
    [file(at(".env.config")), secretFiles(at("s"))].map((source) => failure(() => loadSources([source])).code),
  ).toEqual(["syntax", "syntax"]);
});

test("under profiles(), a YAML number that the schema wants as a string is kept as it was written", () => {
  const schema = z.object({ version: z.string() });
  expect(loadSources([profiles(text("default:\n  version: 1.10", "yaml"))], { schema })).toEqual({ version: "1.10" });
});

test("an error gives the whole path of a file in a directory whose name starts like the package's", () => {
  const { load, at } = service({ "default.yml": "a: 1" }, { "../app-shared/a.yml": "a: [" });
  const shared = at("../app-shared/a.yml");
  expect(failure(() => load({}, { sources: [file(shared)] })).message).toContain(shared);
});

test("a date from code is copied, so that a later change does not reach the configuration", () => {
  const start = new Date(1000);
  const config = loadSources([values({ start })]);
  start.setTime(2000);
  expect(config.start.getTime()).toBe(1000);
});

test("file() takes a file: URL, and searchUp() a format", () => {
  const { at, root } = app({ "a.yml": "a: 1", ".myrc": "b: 2" });
  const sources = [
    file(`file://${at("a.yml")}`, { optional: true }),
    searchUp(".myrc", { from: root, format: "yaml" }),
  ];
  expect(loadSources(sources)).toEqual({ a: 1, b: 2 });
});
