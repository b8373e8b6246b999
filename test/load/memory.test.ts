// Inputs that are below every stated limit give their result or a `limit` error, even with a small heap.
import { service } from "../support/app";

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const list = (count, item) => JSON.stringify({ list: Array(count).fill(item) });

function outcomeOf(files, options = "") {
  const program = `const { z } = require("confold/zod");
    try { require("confold").loadConfig(__filename, { ${options} }); console.log("loaded"); } catch (error) { console.log(error.code); }`;
  return service(files, { "main.cjs": program }).node(["--max-old-space-size=128", "main.cjs"]).stdout.trim();
}

test("a thousand files that add keys to one object are loaded", () => {
  const files = times(1000, (file) => [
    `conf.d/${file}.yml`,
    `all:\n${times(10, (key) => `  k${file}x${key}: 1`).join("\n")}`,
  ]);
  expect(outcomeOf({ "default.yml": "", ...Object.fromEntries(files) })).toBe("loaded");
});

test("a long array is loaded beside a prefixed variable", () => {
  expect(outcomeOf({ "default.json": list(500_000, 1) }, 'envPrefix: "APP", env: { APP_X: "1" }')).toBe("loaded");
});

test("a long array is loaded from JSON with a comment", () => {
  expect(outcomeOf({ "default.json": `// note\n${list(500_000, 1)}` })).toBe("loaded");
});

test("more values than a schema could report on are a limit", () => {
  expect(outcomeOf({ "default.json": list(500_000, 1) }, "schema: z.object({ list: z.array(z.email()) })")).toBe(
    "limit",
  );
});

test("files that together would fill the heap are a limit", () => {
  const files = times(8, (file) => [`conf.d/${file}.json`, list(300_000, {})]);
  expect(outcomeOf({ "default.yml": "", ...Object.fromEntries(files) })).toBe("limit");
});

test("empty objects that each lack many required keys are a limit", () => {
  const schema = `z.object({ list: z.array(z.object({ ${times(15, (key) => `k${key}: z.string()`)} })) })`;
  expect(outcomeOf({ "default.json": list(30_000, {}) }, `schema: ${schema}`)).toBe("limit");
});

test("a string that becomes an array with too many issues is a limit", () => {
  const schema = "v.object({ list: v.array(v.union([v.number(), v.boolean(), v.null()])) })";
  const options = `schema: ((v) => ${schema})(require(${JSON.stringify(require.resolve("valibot"))}))`;
  expect(outcomeOf({ "default.ini": `list = ${Array(100_000).fill(1)}` }, options)).toBe("limit");
});

test("a large valid input is loaded, though a sample of it fails a refinement", () => {
  const schema = "z.object({ list: z.array(z.number()).refine(({ length }) => length === 40_000) })";
  expect(outcomeOf({ "default.json": list(40_000, 1) }, `schema: ${schema}`)).toBe("loaded");
});
