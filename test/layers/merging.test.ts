import { deepmergeCustom } from "deepmerge-ts";
import fc from "fast-check";
import { explain } from "confold";
import { env, values } from "confold/sources";
import { failure, loadSources, service, warningCodes } from "../support/app";
import { runs } from "../support/random";
import { isObject, valueAt, walk } from "../support/tree";

// `a.b` or an index would set a part of a lower layer's value, so these keys only look like them.
const key = fc.constantFrom("a", "b", "c", "a.z", "0x", "constructor", "toString");
const { tree } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(null, true, false, 0, 1, "", "x"),
    tie("tree"),
    fc.array(tie("value"), { maxLength: 2 }),
  ),
  tree: fc.dictionary(key, tie("value"), { maxKeys: 4, noNullPrototype: true }),
}));
const layers = fc.array(tree, { minLength: 1, maxLength: 4 });
const named = (trees) => trees.map((one, index) => ({ name: `layer ${index}`, read: () => [{ values: one }] }));
const byTheRule = (lower, upper) =>
  isObject(lower) && isObject(upper)
    ? {
        ...lower,
        ...Object.fromEntries(
          Object.entries(upper).map(([name, item]) => [name, byTheRule(valueAt(lower, [name]), item)]),
        ),
      }
    : upper;

describe("for any layers", () => {
  test("maps merge key by key, in the order written, and anything else is replaced by the last layer", () => {
    fc.assert(
      fc.property(layers, (trees) => {
        expect(JSON.stringify(loadSources(named(trees)))).toBe(JSON.stringify(trees.reduce(byTheRule)));
      }),
      runs(60),
    );
  });

  test("the draft's merge in place gives what deepmerge-ts gives", () => {
    const merge = deepmergeCustom({ mergeArrays: false });

    fc.assert(
      fc.property(layers, (trees) => {
        expect(JSON.stringify(loadSources(named(trees)))).toBe(
          JSON.stringify(trees.reduce((lower, upper) => merge(lower, upper))),
        );
      }),
      runs(40),
    );
  });

  test("the inputs are never changed, frozen or shared", () => {
    fc.assert(
      fc.property(layers, (trees) => {
        const before = JSON.stringify(trees);
        const inputs = new Set();
        walk(trees, (item) => typeof item === "object" && item && inputs.add(item));
        walk(loadSources(named(trees)), (item) => expect(inputs.has(item)).toBe(false));
        expect(JSON.stringify(trees)).toEqual(before);
        expect([...inputs].some(Object.isFrozen)).toBe(false);
      }),
      runs(40),
    );
  });

  test("explain agrees with the result, and names the last layer that has the key", () => {
    fc.assert(
      fc.property(layers, (trees) => {
        const config = loadSources(named(trees));
        walk(config, (item, path) => {
          const having = trees
            .flatMap((one, index) => (valueAt(one, path) === undefined ? [] : [`layer ${index}`]))
            .reverse();
          const { value, origin, overridden } = explain(config, path);
          expect(JSON.stringify(value)).toBe(JSON.stringify(item));
          expect([origin, ...overridden.map((entry) => entry.origin)].map(({ name }) => name)).toEqual(having);
        });
      }),
      runs(40),
    );
  });
});

const layered = (lower, upper, options) =>
  service({ "default.yml": lower, "test.yml": upper }).load({ ENV: "test" }, options);

test("a bare key clears a string or a number", () => {
  expect(layered("a: x\nb: 1", "a:\nb:\n")).toEqual({ a: null, b: null });
});

test("a URL replaces an object, though it has a colon with no space", () => {
  expect(layered("db: { host: a }", "db: postgres://b", { strict: true })).toEqual({ db: "postgres://b" });
});

test("with coerce: false, a string that reads as false over a boolean warns only if it stays", () => {
  const warnings = (upper, overrides?) => warningCodes(layered("on: true", upper, { coerce: false, overrides }));
  expect(warnings("on: off")).toEqual(["surprising-value"]);
  expect(warnings("on: off", { on: false })).toEqual([]);
  expect(warnings("on: auto")).toEqual([]);
});

test("with coerce: false, such a string does not warn once null has cleared the boolean", () => {
  const sources = [values({ on: true }), values({ on: null }), env()];
  expect(warningCodes(loadSources(sources, { coerce: false, env: { ON: "no" } }))).toEqual([]);
});

test("ignoreCase keeps the first spelling, and each value its own place", () => {
  const { load } = service({
    "default.yml": "Db: { Host: a }",
    "test.yml": "\ndb:\n  HOST: b",
    "env-vars.yml": "DB: { host: H }",
  });
  const config = load({ ENV: "test", H: "c" }, { ignoreCase: true });
  expect(config).toEqual({ Db: { Host: "c" } });
  expect(explain(config, "Db.Host").overridden.map(({ origin }) => origin.line)).toEqual([3, 1]);
});

test("a merge function may write to its arguments, and variables still set their key", () => {
  const joining = (lower, upper) => Object.assign(lower, upper, { list: [...lower.list, ...upper.list] });
  const sources = [values({ list: [1], n: 1 }), values({ list: [2] }), env()];
  const config = loadSources(sources, { merge: joining, env: { N: "2" } });
  expect(config).toEqual({ list: [1, 2], n: 2 });
  expect(explain(config, "list").overridden[0].value).toEqual([1]);
  expect(failure(() => loadSources(sources, { merge: () => 1 })).code).toBe("bad-option");
});

test("objects from code are held to the rules for files", () => {
  const loop = {};
  loop.self = loop;
  const deep = Array.from({ length: 101 }).reduce((inner) => ({ inner }), 1);
  const codeOf = (overrides) => failure(() => loadSources([], { overrides })).code;
  expect([loop, deep, JSON.parse('{"a":{"__proto__":1}}')].map(codeOf)).toEqual(["cycle", "limit", "unsafe-key"]);
});

test("explain lists the layers that an object overrides, highest first", () => {
  const config = loadSources([1, 2, 3, 4].map((port) => values({ db: { port } })));
  expect(explain(config, "db").overridden.map(({ value }) => value.port)).toEqual([3, 2, 1]);
});

test("an object inside an array is frozen", () => {
  expect(Object.isFrozen(loadSources([values({ servers: [{ host: "a" }] })]).servers[0])).toBe(true);
});
