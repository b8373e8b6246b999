// `$append`, `$replace` and `$remove`.
import Ajv from "ajv";
import { explain, redact, report } from "confold";
import { loadEmbedded } from "confold/embedded";
import { z } from "confold/zod";
import { errorsOf, failure, service } from "../support/app";

const ENV = "production";
const layered = (lower, upper, more = {}) => service({ "default.yml": lower, "production.yml": upper, ...more });
const valuesOf = (lower, upper, env = {}, options = {}) =>
  structuredClone(layered(lower, upper).load({ ENV, ...env }, options));

test.each([
  ["a: [1]", "a: { $append: [2, 3] }", { a: [1, 2, 3] }],
  ["a: [1]", "a:\n  $append:\n  # - 2", { a: [1] }],
  ["a: { x: 1 }", "a: { $replace: null }", { a: null }],
  ["a: sqlite", "a: { hosts: { $append: [2] } }", { a: { hosts: [2] } }],
  ["a: null", "a: { $append: [2] }", { a: [2] }],
  ["b: 1", "a: { c: { $append: [2] } }", { b: 1, a: { c: [2] } }],
  ["a: [true]", "a: { $append: [off] }", { a: [true, false] }],
  ["a: { b: [1] }", "a.b: { $append: [2] }", { a: { b: [1, 2] } }],
  ["a: [{ t: [1] }]", "a: { 0: { t: { $append: [2] } } }", { a: [{ t: [1, 2] }] }],
  ["a: [1]\nb: [2]", "a: &more { $append: [9] }\nb: *more", { a: [1, 9], b: [2, 9] }],
  ["a: { x: 1 }", "a: { $replace: { y: 2 } }", { a: { y: 2 } }],
  ["a: { x: 1 }", "a: { $replace: {} }", { a: {} }],
  ["a: [1]", "a: { $replace: { 0: x } }", { a: { 0: "x" } }],
  ["a: { poolSize: 1, tls: true }", "a: { $replace: { pool_size: 2, tls: off } }", { a: { pool_size: 2, tls: false } }],
  ["a: { t: [1] }", "a: { $replace: { t: { $append: [2] } } }", { a: { t: [2] } }],
  ["a: { x: 1, y: 2 }", "a: { $remove: [x], z: 3 }", { a: { y: 2, z: 3 } }],
  ["a: { x: null, 404: b }", "a: { $remove: [x, 404] }", { a: {} }],
  ["a: 1\nb: 2", "$remove: a", { b: 2 }],
  ["a: ${UNSET}\nb: 2", "$remove: [a]", { b: 2 }],
  ["a: ${UNSET}", "a: { $replace: { x: 1 } }", { a: { x: 1 } }],
  ["a: { x: 1 }", "a: { $in: [1] }", { a: { x: 1, $in: [1] } }],
])("%j under %j", (lower, upper, expected) => {
  expect(valuesOf(lower, upper)).toEqual(expected);
});

test.each([
  ["a: x", "a: { $append: [1] }", "bad-value"],
  ["a: { x: 1 }", "a: { $append: [1] }", "bad-value"],
  ["a: [1]", "a: { $append: 2 }", "bad-value"],
  ["a: [1]", "a: { $append: [2], b: 1 }", "bad-value"],
  ["a: 1", "$replace: { b: 1 }", "bad-value"],
  ["a: [x]", "a: { $remove: [x] }", "bad-value"],
  ["a: [x, y]", "a: { $remove: [0] }", "bad-value"],
  ["a: { x: 1 }", "a: { $remove: [{ x: 1 }] }", "bad-value"],
  ["a: { x: 1 }", "a: { $remove: [x], x: 2 }", "bad-value"],
  ["a: { x: 1 }", "a: { $remove: [y] }", "missing"],
  ["a: { x: 1 }", "a: { $replace: { $remove: [x] } }", "missing"],
])("%j under %j is %s", (lower, upper, code) => {
  expect(errorsOf(() => valuesOf(lower, upper))).toEqual([`${code} production.yml:1`]);
});

test("$replace with no value is an error", () => {
  expect(errorsOf(() => valuesOf("a: { x: 1 }", "a:\n  $replace:\n  # y: 2"))).toEqual(["bad-value production.yml:2"]);
});

test("$remove inside a variable that is no JSON gives one error", () => {
  const load = () => valuesOf("a: ${A}", "a: { $remove: [x] }", { A: "text" });
  expect(errorsOf(load)).toEqual(["missing production.yml:1"]);
});

test("a misspelt key in $remove gets the closest name", () => {
  const { message } = failure(() => valuesOf("logins: { github: 1 }", "logins: { $remove: [gihtub] }"));
  expect(message).toContain("did you mean github?");
});

test.each([
  ["production.json", '{ "a": { "$append": [2] }, "b": { "\\u0024remove": ["x"] } }'],
  ["production.toml", '[a]\n"$append" = [2]\n[b]\n"$remove" = ["x"]'],
  ["production.ini", "[a]\n$append = 2\n[b]\n$remove = x"],
  ["production.properties", "a.$append = 2\nb.$remove = x"],
])("%s can write them", (name, text) => {
  const { load } = service({ "default.yml": "a: [1]\nb: { x: 1, y: 2 }", [name]: text });
  expect(load({ ENV })).toEqual({ a: [1, 2], b: { y: 2 } });
});

describe("with references", () => {
  const DB = '{ "hosts": ["a"], "pool": { "max": 1 }, "old": 1 }';
  const edits = "db: { hosts: { $append: [b] }, pool: { $replace: { min: 0 } }, $remove: [old] }";

  test("they edit the object that a variable brings in, and higher layers edit the result", () => {
    const more = { "conf.d/a.yml": "db: { hosts: { $append: [c] }, pool: { idle: 2 } }" };
    const config = layered("db: ${DB}", edits, more).load({ ENV, DB }, { argv: ["--db.hosts.1=z"] });
    expect(config.db).toEqual({ hosts: ["a", "z", "c"], pool: { min: 0, idle: 2 } });
  });

  test("check accepts them over a variable that is only set at run time", () => {
    expect(layered("db: ${DB}", edits).cli(["check"]).status).toBe(0);
  });

  test.each([
    ["a: ${LIST}", "a: { $append: [z] }", ["x", "y", "z"]],
    ["a: [z]", 'a: { $append: "${LIST}" }', ["z", "x", "y"]],
    ["a: [z]", 'a: { $append: "${UNSET:-}" }', ["z"]],
    ["b: [x]\na: ${self:b}", "a: { $append: [z] }", ["x", "z"]],
    ["b: [x]\na: ${self:b}", "b: { $append: [z] }", ["x", "z"]],
  ])("%j under %j", (lower, upper, expected) => {
    expect(valuesOf(lower, upper, { LIST: "x,y" }).a).toEqual(expected);
  });
});

test("they work on the old name of a key", () => {
  const lower = "$renamed: { hosts: db.hosts, files: storage, gh: logins.github }\ndb: { hosts: [a] }";
  const upper = "hosts: { $append: [b] }\nfiles: { $replace: { s3: 1 } }\n$remove: [gh]";
  expect(valuesOf(`${lower}\nstorage: { disk: 1 }\nlogins: { github: 1 }`, upper)).toEqual({
    db: { hosts: ["a", "b"] },
    storage: { s3: 1 },
    logins: {},
  });
});

test.each([
  ["ignoreCase", { ignoreCase: true }],
  ["a merge function", { merge: (lower, upper) => ({ ...lower, ...upper, b: { ...lower.b, ...upper.b } }) }],
  ["a schema", { schema: z.object({ a: z.array(z.number()), b: z.object({ x: z.number().optional() }) }) }],
])("they work with %s", (_, options) => {
  expect(valuesOf("a: [1]\nb: { x: 1 }", "a: { $append: [2] }\nb: { $remove: [x] }", {}, options)).toEqual({
    a: [1, 2],
    b: {},
  });
});

test("a variable sets an appended item, with its type", () => {
  expect(valuesOf("a: [1]", "a: { $append: [2] }", { APP_A_1: "7" }, { envPrefix: "APP" })).toEqual({ a: [1, 7] });
});

test("a variable that sets a removed key has the type of the removed value", () => {
  const { load } = layered("f: { on: true }", "$remove: [f]", { "env-vars.yml": "f: { on: F_ON }" });
  expect(load({ ENV, F_ON: "false" })).toEqual({ f: { on: false } });
});

test("two layers may remove one key", () => {
  expect(layered("a: 1\nb: 2", "$remove: [a]", { "conf.d/1.yml": "$remove: [a]" }).load({ ENV })).toEqual({ b: 2 });
});

test("a misspelt edit gets a warning", () => {
  expect(report(layered("a: [1]", "a: { $apend: [2] }").load({ ENV })).warnings).toMatchObject([
    { code: "unknown-key", hint: "did you mean $append?" },
  ]);
});

test("under strict, the keys of a replacement need no default", () => {
  expect(valuesOf("a: { disk: 1 }", "a: { $replace: { s3: 2 } }", {}, { strict: true })).toEqual({ a: { s3: 2 } });
});

test("an array that was appended to is not listed as overridden", () => {
  expect(explain(layered("a: [1]", "a: { $append: [2] }").load({ ENV }), "a").overridden).toEqual([]);
});

test("overrides can have them", () => {
  expect(valuesOf("a: [1]", "", {}, { overrides: { a: { $append: [2] } } })).toEqual({ a: [1, 2] });
});

test("they are data in a variable, and in node-config's layout", () => {
  const data = { $append: [1] };
  expect(valuesOf("a: {}", "", { APP_A: JSON.stringify(data) }, { envPrefix: "APP" })).toEqual({ a: data });
  expect(valuesOf("a: { $append: [1] }", "", {}, { layout: "node-config" })).toEqual({ a: data });
});

test("each item has its own line", () => {
  const config = layered("a:\n  - x", "a:\n  $append:\n    - y\n    - z").load({ ENV });
  const places = [0, 1, 2].map((index) => explain(config, ["a", index]).origin);
  expect(places.map(({ name, line }) => `${name.split("/").at(-1)}:${line}`)).toEqual([
    "default.yml:2",
    "production.yml:3",
    "production.yml:4",
  ]);
});

test("each item keeps its own secrecy", () => {
  const secretFirst = layered("password: &p hunter2-x\na: [*p]", "a: { $append: [open] }");
  const secretLast = layered("a: [open]", "password: &p hunter2-x\na: { $append: [*p] }");
  const options = { overrides: { password: "other-one" } };
  expect(redact(secretFirst.load({ ENV }, options)).a).toEqual(["[redacted]", "open"]);
  expect(redact(secretLast.load({ ENV }, options)).a).toEqual(["open", "[redacted]"]);
});

describe("the command", () => {
  const lower = "a: [1]\nb: { x: 1, y: 2 }\ncredentials: { old: null }\nc: { disk: 1 }";
  const edits = { a: { $append: [2] }, b: { $remove: ["x"] }, credentials: { $remove: ["old"] }, c: { $replace: {} } };
  const made = () => layered(lower, JSON.stringify(edits));

  test("makes a removed key optional in the types", () => {
    expect(made().cli(["generate", "types"]).stdout).toMatch(/readonly x\?: number/);
  });

  test("types an array that is appended to a reference as an array", () => {
    expect(layered("a: ${LIST}", "a: { $append: [x] }").cli(["generate", "types"]).stdout).toMatch(/a: .*string\[\]/);
  });

  test("writes an editor's schema that takes them", () => {
    const schema = JSON.parse(made().cli(["generate", "schema", "--strict"]).stdout);
    expect(new Ajv({ strict: false }).validate(schema, edits)).toBe(true);
  });

  test("still has the editor check a record's entry whose key has a dot", () => {
    const { cli } = service(
      { "default.yml": "ports: {}" },
      {
        "package.json": '{ "confold": { "schema": "./schema.cjs" } }',
        "schema.cjs": `const { z } = require("confold/zod");
          exports.schema = z.object({ ports: z.record(z.string(), z.number()) });`,
      },
    );
    const validate = new Ajv({ strict: false }).compile(JSON.parse(cli(["generate", "schema"]).stdout));
    expect(validate({ ports: { "a.example": "wrong" } })).toBe(false);
    expect(validate({ ports: { "a.example": 1, $remove: ["b"] } })).toBe(true);
  });

  test("gives a module format version 3 only if it has one", () => {
    const generate = ({ cli, at }) => {
      cli(["generate", "module", "--out", "made.cjs"]);
      return require(at("made.cjs"));
    };
    expect(generate(layered(lower, "a: [2]")).version).toBe(2);
    const module = generate(made());
    expect(module.version).toBe(3);
    expect(loadEmbedded(module, { profile: ENV })).toEqual({ a: [1, 2], b: { y: 2 }, credentials: {}, c: {} });
  });
});
