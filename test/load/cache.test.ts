import fs from "node:fs";
import { clearCache, getConfig, getConfigAsync, loadConfig } from "confold";
import { file, values } from "confold/sources";
import { overrideConfig } from "confold/testing";
import { z } from "confold/zod";
import { app, failure, service } from "../support/app";

test("a result is kept for the directory until the cache is cleared", () => {
  const { module, at, write } = service({ "default.yml": "n: 1" });
  const first = getConfig(module);
  write("config/default.yml", "n: 2");
  expect(getConfig(at("other/module.js"))).toBe(first);
  expect(loadConfig(module).n).toBe(2);
  expect(getConfig(module, { strict: false, freeze: true, dir: "config", profile: undefined, onWarning() {} })).toBe(
    first,
  );
  clearCache();
  expect(getConfig(module).n).toBe(2);
  expect(first.n).toBe(1);
});

test("a cached call reads nothing", () => {
  const { module, root } = service({ "default.yml": "n: 1" });
  const before = [getConfig(module), getConfig(module, { coerce: true })];
  fs.rmSync(root, { recursive: true });
  expect(getConfig(module)).toBe(before[0]);
  expect(getConfig(module, { coerce: true })).toBe(before[1]);
});

test("equal options share a result, and different ones never do", () => {
  const { module } = service({ "default.yml": "n: 1" });
  const [schema, env, source, url] = [z.looseObject({}), {}, values({}), new URL("https://a")];
  const all = () =>
    [
      ...[
        {},
        { schema },
        { env },
        { sources: [source] },
        { sources: [source, source] },
        { freeze: false },
        { argv: [] },
        { defaults: { n: 2 } },
      ],
      ...[2, "2", [2], { 0: 2 }, null, NaN, 0, -0, url, new Date(0), new Date(1)].map((n) => ({ overrides: { n } })),
    ].map((options) => getConfig(module, options));
  const [first, second] = [all(), all()];
  expect(new Set(first).size).toBe(first.length);
  expect(second.every((config, index) => config === first[index])).toBe(true);
  expect(getConfig(module, { env: {} })).not.toBe(first[2]);
});

test("a failed load is not kept", () => {
  const { module, write } = service({ "default.yml": "n: [" });
  expect(failure(() => getConfig(module)).code).toBe("syntax");
  write("config/default.yml", "n: 1");
  expect(getConfig(module).n).toBe(1);
});

test("a schema is held weakly", () => {
  const { node } = service(
    { "default.yml": "" },
    {
      "main.js": `const held = (() => {
        const schema = { "~standard": { validate: (value) => ({ value }) } };
        require("confold").getConfig(__filename, { schema });
        return new WeakRef(schema);
      })();
      setTimeout(() => (gc(), console.log(held.deref())));`,
    },
  );
  expect(node(["--expose-gc", "main.js"]).stdout).toBe("undefined\n");
});

test("overrides nest, come off in any order, pass the schema, and leave other packages alone", () => {
  const [{ module }, other] = [service({ "default.yml": "a: 1\nb: 1" }), service({ "default.yml": "a: 1" })];
  const [before, untouched] = [getConfig(module), getConfig(other.module)];
  const [outer, inner] = [overrideConfig(module, { a: 2, b: 2 }), overrideConfig(module, { b: "x" })];
  expect(getConfig(module, { overrides: { a: 9 } })).toEqual({ a: 2, b: "x" });
  expect(before).toEqual({ a: 1, b: 1 });
  expect(failure(() => getConfig(module, { schema: z.object({ b: z.number() }) })).message).toContain("overrideConfig");
  outer();
  outer();
  expect(getConfig(module)).toEqual({ a: 1, b: "x" });
  inner();
  expect(getConfig(module)).toEqual(before);
  expect(getConfig(other.module)).toBe(untouched);
});

test("these tests run under the profile that test-setup sets", () => {
  expect(getConfig(service({ "default.yml": "n: 1", "test.yml": "n: 2" }).module).n).toBe(2);
});

describe("two packages that share a config directory", () => {
  const [site, env] = [file("site.yml"), { APP_CONFIG: "site.yml" }];
  const packageFiles = (name) => ({
    [`${name}/package.json`]: JSON.stringify({ name, confold: { dir: "../shared" } }),
    [`${name}/.env`]: `WHO=${name}`,
    [`${name}/site.yml`]: `who: ${name}`,
  });

  test.each([
    [".env file", { dotenv: true }],
    ["file from a relative source", { sources: [site] }],
    ["file from APP_CONFIG", { envPrefix: "APP", env }],
  ])("each get their own %s", (_, options) => {
    const { at } = app({
      "shared/default.yml": "who: nobody",
      "shared/env-vars.yml": "who: WHO",
      ...packageFiles("api"),
      ...packageFiles("worker"),
    });
    expect(getConfig(at("api/main.js"), options).who).toBe("api");
    expect(getConfig(at("worker/main.js"), options).who).toBe("worker");
  });
});

describe("getConfigAsync", () => {
  const withSecret = (fetch) => ({
    ...service({ "default.yml": "a: kv://a" }),
    options: { resolve: { "kv://": fetch } },
  });

  test("shares one load between calls that overlap, and its result with getConfig", async () => {
    const fetch = jest.fn(async () => "fetched");
    const { module, options } = withSecret(fetch);
    const [first, second] = await Promise.all([
      getConfigAsync(module, options),
      getConfigAsync(module, { ...options }),
    ]);
    expect(second).toBe(first);
    expect(getConfig(module, options)).toBe(first);
    expect(fetch).toHaveBeenCalledTimes(1);
  });

  test("does not cache a failure", async () => {
    const { module, options } = withSecret(jest.fn().mockRejectedValueOnce(new Error("down")).mockResolvedValue("b"));
    await expect(getConfigAsync(module, options)).rejects.toMatchObject({ code: "unavailable" });
    expect((await getConfigAsync(module, options)).a).toBe("b");
  });

  test("does not cache a load that clearCache() came during", async () => {
    const { module, options } = withSecret(jest.fn().mockResolvedValueOnce("old").mockResolvedValue("new"));
    const loading = getConfigAsync(module, options);
    clearCache();
    await loading;
    expect((await getConfigAsync(module, options)).a).toBe("new");
  });
});
