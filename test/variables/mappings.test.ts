// How env-vars.yml, NAME_FILE and secret files find their keys.
import { report } from "confold";
import { secretFiles } from "confold/sources";
import { z } from "confold/zod";
import { errorsOf, failure, placesOf, service } from "../support/app";

const mapping = (defaults, map, more?) => service({ "default.yml": defaults, "env-vars.yml": map }, more);

describe("an entry of env-vars.yml", () => {
  test.each([
    ["a misspelt field", "port: { __name: PORT, __descripton: x }", "__description"],
    ["an unknown format", "port: { __name: PORT, __format: nubmer }", "number"],
    ["another library's form", "port: { env: PORT }", "__name"],
  ])("with %s is an error, even if the variable is unset", (_, map, fix) => {
    const error = failure(() => mapping("port: 1", map).load());
    expect(placesOf(error.issues)).toEqual(["bad-mapping env-vars.yml:1"]);
    expect(error.message).toContain(fix);
  });

  test("that names no variable is a warning", () => {
    const config = mapping("port: 1", "port: 80").load();
    expect(config).toEqual({ port: 1 });
    expect(placesOf(report(config).warnings)).toEqual(["bad-mapping env-vars.yml:1"]);
  });

  test.each([
    ["db: { host: a }", "db.host: X", { db: { host: "x" } }],
    ["sentry: { env: a }", "sentry: { env: X }", { sentry: { env: "x" } }],
    ["tls: false", "tls: { key: X }", { tls: { key: "x" } }],
    ["db: null", "db: { name: X }", { db: { name: "x" } }],
    ["hosts: {}", "hosts: { a.example: X }", { hosts: { "a.example": "x" } }],
  ])("over %s, as %s, sets its key", (defaults, map, expected) => {
    expect(mapping(defaults, map).load({ X: "x" }, { strict: true })).toEqual(expected);
  });

  test("that respells a key is an error", () => {
    expect(failure(() => mapping("poolSize: 1", "pool_size: X").load({ X: "2" })).code).toBe("bad-mapping");
  });

  test("declares its key for check, unless it is close to a known key", () => {
    const { cli } = service({
      "default.yml": "db: { host: a }",
      "test.yml": "db: { user: b }",
      "env-vars.yml": "db: { user: U, hots: H }",
    });
    const { issues } = JSON.parse(cli(["check", "--json"]).stdout);
    expect(new Set(issues.map(({ code, path }) => `${code} ${path}`))).toEqual(new Set(["unknown-key db.hots"]));
  });
});

test("of a list of variables, the first that is not empty counts", () => {
  expect(mapping("url: x", "url: [A, B, C]").load({ A: "", B: "b", C: "c" })).toEqual({ url: "b" });
});

describe("beside the variables of a Kubernetes Service", () => {
  const { load } = mapping("port: 6379", "port: REDIS_PORT");
  const links = { REDIS_SERVICE_HOST: "10.0.0.2", REDIS_SERVICE_PORT: "6380" };

  test("the injected address counts as unset", () => {
    expect(load({ ...links, REDIS_PORT: "tcp://10.0.0.2:6380" })).toEqual({ port: 6379 });
  });

  test("the user's own value counts", () => {
    expect(load({ ...links, REDIS_PORT: "7000" })).toEqual({ port: 7000 });
  });
});

describe("NAME_FILE", () => {
  test.each(["SALT", "DB_PW", "DATABASE_URL", "MONGO_URI"])("gives the value of %s", (name) => {
    const { load, at } = mapping("a: laptop", `a: ${name}`, { "run/a": "real\n" });
    expect(load({ [`${name}_FILE`]: at("run/a") })).toEqual({ a: "real" });
  });

  test("is not read for another kind of variable", () => {
    expect(mapping("log: x", "log: LOG").load({ LOG_FILE: "/no/such/file" })).toEqual({ log: "x" });
  });

  test("is not read if it is the variable of a key of its own", () => {
    const { load } = mapping("{ url: x, file: y }", "{ url: SEED_URL, file: SEED_URL_FILE }");
    expect(load({ SEED_URL_FILE: "seeds.txt" })).toEqual({ url: "x", file: "seeds.txt" });
  });
});

test.each(["DB_PASSWORD", "APP_DATABASE__PASSWORD"])("a secret file named %s finds the variable's key", (name) => {
  const { load, at } = mapping("database: { password: laptop }", "database: { password: DB_PASSWORD }", {
    [`run/${name}`]: "real",
  });
  expect(load({}, { envPrefix: "APP", sources: [secretFiles(at("run"))] })).toEqual({ database: { password: "real" } });
});

test.each(["DB_PASSWORD", "DB_PW"])("an empty %s does not bring back the file's value", (name) => {
  const { load } = mapping("a: laptop", `a: ${name}`);
  const schema = z.object({ a: z.string().min(1) });
  expect(errorsOf(() => load({ [name]: "", ENV: "production" }, { schema }))).toEqual([`missing ${name}`]);
});

test("a secret file's extension is no part of its key", () => {
  const { load, at } = service({ "default.yml": "db: { password: a }" }, { "run/db.password.txt": "b" });
  expect(load({}, { sources: [secretFiles(at("run"))] })).toEqual({ db: { password: "b" } });
});

describe("a prefixed variable", () => {
  const prefixed = (yaml, env, options?) =>
    service({ "default.yml": yaml }).load(env, { envPrefix: "APP", ...options });

  test("sets a part of an object that ${self:...} copies", () => {
    const config = prefixed("db: { host: a, maxSize: 1 }\nreplica: ${self:db}", { APP_REPLICA_MAX_SIZE: "2" });
    expect(config).toEqual({ db: { host: "a", maxSize: 1 }, replica: { host: "a", maxSize: 2 } });
  });

  test("cannot set a part of an array whose items are the schema's default", () => {
    const schema = z.object({ peers: z.array(z.object({ host: z.string() })).default([{ host: "a" }]) });
    expect(errorsOf(() => prefixed("", { APP_PEERS_0_HOST: "b" }, { schema }))).toEqual(["bad-value APP_PEERS_0_HOST"]);
  });

  test("makes a new key beside a reference to a string", () => {
    expect(prefixed("a: x\nurl: ${self:a}", { APP_URL_TIMEOUT: "1" })).toEqual({ a: "x", url: "x", url_timeout: "1" });
  });
});
