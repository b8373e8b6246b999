import { reader } from "confold/reader";
import { env, text, values } from "confold/sources";
import { failure, loadSources } from "../support/app";

const withFormat = (format, given) =>
  loadSources([env({ map: { v: { __name: "V", __format: format } } })], { env: { V: given } });

test.each([
  [
    "number",
    { " +1.5e3 ": 1500, "-.5": -0.5 },
    ["007", "80abc", "0x50", "1,5", "1_0", "Infinity", "1e999", "1e-999", "9007199254740993"],
  ],
  ["integer", { "1e3": 1000, "2.0": 2 }, ["1.5", "1e20"]],
  ["boolean", { TRUE: true, " y ": true, 1: true, Off: false, f: false }, ["2", "nope"]],
  ["list", { "a, ,b,": ["a", "b"], '["a,b", 1]': ["a,b", 1], "[::1]:80,b": ["[::1]:80", "b"] }, []],
  ["json", { "{a: 1,}": { a: 1 }, null: null, "12345678901234567890": "12345678901234567890" }, ["{oops", "plain"]],
  ["yaml", { "[a, 01]": ["a", "01"], "  a: 1\n  b: 2": { a: 1, b: 2 }, word: "word" }, ["a: [", "!tag"]],
  ["toml", { "a = 1": { a: 1 } }, ["a ="]],
  ["string", { " a ": " a " }, []],
])("__format: %s converts the strings of its vocabulary, and reports others", (format, accepted, refused) => {
  for (const [given, value] of Object.entries(accepted)) expect(withFormat(format, given).v).toEqual(value);
  for (const given of refused) {
    expect(failure(() => withFormat(format, given)).issues).toMatchObject([
      { code: "bad-value", path: "v", origin: { name: "V" } },
    ]);
  }
});

test.each(["number", "boolean", "json"])("an empty variable with __format: %s counts as unset", (format) => {
  expect(withFormat(format, "")).toStrictEqual({});
});

test.each(["number", "boolean", "json"])("an empty string in a file is not a valid %s", (type) => {
  const read = reader(loadSources([text("v =", "ini")]));
  expect(failure(() => read[type]("v")).issues).toMatchObject([{ code: "bad-value", path: "v" }]);
});

const coerced = (base, given, key = "v") =>
  loadSources([values({ [key]: base }), env({ map: { [key]: "V" } })], { coerce: true, env: { V: given } })[key];

test.each([
  [1, "1.5", 1.5],
  [true, "no", false],
  ["a", "1", "1"],
  [null, "1", "1"],
  [[], "1,2", ["1", "2"]],
  [[true], "y,n", [true, false]],
  [{ a: 1 }, '{"b":"2"}', { a: 1, b: "2" }],
  ["a", "@float:1.5", 1.5],
  [1, "@none", null],
  ["a", "@yaml:[1, 2]", [1, 2]],
  [{ b: 1 }, "@toml:a = 1", { b: 1, a: 1 }],
  ["a", "@nonetheless", "@nonetheless"],
])("coerce: over %j, %j is %j", (base, given, expected) => expect(coerced(base, given)).toEqual(expected));

test.each([
  [1, "x"],
  [[1], "1,x"],
  [{}, "[1]"],
  ["a", "@int:1.5"],
])("coerce: over %j, %j is refused", (base, given) => {
  expect(failure(() => coerced(base, given)).issues).toMatchObject([
    { code: "bad-value", path: expect.stringMatching(/^v(\.1)?$/), origin: { name: "V" } },
  ]);
});

test("coerce looks past other untyped text, leaves a typed file's text, and reads no tag in a secret", () => {
  const load = (...sources) => loadSources([values({ n: 1 }), ...sources], { coerce: true, env: { N: "3" } }).n;
  expect(load(text("n = 2", "ini"), env())).toBe(3);
  expect(load(text("n: '2'", "yaml"))).toBe("2");
  expect(load(text("n: '@int:2'", "yaml"))).toBe(2);
  expect(coerced("", "@int:1", "password")).toBe("@int:1");
});
