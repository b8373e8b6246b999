// The commands on large inputs, and on many profiles.
import path from "node:path";
import { projectRoot, service } from "../support/app";

function withHeap(mebibytes, files, args) {
  return service(files).node([`--max-old-space-size=${mebibytes}`, path.join(projectRoot, "dist/cli.cjs"), ...args]);
}

test("show prints a long document without keeping it in memory", () => {
  const nested = `${'{"a":'.repeat(90)}[${Array(60_000).fill(1)}]${"}".repeat(90)}`;
  const { stdout } = withHeap(24, { "default.json": nested }, ["show", "--reveal"]);
  expect(stdout.split("- 1\n")).toHaveLength(60_001);
});
