// What comes out of the library when something else goes wrong.
import fs from "node:fs";
import { ConfigError, getConfig, loadConfigAsync, redact } from "confold";
import { reader } from "confold/reader";
import { env, file, values, profiles } from "confold/sources";
import { overrideConfig } from "confold/testing";
import { watchConfig } from "confold/watch";
import { app, failure, loadSources, projectRoot, service, warningCodes } from "../support/app";

const throwing = () => ({
  get a() {
    throw new TypeError("mine");
  },
});

test.each([
  ["getConfig", (module) => getConfig(module, { overrides: throwing() })],
  ["loadConfigAsync", (module) => loadConfigAsync(module, { defaults: throwing() })],
  ["watchConfig", (module) => watchConfig(module, throwing())],
  ["overrideConfig", (module) => overrideConfig(module, throwing())],
  ["redact", () => redact(throwing())],
  ["reader", () => reader(throwing())],
  ["a reader's method", () => reader({}).with(throwing())],
  ["file", () => file("a.yml", throwing())],
])("%s turns an error from a getter into a ConfigError", async (_, call) => {
  const error = await (async () => call(service({ "default.yml": "" }).module))().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ConfigError);
  expect(error.message).toContain("mine");
});

test("an onWarning that throws ends the load with a ConfigError", () => {
  const { load } = service({ "default.yml": "", "production.yml": "" });
  expect(failure(() => load({ ENV: "canary" }, { onWarning: () => throwing().a })).message).toContain(
    "onWarning threw: mine",
  );
});

test("a watcher survives an error that is no ConfigError, and keeps its configuration", async () => {
  let isBroken = false;
  const options = {
    get PORT() {
      return isBroken ? throwing().a : "1";
    },
    get ENV() {
      return this.PORT && "";
    },
  };
  const errors = [];
  const watcher = await watchConfig(service({ "default.yml": "a: 1" }).module, {
    env: options,
    onError: (error) => errors.push(error),
  });
  isBroken = true;
  expect(await watcher.reload()).toEqual({ a: 1 });
  expect(errors).toEqual([expect.any(ConfigError)]);
  await watcher.close();
});

test("an uncaught error shows a readable source line, and its stack starts at the caller", () => {
  const { node } = service({ "default.yml": "a: [" }, { "main.cjs": '\nrequire("confold").getConfig(__filename);' });
  const { stderr } = node(["main.cjs"]);
  expect(stderr.split("\n")[1]).toMatch(/^.{0,200}throw.{0,200}$/);
  expect(stderr.match(/^ +at .*/m)[0]).toContain("main.cjs:2");
});

test("a configuration can be printed after the package has moved", () => {
  const program = `const { getConfig, redact } = require("confold"), config = getConfig(__filename);
    require("fs").renameSync("node_modules/confold", "node_modules/moved");
    console.log(config, redact(config));`;
  const { node, at } = service({ "default.yml": "password: quince-jam" }, { "main.cjs": program });
  for (const name of ["package.json", "dist"])
    fs.cpSync(`${projectRoot}/${name}`, at("node_modules/confold", name), { recursive: true });
  expect(node(["main.cjs"]).stdout).toBe("{ password: '[redacted]' } { password: '[redacted]' }\n");
});

test("too long a chain of $extends is a limit", () => {
  const files = Array.from({ length: 1002 }, (_, index) => [`p${index}.yml`, index ? `$extends: p${index - 1}` : ""]);
  expect(failure(() => service({ "default.yml": "", ...Object.fromEntries(files) }).load({ ENV: "p1001" })).code).toBe(
    "limit",
  );
});

describe("a built-in source", () => {
  const wrapped = (inner, changes) => ({ name: "wrapped", read: (context) => inner.read({ ...context, ...changes }) });

  test("reads the variables that a wrapping source gives it", () => {
    const sources = [values({ host: "x" }), wrapped(env({ prefix: "APP" }), { env: { APP_HOST: "given" } })];
    expect(loadSources(sources, { env: { APP_HOST: "real" } })).toEqual({ host: "given" });
  });

  test("finds keys in the `current` that a wrapping source gives it", () => {
    const sources = [wrapped(env(), { current: { poolSize: 1 } })];
    expect(loadSources(sources, { env: { POOL_SIZE: "5" } })).toEqual({ poolSize: "5" });
  });

  test("passes its errors through a wrapping source", () => {
    const sources = [wrapped(env({ map: { a: { __name: "A", __format: "number" } } }), {})];
    expect(failure(() => loadSources(sources, { env: { A: "x" } })).code).toBe("bad-value");
  });

  test("reads with a plain context", () => {
    const { root } = app({ "site.yml": "a: 1" });
    const [layer] = file("site.yml").read({ env: {}, profiles: [], root, current: {}, warn() {} });
    expect(layer.values).toEqual({ a: 1 });
  });
});

test("a source that wraps a built-in one passes on its warnings", () => {
  const wrapper = { name: "wrapper", read: (context) => env({ prefix: "APP" }).read(context) };
  expect(warningCodes(loadSources([values({ timeout: 1 }), wrapper], { env: { APP_TIMEUOT: "2" } }))).toEqual([
    "unknown-key",
  ]);
});

test("a built-in source that is read outside a load throws its errors", () => {
  const context = {
    env: { APP_A_B: "3" },
    profiles: [],
    root: app().root,
    current: { a_b: 1, a: { b: 2 } },
    warn() {},
  };
  expect(failure(() => env({ prefix: "APP" }).read(context)).message).toContain("APP_A_B");
});

test("a wrapped source takes the profiles that it is given", () => {
  const inner = profiles(values({ default: { host: "a" }, staging: { host: "b" } }));
  const wrapper = { name: "wrapper", read: (context) => inner.read({ ...context, profiles: ["staging"] }) };
  expect(loadSources([wrapper])).toEqual({ host: "b" });
});

test("an uncaught error prints under its own name", () => {
  const { node } = service({ "default.yml": "a: [" }, { "main.cjs": 'require("confold").getConfig(__filename);' });
  expect(node(["main.cjs"]).stderr).toMatch(/^ConfigError: /m);
});
