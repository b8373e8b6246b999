import fs from "node:fs";
import path from "node:path";
import ts from "typescript";
import { projectRoot } from "./support/app";

const filesIn = (dir, pattern) =>
  fs
    .readdirSync(path.join(projectRoot, dir), { recursive: true })
    .filter((name) => pattern.test(name))
    .map((name) => path.join(projectRoot, dir, name));

test("the source has no import cycle, not even of types", () => {
  const importsOf = (file) =>
    ts
      .preProcessFile(fs.readFileSync(file, "utf8"))
      .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
      .map(({ fileName }) => path.resolve(file, "..", `${fileName}.ts`));
  const [done, cycles] = [new Set(), []];
  function visit(file, chain) {
    if (chain.includes(file))
      cycles.push([...chain.slice(chain.indexOf(file)), file].map((one) => path.basename(one)).join(" -> "));
    else if (!done.has(file)) for (const imported of importsOf(file)) visit(imported, [...chain, file]);
    done.add(file);
  }
  for (const file of filesIn("src", /\.ts$/)) visit(file, []);
  expect(done.size).toBeGreaterThan(100);
  expect(cycles).toEqual([]);
});

test.each(["references make more than", "has no option", "a merge conflict has not been resolved"])(
  "the code that says %j is built once, apart from the entries that stand alone",
  (message) => {
    const files = filesIn("dist", /^(?!embedded|zod).*\.[cm]js$/).filter((file) =>
      fs.readFileSync(file, "utf8").replaceAll("\\\n", "").includes(message),
    );
    expect(files.map((file) => path.basename(file))).toEqual(["core.cjs"]);
  },
);

test("the build is smaller than 1 MB", () => {
  expect(filesIn("dist", /\.\w+$/).reduce((sum, file) => sum + fs.statSync(file).size, 0)).toBeLessThan(1_000_000);
});
