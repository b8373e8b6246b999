import { service } from "../support/app";

const LAYOUT = { layout: "node-config" };
const USES_UTIL = `module.exports = ({ util }) => {
  const made = {};
  util.setPath(made, "a.b", 1);
  util.makeHidden(made, "hidden", 2);
  return { results: [
    util.toObject(made), util.getPath(made, "a.b"), util.getPath(made, ["a", "c", "d"]) ?? "none", util.getOption({ a: 0 }, "a", 1),
    util.getOption(undefined, "a", 1), util.isObject(new Date()), util.isObject([]), util.isPromise(Promise.resolve()),
    util.getRegExpFlags(/a/gi), Object.isExtensible(util.makeImmutable({ a: {} }).a), util.equalsDeep({ a: 1 }, util.cloneDeep({ a: 1 })),
  ] };
};`;

test("a file that exports a function gets a util that works as node-config 5's does", () => {
  const { load, node } = service({ "default.js": USES_UTIL });
  const theirs = node([
    "-e",
    `console.log(JSON.stringify(require(${JSON.stringify(require.resolve("config"))}).results))`,
  ]);
  expect(load({}, LAYOUT).results).toEqual(JSON.parse(theirs.stdout));
});

test("a mapping may have fields of its own, and any name", () => {
  const { load } = service({
    "default.yml": "{ a: 1, b: x }",
    "custom-environment-variables.yml": 'a: { __name: A, __format: json, note: old }\nb: "App:B"',
  });
  expect(load({ A: "2", "App:B": "y" }, LAYOUT)).toEqual({ a: 2, b: "y" });
});
