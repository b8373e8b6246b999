import { inspect } from "node:util";
import * as v from "valibot";
import * as mini from "zod/mini";
import { z as z3 } from "zod/v3";
import { explain, loadConfigAsync, report } from "confold";
import { env, text, values } from "confold/sources";
import { z } from "confold/zod";
import { app, failure, loadSources, service, warningCodes } from "../support/app";

const fromVariable = (schema, given, base = "") =>
  loadSources([text(base, "yaml"), env({ map: { v: "V" } })], { schema, env: { V: given } });

describe.each([
  ["zod", z, "bad-value"],
  ["zod/mini", mini, "invalid"],
  ["valibot", v, "invalid"],
])("with %s", (_, s, unconvertible) => {
  const read = (inner, given, base) => fromVariable(s.object({ v: inner }), given, base).v;

  test.each([
    ["a number", s.number(), " 8080 ", 8080],
    ["a boolean", s.boolean(), "off", false],
    ["a boolean written as a digit", s.boolean(), "1", true],
    ["text that looks like a number", s.string(), "007", "007"],
    ["an optional", s.optional(s.nullable(s.number())), "5", 5],
    ["a list of numbers", s.array(s.number()), "80, 443", [80, 443]],
    ["a list of one text", s.array(s.string()), "1", ["1"]],
    ["a list of one number", s.array(s.number()), "1", [1]],
    ["a list of lists", s.array(s.array(s.boolean())), '[["yes"], "no, on"]', [[true], [false, true]]],
    ["a record", s.record(s.string(), s.number()), '{"a":"1"}', { a: 1 }],
    ["a union without text", s.union([s.literal("auto"), s.number()]), "4", 4],
    ["a union's fixed text", s.union([s.literal("auto"), s.number()]), "auto", "auto"],
    ["a union that takes text", s.union([s.number(), s.string()]), "4", "4"],
    ["a map in a union", s.union([s.literal(false), s.object({ n: s.number() })]), '{"n":"1"}', { n: 1 }],
    ["an empty variable, as unset", s.optional(s.number()), "", undefined],
  ])("text becomes %s", (_, inner, given, expected) => expect(read(inner, given)).toEqual(expected));

  test("text that is no map is never read as one", () => {
    for (const inner of [s.object({ a: s.optional(s.number()) }), s.record(s.string(), s.string())]) {
      expect(failure(() => read(inner, "off")).code).toBe(unconvertible);
    }
  });

  test("a union's members may disagree on a key's type", () => {
    const either = s.union([
      s.object({ k: s.literal("a"), n: s.string() }),
      s.object({ k: s.literal("b"), n: s.number() }),
    ]);
    expect(read(either, undefined, "v: { k: b, n: '7' }")).toEqual({ k: "b", n: 7 });
  });

  test("one key or item can be set inside text that stands for a map or list", () => {
    const schema = s.object({ db: s.object({ a: s.number(), b: s.number() }), l: s.array(s.string()) });
    const sources = [text('db = {"a":1,"b":1}\nl = x,y', "ini"), env({ map: { db: { b: "B" }, l: { 0: "L" } } })];
    expect(loadSources(sources, { schema, env: { B: "2", L: "z" } })).toEqual({ db: { a: 1, b: 2 }, l: ["z", "y"] });
  });

  test("text that the schema asks for is given to it, without a warning and in spite of coerce", () => {
    const schema = s.object({ on: s.union([s.boolean(), s.literal("off")]), id: s.string() });
    const sources = [values({ on: true, id: 1 }), env()];
    expect(loadSources(sources, { schema, strict: true, env: { ON: "off", ID: "1" } })).toEqual({ on: "off", id: "1" });
    expect(loadSources(sources, { schema, coerce: true, env: { ID: "007" } }).id).toBe("007");
  });

  test("a password inside JSON text is not quoted", () => {
    for (const given of ['[{"host":"a","password":"hunter2"}', '{"password":"hunter2"}']) {
      expect(failure(() => read(s.array(s.object({ host: s.string() })), given)).message).not.toContain("hunter2");
    }
  });

  test("YAML gives text as it was written, and a map from a variable merges", () => {
    expect(read(s.array(s.string()), undefined, "v: [1.10, True, 0x1F]")).toEqual(["1.10", "True", "0x1F"]);
    expect(read(s.object({ a: s.number(), b: s.number() }), '{"b":2}', "v: { a: 1 }")).toEqual({ a: 1, b: 2 });
    expect(read(s.number(), "", "v: '4'")).toBe(4);
  });

  test("every problem comes at once, with its origin and no secret", () => {
    const { load } = service({
      "default.yml": "\nlevel: 3\npassword: hunter2",
      "env-vars.yml": "port: PORT\nhost: HOST",
    });
    const schema = s.object({ port: s.number(), host: s.string(), level: s.boolean(), password: s.number() });
    const { issues, message } = failure(() => load({ PORT: "80abc" }, { schema }));
    expect(Object.fromEntries(issues.map(({ path, code }) => [path, code]))).toEqual({
      port: unconvertible,
      host: "missing",
      level: "invalid",
      password: unconvertible,
    });
    for (const part of ["the variable PORT", "80abc", "set the variable HOST", "config/default.yml:2:1"])
      expect(message).toContain(part);
    expect(message).not.toContain("hunter2");
  });

  test("a schema over 1,000 variables runs a handful of times", () => {
    const keys = Array.from({ length: 1000 }, (_, index) => `k${index}`);
    const kinds = [
      [s.number(), "1"],
      [s.boolean(), "1"],
      [s.array(s.number()), "1,2"],
      [s.string(), "1"],
    ];
    const inner = s.object(Object.fromEntries(keys.map((key, index) => [key, kinds[index % 4][0]])))["~standard"];
    const validate = jest.fn(inner.validate);
    const variables = Object.fromEntries(keys.map((key, index) => [`APP_${key.toUpperCase()}`, kinds[index % 4][1]]));
    const config = loadSources([], {
      schema: { "~standard": { ...inner, jsonSchema: inner.jsonSchema, validate } },
      envPrefix: "APP",
      env: variables,
    });
    expect(config.k0).toBe(1);
    expect(config.k1).toBe(true);
    expect(config.k2).toEqual([1, 2]);
    expect(config.k3).toBe("1");
    expect(validate.mock.calls.length).toBeLessThanOrEqual(s === z ? 1 : 4);
  });

  test("a dropped key warns if it looks misspelt, and under strict always", () => {
    const schema = s.object({ timeout: s.optional(s.number()), retries: s.number() });
    const load = (yaml, strict) => loadSources([text(yaml, "yaml")], { schema, strict });
    expect(report(load("retries: 1\nretires: 2\nother: 1")).warnings.map(({ path, hint }) => [path, hint])).toEqual([
      ["retires", "did you mean retries?"],
    ]);
    expect(failure(() => load("retries: 1\nother: 1", true)).issues).toMatchObject([
      { code: "unknown-key", path: "other" },
    ]);
  });

  test("a key that a transform renames is not taken for a dropped one", () => {
    const rename = ({ time_out }) => ({ timeout: time_out });
    const schema = s.pipe(s.object({ time_out: s.number() }), s.transform(rename));
    expect(loadSources([values({ time_out: 1 })], { schema, strict: true })).toEqual({ timeout: 1 });
  });
});

test("with arktype", () => {
  // It is published only as an ES module, which Jest cannot require.
  const { node } = app({
    "main.mjs": `import { loadConfig } from "confold";
      import { type } from ${JSON.stringify(require("node:url").pathToFileURL(`${__dirname}/../../node_modules/arktype/out/index.js`))};
      const schema = type({ n: "number", "on?": "boolean", ports: "number[]", size: "'auto' | number", s: "string.numeric.parse", d: "number = 3", "at?": "Date", password: "string > 5" });
      const load = (env) => loadConfig([], { schema, envPrefix: "A", env });
      console.log(JSON.stringify({ ...load({ A_N: "1", A_ON: "no", A_PORTS: "1,2", A_SIZE: "4", A_S: "5", A_PASSWORD: "long-enough" }) }));
      try { load({ A_N: "x", A_PORTS: "", A_SIZE: "auto", A_S: "y", A_PASSWORD: "zq7" }) } catch (error) { console.log(JSON.stringify(error)) }`,
  });
  const [config, error] = node(["main.mjs"])
    .stdout.trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(config).toEqual({ n: 1, on: false, ports: [1, 2], size: 4, s: 5, d: 3, password: "long-enough" });
  expect(error.issues.map(({ path, code }) => `${path} ${code}`).sort()).toEqual([
    "n bad-value",
    "password invalid",
    "ports missing",
    "s invalid",
  ]);
  expect(error.message).toContain("A_PORTS");
  expect(error.message).not.toContain("zq7");
});

const read = (inner, given, base) => fromVariable(z.object({ v: inner }), given, base).v;

test("zod's own conversions are given what they mean", () => {
  expect(read(z.coerce.boolean(), "false")).toBe(false);
  expect(read(z.stringbool(), "disabled")).toBe(false);
  expect(read(z.coerce.number().default(3), "")).toBe(3);
  expect(fromVariable(mini.object({ v: mini.coerce.boolean() }), "false").v).toBe(false);
  expect(
    read(
      z.preprocess((given) => given.split(":"), z.array(z.string())),
      "a,b:c",
    ),
  ).toEqual(["a,b", "c"]);
  expect(
    read(
      z.preprocess((given) => given, z.number()),
      "1",
    ),
  ).toBe(1);
});

test("conversion follows references, tuples, intersections and the member of a union that fits", () => {
  const node = z.object({
    n: z.number(),
    get next() {
      return node.optional();
    },
  });
  expect(read(node, undefined, "v: { n: '1', next: { n: '2' } }")).toEqual({ n: 1, next: { n: 2 } });
  expect(read(z.tuple([z.string(), z.number()], z.boolean()), "1,2,no")).toEqual(["1", 2, false]);
  expect(read(z.object({ a: z.number() }).and(z.object({ b: z.boolean() })), '{"a":"1","b":"y"}')).toEqual({
    a: 1,
    b: true,
  });
  const either = z.discriminatedUnion("on", [
    z.object({ on: z.literal(false), n: z.string() }),
    z.object({ on: z.literal(true), n: z.number() }),
  ]);
  expect(read(either, '{"on":"no","n":"1"}')).toEqual({ on: false, n: "1" });
  expect(read(either, '{"on":"yes","n":"1"}')).toEqual({ on: true, n: 1 });
  expect(loadSources([], { schema: z.object({ v: node }), envPrefix: "A", env: { A_V_N: "1" } })).toEqual({
    v: { n: 1 },
  });
});

test("a value that is overridden is not converted, and an item unpacked from text has that text's origin", () => {
  expect(read(z.number(), "2", "v: nonsense")).toBe(2);
  const config = fromVariable(z.object({ v: z.array(z.number()) }), "1,2", "v: [7, 8]");
  expect(explain(config, "v.1")).toMatchObject({ value: 2, origin: { name: "V" }, overridden: [{ value: 8 }] });
});

test("a single key can be set inside a map that another variable gives", () => {
  const schema = z.object({ db: z.object({ a: z.number(), b: z.number() }) });
  expect(loadSources([], { schema, envPrefix: "A", env: { A_DB: '{"a":1,"b":1}', A_DB_B: "2" } })).toEqual({
    db: { a: 1, b: 2 },
  });
});

test("an absent map names what it needs, and a strict object names its stranger", () => {
  const { load } = service({ "default.yml": "http: { prot: 1 }", "env-vars.yml": "db: { url: DB_URL }" });
  const { message } = failure(() =>
    load(
      {},
      {
        schema: z.object({ db: z.object({ url: z.string() }), http: z.strictObject({ port: z.number().optional() }) }),
      },
    ),
  );
  for (const part of ["set the variable DB_URL", "http.prot: the schema has no such key", "did you mean port?"])
    expect(message).toContain(part);
});

test("a schema's defaults are not frozen for their owner, and its instances are left alone", () => {
  const shared = { list: [] };
  const schema = {
    "~standard": {
      version: 1,
      vendor: "test",
      validate: () => ({ value: { shared, url: new URL("https://a:hunter2@b") } }),
    },
  };
  const config = loadSources([], { schema });
  expect(Object.isFrozen(shared)).toBe(false);
  expect(Object.isFrozen(config.shared)).toBe(true);
  expect(Object.isFrozen(config.url)).toBe(false);
  expect(explain(config, "shared").origin.kind).toBe("schema");
  expect(inspect(config).includes("hunter2")).toBe(false);
});

test("an asynchronous schema, and a transform that throws", async () => {
  const sources = [values({ n: "1" })];
  const waits = z.object({ n: z.number().refine(async (n) => n > 0) });
  const throws = z.object({
    n: z.string().transform(() => {
      throw new Error("no good");
    }),
  });
  expect(await loadConfigAsync(sources, { schema: waits })).toEqual({ n: 1 });
  expect(await loadConfigAsync(sources, { schema: v.objectAsync({ n: v.number() }) })).toEqual({ n: 1 });
  for (const schema of [waits, throws])
    expect(failure(() => loadSources(sources, { schema })).message).toMatch(/transforms threw[^]*loadConfigAsync/);
  await expect(loadConfigAsync(sources, { schema: throws })).rejects.toMatchObject({
    code: "invalid",
    message: expect.stringContaining("no good"),
  });
});

test("with no schema, strict holds later files and the map of variables to default.yml", () => {
  const { load } = service({
    "default.yml": "db: { host: a }\nlabels: {}\nextra:\ntls: false",
    "test.yml": "db: { hots: b, user: c }\nlabels: { a: 1 }\nextra: { b: 1 }\ntls: { ca: x }\ncache: { ttl: 1 }",
    "env-vars.yml": "db: { user: { __name: U }, port: P }",
  });
  expect(failure(() => load({ ENV: "test" }, { strict: true })).issues.map(({ path }) => path)).toEqual([
    "db.hots",
    "cache",
  ]);
  expect(warningCodes(load({ ENV: "test" }))).toEqual([]);
});

test("strict finds typos in the map of variables while their variables are unset", () => {
  const map = "http: { prot: PORT }\nkey: { __name: KEY, __required: [prod, staging] }\nother: OTHER";
  const schema = z.object({ http: z.object({ port: z.number() }), key: z.string().optional() });
  const { load } = service({ "default.yml": "http: { port: 1 }", "production.yml": "", "env-vars.yml": map });
  const { issues } = failure(() => load({}, { schema, strict: true }));
  expect(issues.map(({ hint }) => hint)).toEqual(["did you mean http.port?", "did you mean production?"]);
});

test("an empty variable leaves a YAML number that the schema takes as a string", () => {
  expect(read(z.string(), "", "v: 1234")).toBe("1234");
});

test("under ignoreCase, the schema's spelling is the one", () => {
  const schema = z.object({ db: z.object({ poolSize: z.number() }), url: z.string() });
  const options = { schema, ignoreCase: true, expand: true, envPrefix: "A", env: { A_DB_POOL_SIZE: "2" } };
  expect(loadSources([text("DB: { poolsize: 1 }\nURL: x${self:Db.PoolSize}", "yaml")], options)).toEqual({
    db: { poolSize: 2 },
    url: "x2",
  });
});

test("what a transform makes of a variable has that variable as its origin", () => {
  const config = fromVariable(z.object({ v: z.string().transform((given) => given.split(":")) }), "a:b");
  expect(explain(config, "v.1").origin.name).toBe("V");
});

test("a string that fails a check is not converted to another type that the schema takes", () => {
  const schema = v.object({ v: v.union([v.pipe(v.string(), v.minLength(5)), v.number()]) });
  expect(failure(() => fromVariable(schema, "12")).code).toBe("invalid");
});

describe("a profile that changes to another member of a union, under strict", () => {
  const member = (type, key) => z.object({ type: z.literal(type), [key]: z.string() });
  const schema = z.object({ store: z.discriminatedUnion("type", [member("disk", "dir"), member("s3", "bucket")]) });
  const load = (production) => () =>
    service({ "default.yml": "store: { type: disk, dir: a }", "production.yml": production }).load(
      { ENV: "production" },
      { schema, strict: true },
    );

  test("loads, although the merge has the earlier member's key", () => {
    expect(load("store: { type: s3, bucket: b }")()).toEqual({ store: { type: "s3", bucket: "b" } });
  });

  test("fails if it writes the other member's key itself", () => {
    expect(failure(load("store: { type: s3, bucket: b, dir: c }")).issues).toMatchObject([{ path: "store.dir" }]);
  });
});

test("coerce leaves a string alone where a valibot schema wants one", () => {
  const options = { schema: v.object({ id: v.string() }), coerce: true, envPrefix: "APP" };
  expect(service({ "default.yml": "id: 1" }).load({ APP_ID: "abc" }, options)).toEqual({ id: "abc" });
});

test("maxConnections is no typo of minConnections", () => {
  const { load } = service({ "default.yml": "minConnections: 1", "env-vars.yml": "maxConnections: MAX" });
  expect(load({ MAX: "2" }, { strict: true }).maxConnections).toBe("2");
});

test.each(['["a","b"', '["a" "b"]'])("%s is no list", (text) => {
  const { load } = service({ "default.yml": "", "env-vars.yml": "a: { __name: A, __format: list }" });
  expect(failure(() => load({ A: text })).code).toBe("bad-value");
});

test.each([
  ["zod", z],
  ["zod 3", z3],
])("by default, a preprocess of %s gets the string", (_, s) => {
  const schema = s.object({ verbose: s.preprocess((on) => typeof on, s.string()) });
  const { load } = service({ "default.yml": "verbose: true" });
  expect(load({ APP_VERBOSE: "false" }, { schema, envPrefix: "APP" })).toEqual({ verbose: "string" });
});

test("coerce still converts a string before a zod 3 preprocess", () => {
  const schema = z3.object({ verbose: z3.preprocess((on) => (on ? "debug" : "info"), z3.string()) });
  const { load } = service({ "default.yml": "verbose: true" });
  expect(load({ APP_VERBOSE: "false" }, { schema, coerce: true, envPrefix: "APP" })).toEqual({ verbose: "info" });
});
