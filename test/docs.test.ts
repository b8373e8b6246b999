// Runs the manual. Each page is one package, and its blocks are taken in order:
// - one that names a file, in a first-line comment or as `file=` after its language, is written there;
// - in a `console` block, each `$` line is run and must print what follows it;
// - every block of TypeScript or JavaScript is compiled.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { app, projectRoot } from "./support/app";

const read = (page) => fs.readFileSync(path.join(projectRoot, page), "utf8");
const pagesIn = (folder) =>
  fs
    .readdirSync(path.join(projectRoot, folder))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `${folder}/${name}`);
const pages = ["README.md", "CHANGELOG.md", ...pagesIn("docs"), ...pagesIn("docs/guide")];
const blocksOf = (page) =>
  [...read(page).matchAll(/^```(\w+)(?: file=(\S+))?\n([^]*?)^```$/gm)].map(([, language, named, text]) => ({
    language,
    text,
    file: named ?? /^(?:#|\/\/) ([\w./-]+\.\w+)\n/.exec(text)?.[1],
  }));
/** The commands of a `console` block. Each `session` is the command's line and the output that the page shows. */
const commandsOf = ({ language, text }) =>
  (language === "console" ? text.split(/^\$ /m).slice(1) : []).map((session) => {
    const [line, variables, program, args] = /^((?:\w+=\S+ )*)(node|npx confold|npm) (.*)\n/.exec(session)!;
    const env = Object.fromEntries([...variables.matchAll(/(\w+)=(\S+)/g)].map(([, name, value]) => [name, value]));
    const run = ({ node, cli, root }) =>
      program === "npm"
        ? spawnSync("npm", args.split(" "), { cwd: root, encoding: "utf8" })
        : (program === "node" ? node : cli)(args.split(" "), env);
    return { session, line, run, writes: /--out|--types|pkg set/.test(args) };
  });
const pagesWithOutput = pages.filter((page) => blocksOf(page).some(({ language }) => language === "console"));

test("the README is among the pages whose commands are run", () => {
  expect(pagesWithOutput).toContain("README.md");
});

test("the guide is among the pages whose commands are run", () => {
  expect(pagesWithOutput).toContain("docs/guide/tutorial.md");
});

test.each(pagesWithOutput)("the examples of %s print what it says", (page) => {
  const example = app();
  const printed: string[] = [];
  const promised: string[] = [];
  for (const block of blocksOf(page)) {
    if (block.file) example.write(block.file, block.text);
    for (const { session, line, run } of commandsOf(block)) {
      const { stdout, stderr } = run(example);
      printed.push(line + stderr + stdout);
      promised.push(session);
    }
  }
  expect(promised.length).toBeGreaterThan(0);
  expect(printed).toEqual(promised);
});

test("the examples compile", () => {
  const everything = app({
    "package.json": '{ "type": "module" }',
    ...Object.fromEntries(
      ["@types/node", "@1password", "@azure", "@google-cloud"].map((name) => [
        `node_modules/${name}`,
        { link: path.join(projectRoot, "node_modules", name) },
      ]),
    ),
  });
  const code: string[] = [];
  for (const page of pages) {
    const example = app({ "package.json": '{ "type": "module" }' });
    for (const [index, block] of blocksOf(page).entries()) {
      const { language, text, file } = block;
      if (file) example.write(file, text);
      if (language === "ts" || language === "js") {
        const name = `${page}/${file ?? `${index}.${language}`}`;
        everything.write(name, text);
        code.push(name);
      }
      // An example may import a file that a command generates.
      for (const { run } of commandsOf(block).filter(({ writes }) => writes)) {
        run(example);
        fs.cpSync(example.root, everything.at(page), { recursive: true });
      }
    }
  }
  const flags = "--noEmit --strict --allowJs --checkJs --skipLibCheck --module nodenext --types node".split(" ");
  const tsc = path.join(projectRoot, "node_modules/typescript/bin/tsc");
  expect(code.length).toBeGreaterThan(10);
  expect(everything.node([tsc, ...flags, ...code])).toMatchObject({ stdout: "", stderr: "", status: 0 });
});

test("every link leads to a file, and to a heading in it", () => {
  const anchorsOf = (page) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const linksOf = (page) => [...read(page).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]*))?\)/g)];
  expect(pages.flatMap(linksOf).length).toBeGreaterThan(10);
  const broken = pages.flatMap((page) =>
    linksOf(page).flatMap(([link, file, anchor]) => {
      const target = file ? path.join(path.dirname(page), file) : page;
      return fs.existsSync(path.join(projectRoot, target)) && (!anchor || anchorsOf(target).includes(anchor))
        ? []
        : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test("the manual's index links to every page", () => {
  const names = pages
    .filter((page) => page.startsWith("docs/") && page !== "docs/README.md")
    .map((page) => path.posix.relative("docs", page));
  expect(names.length).toBeGreaterThan(1);
  expect(names.filter((name) => !read("docs/README.md").includes(`(${name})`))).toEqual([]);
});

test("the package has every file that a link leads to", () => {
  const shipped = [...JSON.parse(read("package.json")).files, "README.md", "LICENSE"];
  const targets = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https:)([^)#]+)/g)].map(([, file]) => path.join(path.dirname(page), file)),
  );
  expect(targets.filter((target) => !shipped.includes(target.split(path.sep)[0]))).toEqual([]);
});
