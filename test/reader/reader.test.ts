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
  expect(read.get("db_host")).toBe("a");
  expect(read.get(["DB", "Host"])).toBe("a");
  expect(read.get("a.b")).toBe(2);
  expect(read.get("DB.none", 1)).toBe(null);
  expect(read.get("nope", null)).toBe(null);
  expect(read.has("db.none")).toBe(true);
  expect(read.has("n.length")).toBe(false);
  expect(read.has("")).toBe(false);
  expect(failure(() => read.get("A-B")).code).toBe("ambiguous");
  expect(failure(() => read.get("DB.Hots")).message).toBe("DB.Hots: no value\n    did you mean DB.Host?");
});

test("typed getters convert", () => {
  const { integer, number, string, boolean, list, json, duration, bytes, path, option, as } = read;
  expect(integer("n")).toBe(42);
  expect(number("version")).toBe(1.1);
  expect(string("version")).toBe("1.10");
  expect(boolean("on")).toBe(true);
  expect(list("l")).toEqual(["a", "b"]);
  expect(json("j")).toEqual([1]);
  expect(string("db.none", "x")).toBe("x");
  expect(duration("d")).toBe(120_000);
  expect(duration("n", 0, { unit: "s" })).toBe(42_000);
  expect(bytes("s")).toBe(1024);
  expect(path("p")).toEqual(at("data"));
  expect(option("db.host", { a: 7 })).toBe(7);
  expect(as("l", (text) => text.length)).toBe(4);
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
    expect(code).toBe("bad-value");
    expect(message.includes("default.yml:1")).toBe(true);
    expect(message.includes("hunter2")).toBe(false);
  },
);

test("with and withDefaults give new readers that keep origins and secrets", () => {
  const derived = read.with({ DB: { Host: "b" } }).withDefaults({ DB: { Host: "c", port: 1 } });
  expect(derived.get("db.host")).toBe("b");
  expect(derived.get("db.port")).toBe(1);
  expect(read.get("db.host")).toBe("a");
  expect(derived.find("password").origin.line).toBe(1);
  expect(inspect(derived.get("DB"))).not.toContain("hunter2");
  expect(reader(load().DB).get("host")).toBe("a");
  expect(reader({ a: "1" }).number("a")).toBe(1);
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
  expect(loose.withDefaults({ db: { host: "below" } }).get("db.host")).toBe("real");
  expect(loose.with({ db: { host: "above" } }).get("db_host")).toBe("above");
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
