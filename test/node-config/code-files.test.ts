import path from "node:path";
import { inspect } from "node:util";
import { explain, loadConfigAsync, redact } from "confold";
import { watchConfig } from "confold/watch";
import { z } from "zod";
import { app, everythingIn, failure, projectRoot, service, until, warningCodes } from "../support/app";
import { cases, random } from "../support/random";

const layout = { layout: "node-config" };
const modules = path.join(projectRoot, "node_modules");
const settings = { "package.json": JSON.stringify({ name: "app", confold: layout }) };
const file = (object) => `module.exports = ({ defer, raw, util }) => (${object});`;
const inVersion3 = (object) => `const { deferConfig: defer } = require("${modules}/config3/defer");
  const { raw } = require("${modules}/config3/raw"), { asyncConfig } = require("${modules}/config3/async");
  module.exports = ${object};`;
const load = (files, env = {}, options = {}) => service(files).load(env, { ...layout, ...options });
const loadAsync = (files) => loadConfigAsync(service(files).module, { ...layout, env: {} });

test.each([3, 5])(
  "generated directories with code files give what config %i gives",
  (version) => {
    const { below, pick, many, oneIn } = random();
    const scalar = () => JSON.stringify(pick([below(99), `t${below(99)}`, true, null]));
    // A value reads only keys of a lower number, so there are no loops.
    const deferred = (rank) => {
      const other = `k${below(rank)}`;
      return pick([
        `defer((all) => "<" + JSON.stringify(all.${other}) + ">")`,
        `defer(function () { return this.${other} ?? 0; })`,
        // node-config never works out the deferred values inside an original.
        `defer((all, original) => [Array.isArray(original) ? original.length : (original ?? "none"), all.base.n])`,
        `defer((all) => ({ made: all.base.n }))`,
      ]);
    };
    const member = (rank) =>
      pick([
        `k${rank}: ${scalar()}`,
        `k${rank}: ${deferred(rank)}`,
        `k${rank}: [${scalar()}, ${deferred(rank)}, { in: ${deferred(rank)} }]`,
      ]);
    const members = () => [1, 2, 3, 4].filter(() => oneIn(2)).map((rank) => member(rank));
    const base = () => [`n: ${below(99)}`, 'get text() { return "n=" + this.n; }', `text: ${scalar()}`];
    // node-config mixes a deferred value into an object beneath it, so the objects here have keys of their own.
    const code = (isFirst) => {
      const inBase = isFirst ? base().slice(0, 2) : [pick(base())];
      const object = `{ k0: ${scalar()}, base: { ${inBase} }, group: { ${members()} }, ${members()} }`;
      return version === 3 ? inVersion3(object) : file(object);
    };
    const { write, at, node } = app();
    const setups = Array.from({ length: cases(8) }, (_, index) => {
      write(`${index}/default.js`, code(true));
      for (const stem of many(3, () => pick(["qa", "local", "local-qa"])))
        write(`${index}/${stem}.${pick(["js", "cjs"])}`, code(false));
      write(`${index}/qa.json`, `{ "k${below(5)}": ${pick([scalar(), "[1]"])} }`);
      write(`${index}/custom-environment-variables.json`, `{ "k${below(5)}": "2V", "base": { "n": "N" } }`);
      return { NODE_CONFIG_DIR: at(`${index}`), NODE_ENV: "qa", ...pick([{}, { "2V": "v" }, { N: "7" }]) };
    });
    write(
      "main.mjs",
      `import { createRequire } from "node:module";
      import { loadConfig } from "confold";
      const require = createRequire(import.meta.url), results = [];
      for (const [index, env] of ${JSON.stringify(setups)}.entries()) {
        process.env = { ...env };
        const ours = loadConfig(import.meta.url, { layout: "node-config", env });
        for (const name of Object.keys(require.cache)) if (name.startsWith(env.NODE_CONFIG_DIR)) delete require.cache[name];
        delete require.cache[require.resolve("${modules}/config3")];
        const theirs = ${version} === 3
          ? require("${modules}/config3")
          : (await import("file://${modules}/config/lib/config.mjs?" + index)).default;
        results.push([ours, theirs]);
      }
      console.log(JSON.stringify(results));`,
    );
    const { stdout, stderr } = node(["main.mjs"], { NODE_PATH: modules });
    if (!stdout) throw new Error(stderr);
    const results = JSON.parse(stdout);
    expect(new Set(results.map(([, theirs]) => JSON.stringify(theirs))).size).toBeGreaterThan(setups.length / 2);
    for (const [ours, theirs] of results) expect(ours).toEqual(theirs);
  },
  3_600_000,
);

test("the markers of versions 1 and 2 hold their function as resolve", () => {
  const text = `function DeferredConfig() {}
    const defer = (resolve) => Object.assign(Object.create(DeferredConfig.prototype), { resolve });
    module.exports = { b: defer(function (all, original) { return [this.a, all.get("a"), original]; }) };`;
  expect(load({ "default.json": '{ "a": 1, "b": 2 }', "local.js": text }).b).toEqual([1, 1, 2]);
});

test("an overridden value does not run, and causes no warning", () => {
  const files = {
    "default.js": file("{ a: defer(() => { throw 1; }), get b() { throw 1; }, c: defer(() => { throw 1; }) }"),
    "local.json": '{ "b": "file", "c": { "d": 1 } }',
    "custom-environment-variables.js": 'module.exports = { get a() { return "A"; } };',
  };
  const config = load(files, { A: "variable" });
  expect(config).toEqual({ a: "variable", b: "file", c: { d: 1 } });
  expect(warningCodes(config)).toEqual([]);
  expect(JSON.stringify(explain(config, "a").overridden[0].value)).toBe('"[deferred]"');
});

test("a getter's object merges, and each key keeps its origin", () => {
  const config = load({
    "default.json": '{ "db": { "low": 1, "host": "a" }, "name": "one" }',
    "development.js":
      "module.exports = { get db() { return { host: this.name, get url() { return this.host + this.port; } }; } };",
    "local.json": '{ "db": { "port": 5 }, "name": "two" }',
  });
  expect(config.db).toEqual({ low: 1, host: "two", url: "two5", port: 5 });
  expect(["low", "url", "port"].map((key) => path.basename(explain(config, ["db", key]).origin.name))).toEqual([
    "default.json",
    "development.js",
    "local.json",
  ]);
});

test("a deferred value replaces an object, and gets it as the original", () => {
  const files = {
    "default.json": '{ "a": { "x": 1, "y": 2 } }',
    "local.js": file("{ a: defer((_, { x }) => ({ x })) }"),
  };
  expect(load(files)).toEqual({ a: { x: 1 } });
});

test("the getters inside an original can be read", () => {
  const files = {
    "default.js": file("{ a: { x: 1, get y() { return this.x + 1; } } }"),
    "local.js": file("{ a: defer((_, { y }) => y) }"),
  };
  expect(load(files)).toEqual({ a: 2 });
});

test.each([
  ["{ a: defer((all) => all.b), b: defer((all) => all.a) }", "cycle"],
  ["{ a: defer((all) => all) }", "cycle"],
  ["{ get a() { try { return this.a; } catch { return 1; } } }", "cycle"],
  ["{ a: defer((all) => all.no.such) }", "bad-value"],
  ["{ a: defer(async () => 1) }", "bad-option"],
  ["{ a: Promise.reject(new Error()) }", "bad-option"],
])("%s is an error with the key and file", (object, code) => {
  const [issue] = failure(() => load({ "default.js": file(object) })).issues;
  expect(issue.code).toEqual(code);
  expect(issue.path).toBe("a");
  expect(path.basename(issue.origin.name)).toBe("default.js");
});

test("what is made from a secret is not printed", () => {
  const password = 'password: "hunter2-hunter2"';
  const config = load({
    "default.js": file(`{ ${password}, host: "h", get shown() { return this.host + "!"; },
      header: defer((all) => ({ text: btoa(all.password), host: all.host })), again: defer((all) => all.header.text + "x") }`),
  });
  const hidden = "[redacted]";
  expect(redact(config)).toMatchObject({ shown: "h!", header: { text: hidden, host: "h" }, again: hidden });
  const error = failure(() =>
    load({ "default.js": file(`{ ${password}, get a() { throw new Error(this.password); } }`) }),
  );
  expect(everythingIn(error)).not.toContain("hunter2");
});

test("expand and the schema see the results", () => {
  const files = { "default.js": file('{ n: 2, a: defer((all) => all.n * 2), b: "${self:a}!" }') };
  expect(load(files, {}, { expand: true, schema: z.object({ a: z.number(), b: z.string() }) })).toEqual({
    a: 4,
    b: "4!",
  });
});

test.each([{}, { freeze: false }, { schema: z.object({ in: z.any(), out: z.any() }) }])(
  "a raw value is neither copied nor frozen (%#)",
  (options) => {
    const text = inVersion3("{ in: { a: raw(own) }, out: raw(process.stdout) }");
    const config = load(
      { "default.js": `const own = { is: (other) => other === own }; own.self = own; ${text}` },
      {},
      options,
    );
    expect(config.in.a.is(config.in.a)).toBe(true);
    expect(Object.isFrozen(config.in.a)).toBe(false);
    expect(config.out === process.stdout).toBe(true);
    expect(inspect(config.in)).toContain("circular");
  },
);

test("loadConfigAsync waits for asynchronous values, also where others read them", async () => {
  const object = `{ a: defer((all) => all.b + all.c), b: asyncConfig(Promise.resolve("b")),
    c: asyncConfig(async (all) => { await 0; return all.d + "c"; }), d: defer(async () => "d") }`;
  expect(await loadAsync({ "default.js": inVersion3(object) })).toEqual({ a: "bdc", b: "b", c: "dc", d: "d" });
});

test.each([
  [
    "{ a: defer(async (all) => { await 0; return all.b; }), b: defer(async (all) => { await 0; return all.a; }) }",
    "cycle",
  ],
  ["{ a: defer(async () => { throw new Error('no'); }) }", "bad-value"],
])("%s rejects", (object, code) => expect(loadAsync({ "default.js": file(object) })).rejects.toMatchObject({ code }));

test("check does not fail for a value that is made from one that comes at run time", () => {
  const files = {
    "default.js": file("{ host: defer((all) => new URL(all.db.url).host), late: defer(async () => { throw 1; }) }"),
    "custom-environment-variables.json": '{ "db": { "url": "DB_URL" } }',
  };
  expect(service(files, settings).cli(["check"])).toMatchObject({ status: 0 });
  expect(service({ "default.js": files["default.js"] }, settings).cli(["check"]).status).toBe(1);
});

test("generated types and schemas claim nothing about a value that is not known yet", () => {
  const files = {
    "default.js": file("{ size: defer((all) => all.url.length) }"),
    "custom-environment-variables.json": '{ "url": "URL" }',
  };
  const { cli } = service(files, settings);
  expect(cli(["generate", "types"]).stdout).toContain("readonly size: unknown;");
  expect(JSON.parse(cli(["generate", "schema"]).stdout).properties.size).toEqual({});
});

test("a generated module refuses a code file", () => {
  const main = 'require("confold/embedded").loadEmbedded(require("./out.cjs"), { env: {} });';
  const { cli, node } = service({ "default.js": file("{ a: defer(() => 1) }") }, { ...settings, "main.js": main });
  cli(["generate", "module", "--out", "out.cjs"]);
  expect(node(["main.js"]).stderr).toContain(".js files cannot be read here");
});

test("the watcher works the values out again", async () => {
  const { module, write } = service({
    "default.js": file("{ a: defer((all) => all.n * 2) }"),
    "local.json": '{ "n": 1 }',
  });
  const watcher = await watchConfig(module, { ...layout, env: {} });
  try {
    write("config/local.json", '{ "n": 2 }');
    await until(() => watcher.current.a === 4);
  } finally {
    await watcher.close();
  }
});

test.each([{}, { type: "commonjs" }, { type: "module" }])("TypeScript files load in a package with %j", (type) => {
  const { node } = service(
    {
      "default.ts": `import type { Shape } from "../src/shape"; import { Level, Other } from "../src/shape";
        export default { level: Level.High, get twice(): number { return this.port * 2; } } as Shape & Other;`,
      "development.ts": "const port: number = 80; export = { port };",
      "local.ts": 'export const name: string = "n";',
    },
    {
      "package.json": JSON.stringify({ name: "app", ...type }),
      "src/shape.ts": "export enum Level { Low, High } export interface Shape {} export interface Other {}",
      "main.cjs": 'console.log(JSON.stringify(require("confold").getConfig(__filename, { layout: "node-config" })))',
    },
  );
  const { stdout, stderr } = node(["main.cjs"]);
  expect(stdout).toBe('{"level":1,"twice":160,"port":80,"name":"n"}\n');
  expect(stderr).toBe("");
});

test("TypeScript loads inside Jest, and a mistake in it is a syntax error", () => {
  expect(load({ "default.ts": "enum E { A } export default { a: E.A };" })).toEqual({ a: 0 });
  expect(failure(() => load({ "default.ts": "export default { a: ;" })).code).toBe("syntax");
});

test.each([
  [{ NODE_ENV: "qa" }, true],
  [{}, true],
  [{ NODE_ENV: "live" }, false],
  [{ NODE_ENV: "live", NODE_CONFIG_STRICT_MODE: "0" }, true],
  [{ NODE_ENV: "local" }, false],
  [{ NODE_APP_INSTANCE: "2" }, false],
  [{ NODE_ENV: "qa", NODE_APP_INSTANCE: "3" }, true],
])("NODE_CONFIG_STRICT_MODE with %j loads: %s", (env, loads) => {
  const files = { "default.json": "{}", "qa.json": "{}", "qa-3.json": "{}", "local.json": "{}" };
  const run = () => load(files, { NODE_CONFIG_STRICT_MODE: "1", ...env });
  expect(loads ? run() : failure(run).code).toEqual(loads ? {} : "no-config");
});

test("coerce takes the type of a getter that a variable overrides", () => {
  const files = {
    "default.js":
      "module.exports = { get port() { return 80; }, get db() { return { tls: true }; }, get broken() { throw 1; } };",
    "custom-environment-variables.json": '{ "port": "PORT", "db": { "tls": "TLS" }, "broken": "BROKEN" }',
  };
  const config = load(files, { PORT: "81", TLS: "false", BROKEN: "x" }, { coerce: true });
  expect(config).toEqual({ port: 81, db: { tls: false }, broken: "x" });
});

test("a deferred value survives util.extendDeep and util.cloneDeep", () => {
  const text = file("util.cloneDeep(util.extendDeep({ a: { x: 0 } }, { n: 1, a: defer((all) => all.n + 1) }))");
  expect(load({ "default.js": text })).toEqual({ a: 2, n: 1 });
});
