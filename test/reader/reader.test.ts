import { inspect } from "node:util";
import { redact } from "confold";
import { reader } from "confold/reader";
import { directory, values } from "confold/sources";
import { z } from "confold/zod";
import { app, failure, loadSources, service } from "../support/app";

const { load, at } = service({
  "default.yml":
    "DB: { Host: a, none: ~, password: hunter2 }\nn: ' 42 '\nversion: 1.10\non: 1\nl: a, b\nj: '[1]'\nd: 2m\ns: 1KiB\np: ../data\na_b: 1\na: { b: 2 }",
});
const read = reader(load());

test("get and has match loosely what is not there exactly", () => {
  expect([
    read.get("db_host"),
    read.get(["DB", "Host"]),
    read.get("a.b"),
    read.get("DB.none", 1),
    read.get("nope", null),
  ]).toEqual(["a", "a", 2, null, null]);
  expect([read.has("db.none"), read.has("n.length"), read.has("")]).toEqual([true, false, false]);
  expect([failure(() => read.get("A-B")).code, failure(() => read.get("DB.Hots")).message]).toEqual([
    "ambiguous",
    "DB.Hots: no value\n    did you mean DB.Host?",
  ]);
});

test("typed getters convert", () => {
  const { integer, number, string, boolean, list, json, duration, bytes, path, option, as } = read;
  expect([
    integer("n"),
    number("version"),
    string("version"),
    boolean("on"),
    list("l"),
    json("j"),
    string("db.none", "x"),
  ]).toEqual([42, 1.1, "1.10", true, ["a", "b"], [1], "x"]);
  expect([
    duration("d"),
    duration("n", 0, { unit: "s" }),
    bytes("s"),
    path("p"),
    option("db.host", { a: 7 }),
    as("l", (text) => text.length),
  ]).toEqual([120_000, 42_000, 1024, at("data"), 7, 4]);
});

test.each(["integer", "number", "boolean", "json", "duration", "bytes", "option", "as"])(
  "%s refuses a wrong value, with its origin and not the secret",
  (getter) => {
    const second = {
      option: { a: 1 },
      as: (text) => {
        throw new Error(`bad ${text}`);
      },
    }[getter];
    const { code, message } = failure(() => read[getter]("db.password", second));
    expect([code, message.includes("default.yml:1"), message.includes("hunter2")]).toEqual(["bad-value", true, false]);
  },
);

test("with and withDefaults give new readers that keep origins and secrets", () => {
  const derived = read.with({ DB: { Host: "b" } }).withDefaults({ DB: { Host: "c", port: 1 } });
  expect([
    derived.get("db.host"),
    derived.get("db.port"),
    read.get("db.host"),
    derived.find("password").origin.line,
  ]).toEqual(["b", 1, "a", 1]);
  expect(inspect(derived.get("DB"))).not.toContain("hunter2");
  expect([reader(load().DB).get("host"), reader({ a: "1" }).number("a")]).toEqual(["a", 1]);
});

test("find takes the deepest file, then the least nested key", () => {
  const { at } = app({
    "c/a.yml": "db: { timeout: 1, port: 1 }\napi: { port: 2 }\ntimeout: 0",
    "c/sub/a.yml": "db: { timeout: 2 }",
  });
  const { find } = reader(loadSources([directory(at("c"), { recursive: true })]));
  const found = [
    find("timeout"),
    find("timeout", { level: 0 }),
    find("timeout", { level: 0, depth: 1 }),
    find("PORT", { path: ["api"] }),
    find("port", { first: true }),
    find("port", { level: 1 }),
  ];
  expect(found.map((one) => one && `${one.path}=${one.value}`)).toEqual([
    "db.timeout=2",
    "timeout=0",
    "db.timeout=1",
    "api.port=2",
    "db.port=1",
    undefined,
  ]);
  expect(failure(() => find("port")).code).toBe("ambiguous");
});

test("with and withDefaults rank against a key that is spelled in another way", () => {
  const loose = reader({ db_host: "real" });
  expect([
    loose.withDefaults({ db: { host: "below" } }).get("db.host"),
    loose.with({ db: { host: "above" } }).get("db_host"),
  ]).toEqual(["real", "above"]);
  expect(read.option("version", { "1.10": "as written" })).toBe("as written");
});

test("with() keeps a secret hidden that the schema moved to another key", () => {
  const db = z.object({ password: z.string() }).transform(({ password }) => ({ login: password }));
  const config = loadSources([values({ db: { password: "quince-jam" } })], { schema: z.object({ db }) });
  expect(redact(reader(config).with({ port: 1 }).get("db"))).toEqual({ login: "[redacted]" });
});

test("a reader of a part of a configuration keeps the secrets of that part hidden", () => {
  const store = { name: "store", read: () => [{ values: { db: { pool: { login: "quince-jam" } } }, secret: true }] };
  const { db } = loadSources([values({ db: { host: "a" } }), store]);
  expect(redact(reader(db).get("pool"))).toEqual({ login: "[redacted]" });
});
