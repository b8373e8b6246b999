// The commands on large inputs, and on many profiles.
import path from "node:path";

import { projectRoot, service } from "../support/app";

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const profiles = (count, make) =>
  Object.fromEntries(times(count, (index) => [`p${index}.json`, JSON.stringify(make(index))]));

function withHeap(mebibytes, files, args) {
  return service(files).node([`--max-old-space-size=${mebibytes}`, path.join(projectRoot, "dist/cli.cjs"), ...args]);
}

test("in a pipe, one long value does not widen the other rows of diff", () => {
  const long = "x".repeat(2000);
  const { cli } = service({ "default.yml": `a: ${long}\nport: 1`, "qa.yml": "a: b\nport: 2" });
  expect(cli(["diff"]).stdout).toBe(`key   default  qa\n----  -------  --\na     ${long}  b\nport  1        2\n`);
});

test("show prints a long, deep document with a heap of 512 MiB", () => {
  const nested = `${'{"a":'.repeat(90)}[${Array(60_000).fill(1)}]${"}".repeat(90)}`;
  const { stdout } = withHeap(512, { "default.json": nested }, ["show", "--reveal"]);
  expect(stdout.split("- 1\n")).toHaveLength(60_001);
});

test.each(["diff", "generate types"])("%s reports a limit if the profiles are too large together", (command) => {
  const files = { "default.json": JSON.stringify({ text: "x".repeat(2_000_000) }), ...profiles(40, () => ({})) };
  expect(withHeap(512, files, command.split(" ")).stderr).toContain("32 MiB in all");
});

test("among many profiles, diff hides in all of them what one of them marks as secret", () => {
  const files = {
    "default.yml": "hosts: []",
    ...profiles(12, (index) => ({ hosts: [{ name: `n${index}`, value: `v${index}` }] })),
    "qa.yml": "hosts: [{ name: password, value: hunter2 }]",
  };
  const { hosts } = JSON.parse(service(files).cli(["diff", "--json"]).stdout);
  expect(hosts.p11).toEqual([{ name: "n11", value: "[redacted]" }]);
});

test("generate module takes a file with more than half of the values that a load may have", () => {
  const files = { "default.json": JSON.stringify({ list: times(120_000, () => 1) }) };
  expect(withHeap(512, files, ["generate", "module", "--out", "made.mjs"]).stderr).toBe("wrote made.mjs\n");
});

test.each(["init --types", "generate schema"])("%s refuses keys that are too many for their depth", (command) => {
  const keys = JSON.stringify(Object.fromEntries(times(4000, (index) => [`k${index}`, 1])));
  const files = { "default.json": `${'{"a":'.repeat(89)}${keys}${"}".repeat(89)}` };
  expect(withHeap(512, files, command.split(" ")).stderr).toContain("more than 300,000 keys to describe");
});
