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

test.each(["class ConfigError", "class Draft", "function isSecretInput", "function readQuickYaml"])(
  "the build has one copy of %s for each module system, apart from the standalone confold/embedded",
  (declaration) => {
    const files = filesIn("dist", /^(?!embedded).*\.[cm]js$/).filter((file) =>
      fs.readFileSync(file, "utf8").includes(declaration),
    );
    expect(files.map((file) => path.basename(file))).toEqual(["index.node.mjs", "shared-core.cjs"]);
  },
);

test("the build is smaller than 1 MB", () => {
  expect(filesIn("dist", /\.\w+$/).reduce((sum, file) => sum + fs.statSync(file).size, 0)).toBeLessThan(1_000_000);
});

test("the build uses only the CommonJS variables that index.node.mjs gives to the files that it runs", () => {
  const others = filesIn("dist", /^(?!cli|late-generate).*\.cjs$/).filter((file) =>
    /\b(?:module\.(?:exports|require|paths)|require\.\w+\b|__dirname(?!\) in))/.test(fs.readFileSync(file, "utf8")),
  );
  expect(others).toEqual([]);
});

test("the functions of a plain load are compiled at once, and those for errors are not", () => {
  const core = fs.readFileSync(path.join(projectRoot, "dist/shared-core.cjs"), "utf8");
  expect(core).toContain("(function readLines(");
  expect(core).toContain("\nfunction refuseToRead(");
});
