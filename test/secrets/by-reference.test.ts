import { inspect } from "node:util";
import { explain, loadConfigAsync, redact } from "confold";
import { watchConfig } from "confold/watch";
import { watchConfig } from "confold/watch";
import { z } from "zod";
import { errorsOf, everythingIn, failure, service } from "../support/app";

const STORE = {
  "kv://login": "quince-jam",
  "kv://user": "ann",
  "kv://port": "6432",
  "kv://hosts": "a,b",
  "kv://json": '{ "host": "far" }',
  "kv://chain": "kv://login",
  "kv://name": "login",
  "kv://text": "${HOME} @int:1",
  "kv://team/login": "damson-jam",
};

function load(files, env = {}, options = {}, more = {}) {
  const asked = [];
  const resolve = { "kv://": (reference) => (asked.push(reference), STORE[reference]) };
  return { config: service(files, more).load(env, { resolve, ...options }), asked };
}

test.each([
  ["a file", "a: kv://login", {}, "quince-jam"],
  ["an array", "a: [plain, kv://login]", {}, ["plain", "quince-jam"]],
  ["a variable", "a: x", { A: "kv://login" }, "quince-jam"],
  ["a variable over a number", "a: 1", { A: "kv://port" }, 6432],
  ["a variable over an array", "a: [x]", { A: "kv://hosts" }, ["a", "b"]],
  ["a variable over an object", "a: { host: near, port: 1 }", { A: "kv://json" }, { host: "far", port: 1 }],
  ["a variable inside a longer string", "a: pg://u:${B}@h", { B: "kv://login" }, "pg://u:quince-jam@h"],
  ["two keys that are joined", "u: kv://user\np: kv://login\na: ${self:u}:${self:p}", {}, "ann:quince-jam"],
  ["a reference that a variable completes", "a: kv://${B}", { B: "login" }, "quince-jam"],
  ["a reference that a variable starts", "a: ${B}/login", { B: "kv://team" }, "damson-jam"],
  ["a reference that a fetched value completes", "n: kv://name\na: kv://${self:n}", {}, "quince-jam"],
  ["a copy of an object", "o: { p: kv://login }\na: ${self:o}", {}, { p: "quince-jam" }],
])("a reference in %s is fetched and hidden", (_, yaml, env, expected) => {
  const { config } = load({ "default.yml": yaml, "env-vars.yml": "a: A" }, env);
  expect(config.a).toEqual(expected);
  expect(inspect(config)).not.toMatch(/quince|damson|6432|far/);
});

test("a line of .env can use the reference of another line", () => {
  const dotenv = { ".env": "PART=kv://login\nA=/in/${PART}" };
  const { config } = load({ "default.yml": "", "env-vars.yml": "a: A" }, {}, { dotenv: true }, dotenv);
  expect(config.a).toBe("/in/quince-jam");
  expect(redact(config).a).toBe("[redacted]");
});

test("a fetched string is not fetched, expanded or read as a tag", () => {
  const { config } = load({ "default.yml": "a: kv://chain\nb: kv://text\nc: ${self:a}" }, {}, { coerce: true });
  expect(config).toEqual({ a: "kv://login", b: "${HOME} @int:1", c: "kv://login" });
});

test("__format converts the fetched string", () => {
  const map = "a: { __name: A, __format: number }\nb: { __name: B, __format: string }";
  const { config } = load({ "default.yml": "b: 1", "env-vars.yml": map }, { A: "kv://port", B: "kv://port" });
  expect(config).toEqual({ a: 6432, b: "6432" });
});

test("a variable over a reference takes the type of the default, and the reference is not fetched", () => {
  const files = { "default.yml": "a: 1", "production.yml": "a: kv://port", "env-vars.yml": "a: A" };
  expect(load(files, { ENV: "production", A: "2" })).toEqual({ config: { a: 2 }, asked: [] });
});

test("each reference is fetched once, also if the stages run twice", () => {
  const files = { "default.yml": "a: kv://login\nb: kv://login\nc: d", "env-vars.yml": "c: C" };
  const schema = z.object({ a: z.string(), b: z.string(), c: z.string().min(1) });
  expect(load(files, { C: "" }, { schema }).asked).toEqual(["kv://login"]);
});

test("the longest prefix decides", () => {
  const resolve = { "kv://team/": () => "team", "kv://": () => "any" };
  expect(load({ "default.yml": "a: kv://team/a\nb: kv://b" }, {}, { resolve }).config).toEqual({ a: "team", b: "any" });
});

test("a reference supplies a required secret in production", () => {
  const files = {
    "default.yml": "a: kv://login",
    "env-vars.yml": "a: { __name: A, __secret: true, __required: true }",
  };
  expect(load(files, { ENV: "production" }).config.a).toBe("quince-jam");
});

test("explain gives the reference and its place", () => {
  const { config } = load({ "default.yml": "\na: kv://login" });
  expect(explain(config, "a")).toMatchObject({ value: "[redacted]", references: ["kv://login"], origin: { line: 2 } });
});

describe("errors", () => {
  test("all failures come together, each with its place", () => {
    const resolve = {
      "kv://": (reference) =>
        ({ "kv://b": undefined, "kv://c": {} })[reference] ?? (reference === "kv://a" ? JSON.x() : null),
    };
    const files = { "default.yml": "a: kv://a\nb: kv://b\nc: kv://c" };
    expect(errorsOf(() => load(files, {}, { resolve }))).toEqual([
      "unavailable default.yml:1",
      "missing default.yml:2",
      "bad-option default.yml:3",
    ]);
  });

  test("the error for a password's key still shows the reference", () => {
    expect(failure(() => load({ "default.yml": "password: kv://absent" })).message).toContain("kv://absent");
  });

  test.each([
    ["a fetched value", "p: kv://login\na: kv://${self:p}", {}],
    ["a secret variable", "a: kv://${API_TOKEN}", { API_TOKEN: "quince-jam" }],
  ])("a reference that was built from %s does not show it", (_, yaml, env) => {
    expect(everythingIn(failure(() => load({ "default.yml": yaml }, env)))).not.toContain("quince");
  });

  test("a function that never answers is given up after 30 s", async () => {
    jest.useFakeTimers();
    const { module } = service({ "default.yml": "a: kv://a" });
    const loading = loadConfigAsync(module, { env: {}, resolve: { "kv://": () => new Promise(() => {}) } }).catch(
      (error) => error,
    );
    await jest.advanceTimersByTimeAsync(30_000);
    jest.useRealTimers();
    expect(await loading).toMatchObject({ code: "unavailable", message: expect.stringContaining("30 s") });
  });

  test.each([
    ["a: op://prod/db/password", {}],
    ["a: ref+vault://secret/db#/password", {}],
    ["a: pg://u:${B}@h", { B: "op://prod/db/password" }],
  ])("%s fails if nothing fetches it", (yaml, env) => {
    expect(errorsOf(() => service({ "default.yml": yaml }).load(env))).toEqual(["unavailable default.yml:1"]);
  });

  test("a text that only mentions a reference loads", () => {
    expect(service({ "default.yml": "a: see op://docs\nb: shop://cart" }).load()).toEqual({
      a: "see op://docs",
      b: "shop://cart",
    });
  });
});

test("a watcher fetches again at each load", async () => {
  let count = 0;
  const { module } = service({ "default.yml": "a: kv://a" });
  const watcher = await watchConfig(module, { env: {}, resolve: { "kv://": async () => `v${++count}` } });
  const before = count;
  expect(await watcher.reload()).toEqual({ a: `v${before + 1}` });
  await watcher.close();
});

describe("the command", () => {
  const { cli } = service(
    {
      "default.yml": "name: app\nport: 1\npassword: kv://password",
      "production.yml": "port: kv://port\nname: /in/${self:password}",
    },
    {
      "package.json": '{ "confold": { "options": "./options.mjs" } }',
      "options.mjs": 'export const options = { resolve: { "kv://": async () => (console.error("FETCHED"), "6432") } };',
    },
  );

  test.each([
    "check --strict",
    "diff",
    "generate types",
    "generate schema",
    "generate dotenv",
    "generate module",
    "generate public name",
  ])("%s fetches nothing", (command) => expect(cli(command.split(" "))).toMatchObject({ status: 0, stderr: "" }));

  test("generate types gives a reference the type of the value below", () => {
    expect(cli(["generate", "types"]).stdout).toContain("readonly port: number;");
  });

  test.each(["port", "name"])("generate public refuses %s, which would be fetched", (key) => {
    expect(cli(["generate", "public", key, "--profile", "production"])).toMatchObject({ status: 1, stdout: "" });
  });

  test("explain fetches, and names the reference", () => {
    const { stdout, stderr } = cli(["explain", "port", "--profile", "production"]);
    expect(stderr.includes("FETCHED")).toBe(true);
    expect(stdout.includes("kv://port")).toBe(true);
    expect(stdout.includes("6432")).toBe(false);
  });
});

describe("a reference never becomes the password", () => {
  const loadText = (text, options?) => service({ "default.json": JSON.stringify({ a: text }) }).load({}, options);
  const resolve = { "op://": (reference) => `<${reference}>`, "kv://": () => "" };

  test.each([" op://v/a\n", "{{ op://v/a }}", "{{op://v/a}}\n"])("%j is fetched", (text) => {
    expect(loadText(text, { resolve }).a).toBe("<op://v/a>");
  });

  test.each([" op://v/a", "{{ op://v/a }}", "secretref+vault://a#/b", "sm://project/a"])(
    "%j needs a function",
    (text) => {
      expect(failure(() => loadText(text)).message).toContain("nothing fetches");
    },
  );

  test.each(["pg://a:{{ op://v/a }}@db", "{{ op://v/a }}:{{ op://v/b }}", "a:{{ kv://b }}", "a:ref+vault://a#/b+@db"])(
    "%j is refused",
    (text) => expect(failure(() => loadText(text, { resolve })).message).toContain("${self:"),
  );

  test.each(["write op://vault/item here", "prism://a", "Hello {{ name }}"])("%j is left alone", (text) => {
    expect(loadText(text, { resolve }).a).toBe(text);
  });

  test("an empty fetched string does not supply a required key", () => {
    const { load } = service({ "default.yml": "a: kv://a", "env-vars.yml": "a: { __name: A, __required: true }" });
    expect(failure(() => load({}, { resolve })).code).toBe("missing");
  });
});

describe("under a watcher", () => {
  test("a function that hangs does not keep the process alive after close()", () => {
    const program = `
      import { watchConfig } from "confold/watch";
      let calls = 0;
      const resolve = { "kv://": () => (calls++ === 0 ? "one" : new Promise(() => {})) };
      const watcher = await watchConfig(import.meta.url, { resolve });
      const reloading = watcher.reload();
      setTimeout(() => watcher.close(), 50);
      await reloading;
      process.on("exit", () => console.log("ended"));
      setTimeout(() => process.exit(3), 20_000).unref();`;
    const { node } = service({ "default.yml": "a: kv://a" }, { "main.mjs": program });
    expect(node(["main.mjs"])).toMatchObject({ status: 0, stdout: expect.stringContaining("ended") });
  });

  test("an error does not quote a secret of the load before", async () => {
    const fetch = jest.fn().mockReturnValueOnce("quince-jam-1").mockRejectedValue(new Error("quince-jam-1 is revoked"));
    const onError = jest.fn();
    const { module } = service({ "default.yml": "a: kv://a" });
    const watcher = await watchConfig(module, { env: {}, resolve: { "kv://": fetch }, onError });
    await watcher.reload();
    await watcher.close();
    expect(onError.mock.calls[0][0].message).toContain("[redacted] is revoked");
  });
});
