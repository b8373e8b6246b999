// Files as people type them: each line gives what its author meant, or an error that names the line.
import { report } from "confold";
import { errorsOf, failure, placesOf, service } from "../support/app";

const layered = (lower, upper, options?) =>
  service({ "default.yml": lower, "test.yml": upper }).load({ ENV: "test" }, options);
const alone = (name, text) => service({ [name]: text }).load();

test.each([
  ["a key with dots sets the nested key", "s: { port: 80, tls: no }", "s.port: 443", { s: { port: 443, tls: "no" } }],
  [
    "a new key with dots is one key",
    "hosts: { a.org: 1 }",
    "hosts: { b.org: 2 }",
    { hosts: { "a.org": 1, "b.org": 2 } },
  ],
  ["an index sets an item", "hosts: [a, b]", "hosts: { 1: c }", { hosts: ["a", "c"] }],
  ["another object replaces an array", "hosts: [a]", "hosts: { k: c }", { hosts: { k: "c" } }],
  ["a section that is commented out changes nothing", "db: { host: a }", "db:\n  # host: b", { db: { host: "a" } }],
  ["an array that is commented out changes nothing", "hosts: [a]", "hosts:\n  # - b", { hosts: ["a"] }],
  ["null still clears a section", "db: { host: a }", "db: null", { db: null }],
  ["two spellings that a lower layer has are two keys", "{ Ann: 1, ann: 2 }", "ann: 3", { Ann: 1, ann: 3 }],
  ["keys that differ in digits are two keys", '"1.10": a', '"11.0": b', { "1.10": "a", "11.0": "b" }],
])("%s", (_, lower, upper, expected) => {
  const config = layered(lower, upper);
  expect(config).toEqual(expected);
  expect(placesOf(report(config).warnings)).toEqual([]);
});

describe("a key in another spelling", () => {
  test.each([
    ["db: { pool_size: 9 }", "poolSize"],
    ["DB: { poolSize: 9 }", "db"],
  ])("is ambiguous in %s, and the hint has %s", (upper, meant) => {
    expect(failure(() => layered("db: { poolSize: 1 }", upper)).issues).toMatchObject([
      { code: "ambiguous", origin: { line: 1 }, hint: expect.stringContaining(meant) },
    ]);
  });

  test("is ambiguous if it is written like a variable", () => {
    expect(errorsOf(() => layered("db: { password: a }", "DB_PASSWORD: b\nDB_OTHER: c"))).toEqual([
      "ambiguous test.yml:1",
    ]);
  });

  test("is the same key under ignoreCase", () => {
    expect(layered("db: { host: a }", "DB: { host: b }", { ignoreCase: true })).toEqual({ db: { host: "b" } });
  });

  test("is reported once under strict", () => {
    expect(errorsOf(() => layered("poolSize: 1", "pool_size: 2", { strict: true }))).toEqual(["ambiguous test.yml:1"]);
  });

  test("is a new key in node-config's layout", () => {
    const { load } = service({ "default.yml": "poolSize: 1", "test.yml": "pool_size: 2" });
    expect(load({ NODE_ENV: "test" }, { layout: "node-config" })).toEqual({ poolSize: 1, pool_size: 2 });
  });
});

test("a key that is set both with dots and nested is ambiguous", () => {
  expect(errorsOf(() => layered("s: { port: 1 }", "s: { port: 2 }\ns.port: 3"))).toEqual(["ambiguous test.yml:2"]);
});

describe("an object over a ${self:...} object", () => {
  const lower = "primary: { host: a, port: 1 }\nreplica: ${self:primary}";

  test("keeps the other keys", () => {
    expect(layered(lower, "replica: { host: b }").replica).toEqual({ host: "b", port: 1 });
  });

  test("replaces it if it has every key", () => {
    expect(layered(lower, "replica: { host: b, port: 2 }").replica).toEqual({ host: "b", port: 2 });
  });
});

describe("YAML", () => {
  test.each([
    ["a colour that is read as a comment", "", "a: 1\ncolour: #fff"],
    ["one word over a string that is read as a comment", "channel: x", "a: 1\nchannel: #alerts"],
    ["a key with no space after its colon", "db: { host: a }", "db:\n  host:b"],
  ])("%s is a syntax error", (_, lower, upper) => {
    expect(errorsOf(() => layered(lower, upper))).toEqual([expect.stringMatching(/^syntax test\.yml:[12]$/)]);
  });

  test("a comment after a key is a comment", () => {
    const upper = "a: # later\nb: #to be set\nc: #section\n  d: 1\ne: null #x\nf: #TODO";
    expect(layered("{ a: x, b: x, e: x }", upper)).toEqual({ a: null, b: null, c: { d: 1 }, e: null, f: null });
  });
});

describe("JSON", () => {
  test.each([String.raw`"^\d+$"`, String.raw`["C:\data"]`])("the backslash in %s is a syntax error", (value) => {
    expect(errorsOf(() => alone("default.json", `{\n"a": ${value} }`))).toEqual(["syntax default.json:2"]);
  });

  test("an escape is read", () => {
    expect(alone("default.json", String.raw`{ "a": "\\d \n \u00e9 \" \/", }`)).toEqual({ a: '\\d \n é " /' });
  });

  test("check advises on a repeated key, but not on repeated comments", () => {
    const { cli } = service({ "default.json": '{ "//": 1, "//": 2, "db": { "a": 1, "a": 2 } }' });
    expect(JSON.parse(cli(["check", "--json"]).stdout).issues).toMatchObject([{ code: "advice", path: "db.a" }]);
  });
});

describe("INI", () => {
  test.each([
    ["a = db ; primary", "db"],
    ["a = db # primary", "db"],
    ['a = "x ; y" # note', "x ; y"],
    ["a = x;y", "x;y"],
    ["a = #fff", "#fff"],
    ["a = 1px solid #fff", "1px solid #fff"],
    ["a[] = x\na[] = y", ["x", "y"]],
    ["a =\n  X = 1\n  Y = 2", expect.stringMatching(/X = 1\nY = 2$/)],
  ])("%j is read as meant", (text, a) => expect(alone("default.ini", text)).toEqual({ a }));

  test("a key that is indented by accident is a syntax error", () => {
    expect(errorsOf(() => alone("default.ini", "[db]\nhost = a\n  port = 1"))).toEqual(["syntax default.ini:3"]);
  });
});

describe.each([
  ["yml", (key) => `a: "1"\n${key}: "2"`],
  ["json", (key) => `{ "a": "1",\n"${key}": "2" }`],
  ["toml", (key) => `a = "1"\n${key} = "2"`],
  ["ini", (key) => `a = 1\n${key} = 2`],
  ["properties", (key) => `a=1\n${key}=2`],
  ["hcl", (key) => `a = "1"\n${key} = "2"`],
])("a .%s file", (extension, withKey) => {
  const name = `default.${extension}`;

  test("with a conflict marker is a syntax error", () => {
    const text = `<<<<<<< HEAD\n${withKey("b")}\n=======\n${withKey("c")}\n>>>>>>> main\n`;
    expect(errorsOf(() => alone(name, text))).toEqual([`syntax ${name}:1`]);
  });

  test.each([
    ["a second byte order mark", "\ufeffb"],
    ["a zero-width space", "b\u200b"],
  ])("with %s in a key is read as meant, or the line is named", (_, key) => {
    let outcome;
    try {
      outcome = alone(name, withKey(key));
    } catch (error) {
      outcome = placesOf(error.issues);
    }
    expect([{ a: "1", b: "2" }, [`syntax ${name}:2`]]).toContainEqual(outcome);
  });
});

test("a wide space as indentation is a syntax error", () => {
  expect(errorsOf(() => alone("default.yml", "db:\n  host: a\n\u3000port: 1"))).toEqual(["syntax default.yml:3"]);
});

test("check names an unknown key once, though two files have it", () => {
  const { cli } = service({ "default.yml": "a: 1", "staging.yml": "extra: 1", "production.yml": "\nextra: 2" });
  expect(cli(["check"]).stdout).toContain("0 errors, 1 warning.");
});
