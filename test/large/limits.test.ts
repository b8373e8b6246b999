// What is within the stated limits loads with a heap of 512 MiB, and what is past them is a `limit` error.
import { failure, service } from "../support/app";

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const list = (count, item) => JSON.stringify({ list: Array(count).fill(item) });
const dropIns = (count, extension, make) => ({
  "default.yml": "",
  ...Object.fromEntries(times(count, (index) => [`conf.d/${index}.${extension}`, make(index)])),
});

function outcomeOf(files, options = "") {
  const program = `const { z } = require("confold/zod");
    try { require("confold").loadConfig(__filename, { ${options} }); console.log("loaded"); } catch (error) { console.log(error.code); }`;
  return service(files, { "main.cjs": program }).node(["--max-old-space-size=512", "main.cjs"]).stdout.trim();
}

test.each([
  ["a thousand files that add keys to one object", dropIns(1000, "yml", (file) => `all: { a${file}: 1, b${file}: 2 }`)],
  ["200,000 values", { "default.json": list(199_999, {}) }],
  ["values that are nested 99 deep", { "default.json": `${'{"a":'.repeat(98)}${list(150_000, 1)}${"}".repeat(98)}` }],
  ["dense TOML of almost 512 KiB", { "default.toml": `list = [${"1,".repeat(199_000)}]` }],
  ["dense YAML with a tag, of almost 512 KiB", { "default.yml": `a: !!str x\nlist: [${"1,".repeat(199_000)}]` }],
])("a load takes %s", (_, files) => expect(outcomeOf(files)).toBe("loaded"));

test.each([
  ["more than 200,000 values", { "default.json": list(200_000, 1) }],
  ["files that have that many together", dropIns(3, "json", () => list(70_000, 1))],
  ["files of more than 32 MiB together", dropIns(9, "json", () => list(1, "x".repeat(4_000_000)))],
  [
    "references that copy that many",
    { "default.json": JSON.stringify({ a: Array(70_000).fill(1), b: "${self:a}", c: "${self:a}" }) },
  ],
  ["TOML of more than 512 KiB", { "default.toml": "# note\n".repeat(80_000) }],
  ["YAML with a tag, of more than 512 KiB", { "default.yml": `a: !!str x\n${"# note\n".repeat(80_000)}` }],
])("a load refuses %s", (_, files) => expect(outcomeOf(files)).toBe("limit"));

test("a schema may reject every one of 200,000 values", () => {
  expect(outcomeOf({ "default.json": list(199_000, "a") }, "schema: z.object({ list: z.array(z.email()) })")).toBe(
    "invalid",
  );
});

test("objects that together lack more than 200,000 keys of a schema are refused", () => {
  const schema = `z.object({ list: z.array(z.object({ ${times(15, (key) => `k${key}: z.string()`)} })) })`;
  expect(outcomeOf({ "default.json": list(30_000, {}) }, `schema: ${schema}`)).toBe("limit");
});

test("a string that becomes too long an array is refused", () => {
  const schema = "schema: z.object({ list: z.array(z.number()) })";
  expect(outcomeOf({ "default.ini": `list = ${Array(250_000).fill(1)}` }, schema)).toBe("limit");
});

test("references that double a value thirty times are refused", () => {
  const doubling = Array.from({ length: 30 }, (_, n) => `l${n + 1}: ['\${self:l${n}}', '\${self:l${n}}']`);
  const { load } = service({ "default.yml": ["l0: [1, 1]", ...doubling].join("\n") });
  expect(failure(() => load()).issues).toMatchObject([{ code: "limit" }]);
});
