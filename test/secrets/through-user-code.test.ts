// Origin and secrecy follow a value through the user's own code.
import path from "node:path";
import { inspect } from "node:util";
import { explain, loadConfigAsync, redact } from "confold";
import { values } from "confold/sources";
import * as helpers from "confold/zod";
import { everythingIn, failure, loadSources, service } from "../support/app";

const { z, secret } = helpers;
const HIDDEN = "[redacted]";
const decode = (text) => Buffer.from(text, "base64").toString();
const encode = (text) => Buffer.from(text).toString("base64");
const withSchema = (given, schema) => loadSources([values(given)], { schema });

describe("secret()", () => {
  test.each([
    ["after a transform", z.string().transform(decode).pipe(secret())],
    ["inside a preprocess", z.preprocess(decode, secret())],
    ["before a transform", secret().transform(decode)],
    ["that a transform calls itself", z.string().transform((text) => secret().parse(decode(text)))],
  ])("%s hides both the input and the output", (_, licence) => {
    const config = withSchema({ licence: encode("quince-jam"), name: "app" }, z.object({ licence, name: z.string() }));
    expect(config.licence).toBe("quince-jam");
    expect(redact(config)).toEqual({ licence: HIDDEN, name: "app" });
    expect(everythingIn([inspect(config), explain(config, "licence")])).not.toMatch(/quince|cXVpbmNl/);
  });

  test("after an asynchronous check is hidden", async () => {
    const schema = z.object({
      licence: z
        .string()
        .refine(async () => true)
        .pipe(secret()),
    });
    expect(redact(await loadConfigAsync([values({ licence: "x" })], { schema }))).toEqual({ licence: HIDDEN });
  });

  test("inside JSON that a transform parses is kept out of the error", () => {
    const db = z
      .string()
      .transform((text) => ({ login: text }))
      .pipe(z.object({ login: secret().min(99) }));
    expect(everythingIn(failure(() => withSchema({ db: "quince-jam" }, z.object({ db }))))).not.toContain("quince");
  });

  test("that a transform has decoded is kept out of a later message", () => {
    const licence = z
      .string()
      .transform(decode)
      .pipe(secret())
      .refine(() => false, { error: ({ input }) => `bad ${input}` });
    expect(failure(() => withSchema({ licence: encode("quince-jam") }, z.object({ licence }))).message).not.toContain(
      "quince",
    );
  });
});

describe("a transform of an object", () => {
  const db = z.object({ user: z.string(), password: z.string(), port: z.number().default(5432) });

  test("may move and encode a secret, which stays hidden", () => {
    const schema = z.object({
      db: db.transform(({ user, password, port }) => ({ name: user, header: encode(password), port })),
    });
    expect(redact(withSchema({ db: { user: "app", password: "quince-jam" } }, schema))).toEqual({
      db: { name: "app", header: HIDDEN, port: 5432 },
    });
  });

  test("that gets no secret hides nothing", () => {
    const schema = z.object({
      db,
      web: z.object({ host: z.string() }).transform(({ host }) => ({ url: `http://${host}` })),
    });
    expect(redact(withSchema({ db: { user: "a", password: "b" }, web: { host: "h" } }, schema)).web).toEqual({
      url: "http://h",
    });
  });
});

test("an item of an array that a transform sorted has the origin of the array, not of another item", () => {
  const schema = z.object({ hosts: z.array(z.string()).transform((hosts) => hosts.toSorted()) });
  const config = service({ "default.yml": "hosts:\n  - b\n  - a" }).load({}, { schema });
  expect(explain(config, "hosts.0").origin.line).toBe(1);
});

describe("path() in a pipe", () => {
  const files = {
    "default.yml": "label: data\nfirst: data",
    "conf.d/1.yml": "second: data",
    "env-vars.yml": "third: THIRD",
  };
  const piped = z.string().pipe(helpers.path());

  test.each([
    ["at each key", z.object({ label: z.string(), third: piped, second: piped, first: piped }), "data"],
    [
      "around the object",
      z.looseObject({}).pipe(z.object({ first: helpers.path(), second: helpers.path(), third: helpers.path() })),
      "data",
    ],
    [
      "after a transform",
      z.record(
        z.string(),
        z
          .string()
          .transform((name) => `x/${name}`)
          .pipe(helpers.path()),
      ),
      "x/data",
    ],
  ])("%s counts from its own origin, though other keys have the same string", (_, schema, name) => {
    const { load, at } = service(files);
    expect(load({ THIRD: "data" }, { schema })).toMatchObject({
      first: at("config", name),
      second: at("config/conf.d", name),
      third: path.resolve(name),
    });
  });
});

describe("a merge function", () => {
  const store = (given) => ({ name: "store", read: () => [{ values: given, secret: true }] });

  test("that joins arrays keeps the secret item hidden, and only that", () => {
    const merge = (lower, upper) => ({ list: [...lower.list, ...upper.list] });
    const config = loadSources([values({ list: ["a"] }), store({ list: ["quince-jam"] }), values({ list: ["c"] })], {
      merge,
    });
    expect(redact(config)).toEqual({ list: ["a", HIDDEN, "c"] });
  });

  test("that lets the lower layer win keeps its origin and secrecy", () => {
    const config = loadSources([store({ a: "quince-jam" }), values({ a: "b", c: "d" })], {
      merge: (lower, upper) => ({ ...upper, ...lower }),
    });
    expect(redact(config)).toEqual({ a: HIDDEN, c: "d" });
    expect(explain(config, "a").origin.name).toBe("store");
  });

  test("that moves a secret to a new key keeps it hidden", () => {
    const merge = (lower, upper) => ({ ...upper, backup: encode(lower.password) });
    expect(redact(loadSources([values({ password: "quince-jam" }), values({ a: "b" })], { merge }))).toEqual({
      a: "b",
      backup: HIDDEN,
    });
  });

  test("gives an item that it moved the position of the array, and leaves the others theirs", () => {
    const { load } = service({ "default.yml": "list: [a]", "test.yml": "\nlist:\n  - b" });
    const config = load({ ENV: "test" }, { merge: (lower, upper) => ({ list: [...lower.list, ...upper.list] }) });
    expect(explain(config, "list.0").origin).toMatchObject({ line: 1, column: 8 });
    expect(explain(config, "list.1").origin).toMatchObject({ line: 2, column: 1 });
  });
});

test("a secret number that a merge function moves to a new key stays hidden", () => {
  const merge = (lower, upper) => ({ ...upper, backup: lower.password });
  const config = loadSources([values({ password: 482913 }), values({ port: 80 })], { merge });
  expect(redact(config)).toEqual({ port: 80, backup: HIDDEN });
});

test("a URL that a merge function builds is hidden whole if a secret is outside its password", () => {
  const merge = (lower) => ({ url: `https://app:other@host/${lower.token}` });
  expect(redact(loadSources([values({ token: "quince-jam" }), values({ a: "b" })], { merge }))).toEqual({
    url: HIDDEN,
  });
});

test("what one load hides after a transform does not depend on an earlier load", () => {
  const schema = z.object({
    db: z.record(z.string(), z.string()).transform((db) => ({ header: encode(Object.values(db).join()) })),
  });
  expect(redact(withSchema({ db: { user: "app" } }, schema)).db.header).toBe(encode("app"));
  expect(redact(withSchema({ db: { password: "quince-jam" } }, schema)).db.header).toBe(HIDDEN);
});

test("a secret that a transform has decoded is kept out of what the schema throws", () => {
  const validate = ({ licence }) => {
    throw new Error(`bad ${secret().parse(decode(licence))}`);
  };
  const schema = { "~standard": { version: 1, vendor: "test", validate } };
  expect(failure(() => withSchema({ licence: encode("quince-jam") }, schema)).message).toContain("bad [redacted]");
});
