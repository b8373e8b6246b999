import { inspect } from "node:util";
import { explain, report } from "confold";
import { errorsOf, placesOf, service } from "../support/app";

const DEFAULTS = `$renamed:
  db.hostname: db.host
  redis: cache
  cache.ttl: cache.seconds
  log: log.level
  verbose: debug
  legacy.mode: null
db: { host: near, port: 1 }
cache: { url: local, seconds: 60 }
log: { level: info }
debug: false
`;
const VALUES = {
  db: { host: "near", port: 1 },
  cache: { url: "local", seconds: 60 },
  log: { level: "info" },
  debug: false,
};

const load = (production, env = {}, options = {}, more = {}) =>
  service({ "default.yml": DEFAULTS, "production.yml": production, ...more }).load(
    { ENV: "production", ...env },
    { strict: true, envPrefix: "APP", ...options },
  );
const adviceOn = (config) => placesOf(report(config).warnings);

test.each([
  ["a key", "db: { hostname: far }", { db: { host: "far", port: 1 } }],
  ["a key with dots", "db.hostname: far", { db: { host: "far", port: 1 } }],
  ["an object", "redis: { url: far }", { cache: { url: "far", seconds: 60 } }],
  ["a key of an object that was renamed too", "redis: { ttl: 5 }", { cache: { url: "local", seconds: 5 } }],
  ["a value that became an object", "log: debug", { log: { level: "debug" } }],
  ["a word for a boolean", "verbose: on", { debug: true }],
  ["a key beside its new name", "db: { hostname: old, host: new }", { db: { host: "new", port: 1 } }],
  ["a key that is gone, with its empty parent", "legacy: { mode: a }", {}],
  ["a section that is commented out", "redis:\n  # url: far", {}],
])("%s in a profile is moved, with advice", (_, production, changes) => {
  const config = load(production);
  expect(config).toEqual({ ...VALUES, ...changes });
  expect(adviceOn(config)).toEqual(["advice production.yml:1"]);
});

test("new names get no advice", () => {
  expect(adviceOn(load("log: { level: debug }\ncache: { seconds: 1 }"))).toEqual([]);
});

test("a moved value keeps its line, and so do its neighbours", () => {
  const config = load("db:\n  port: 2\n  hostname: far\nredis:\n  ttl: 5");
  const lines = ["db.port", "db.host", "cache.seconds"].map((key) => explain(config, key).origin.line);
  expect(lines).toEqual([2, 3, 5]);
});

test.each([
  ["an old variable", { APP_REDIS_TTL: "5" }, 5, ["advice APP_REDIS_TTL"]],
  ["both variables, set alike", { APP_REDIS_TTL: "5", APP_CACHE_SECONDS: "5" }, 5, []],
  ["both variables, set otherwise", { APP_REDIS_TTL: "5", APP_CACHE_SECONDS: "6" }, 6, ["advice APP_REDIS_TTL"]],
  ["an empty old variable", { APP_REDIS_TTL: "" }, 60, []],
  ["JSON with an old key", { APP_CACHE: '{ "ttl": 5 }' }, 5, ["advice APP_CACHE"]],
  ["JSON in an old variable", { APP_REDIS: '{ "ttl": 5 }' }, 5, ["advice APP_REDIS"]],
])("under a prefix, %s", (_, env, seconds, advice) => {
  const config = load("", env);
  expect(config.cache).toEqual({ url: "local", seconds });
  expect(adviceOn(config)).toEqual(advice);
});

test("an old flag for a boolean takes no value", () => {
  expect(load("", {}, { argv: ["--verbose", "--db.hostname", "far"] })).toMatchObject({
    debug: true,
    db: { host: "far" },
  });
});

test.each(["defaults", "overrides"])("the %s option may use an old key", (option) => {
  expect(load("", {}, { [option]: { redis: { size: 1 } }, strict: false }).cache.size).toBe(1);
});

test("env-vars.yml may map a variable to an old key", () => {
  expect(load("", { HOST: "far" }, {}, { "env-vars.yml": "db: { hostname: { __name: HOST } }" }).db).toEqual({
    host: "far",
    port: 1,
  });
});

test.each([
  ["its old name", "$renamed: { tokens: pins }", "tokens: [quince-jam]"],
  ["its new name", "$renamed: { pin: password }", "pin: quince-jam"],
  ["an alias", "$renamed: { a: b }", "password: &p quince-jam\na: *p"],
])("a moved value is secret by %s", (_, renames, production) => {
  const config = service({ "default.yml": renames, "production.yml": production }).load({ ENV: "production" });
  expect(inspect([config, report(config)], { depth: 9 })).not.toContain("quince");
});

test.each([
  ["a loop", "$renamed:\n  a: b\n  b: a", "cycle default.yml:2"],
  ["a loop through an object", "$renamed:\n  a: b.c\n  b: a", "cycle default.yml:2"],
  ["a number for a name", "$renamed:\n  a: 1", "bad-value default.yml:2"],
  ["an array", "$renamed: [a]", "bad-value default.yml:1"],
  ["an unsafe name", "$renamed:\n  a: __proto__.b", "bad-value default.yml:2"],
])("%s is an error", (_, yaml, expected) => {
  expect(errorsOf(() => service({ "default.yml": yaml }).load())).toEqual([expected]);
});

test("INI has no null, so the word is one", () => {
  const files = { "default.ini": "b = 1\n[$renamed]\na = b\nc = null", "production.ini": "a = 2\nc = 3" };
  expect(service(files).load({ ENV: "production" })).toEqual({ b: "2" });
});

describe("__was", () => {
  const files = {
    "default.yml": "port: 1",
    "env-vars.yml": "port: { __name: PORT, __was: [LISTEN, OLD], __required: true }",
  };

  test.each([
    [{ LISTEN: "2" }, 2, ["advice LISTEN"]],
    [{ PORT: "", OLD: "2" }, 2, ["advice OLD"]],
    [{ PORT: "2", LISTEN: "2" }, 2, []],
    [{ PORT: "3", LISTEN: "2" }, 3, ["advice LISTEN"]],
  ])("%j gives %d", (env, port, advice) => {
    const config = service(files).load(env, { strict: true });
    expect(config.port).toEqual(port);
    expect(adviceOn(config)).toEqual(advice);
  });

  test("needs a new name", () => {
    expect(errorsOf(() => service({ "default.yml": "", "env-vars.yml": "a: { __was: A }" }).load())).toEqual([
      "bad-mapping env-vars.yml:1",
    ]);
  });

  test("check --strict fails for a Secret that still has the old name", () => {
    const manifest = `apiVersion: v1\nkind: Pod\nmetadata: { name: app }\nspec:\n  containers:\n    - name: app\n      env:
        - { name: LISTEN, valueFrom: { secretKeyRef: { name: s, key: k } } }`;
    const { cli } = service(files, { "pod.yml": manifest });
    expect(cli(["check", "--against", "pod.yml"])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("now called PORT"),
    });
    expect(cli(["check", "--against", "pod.yml", "--strict"]).status).toBe(1);
  });
});

test("check --strict fails for an old key in a file, and check does not", () => {
  const { cli } = service({ "default.yml": DEFAULTS, "production.yml": "redis: { url: far }" });
  expect(cli(["check"]).status).toBe(0);
  expect(cli(["check", "--strict"]).status).toBe(1);
});
