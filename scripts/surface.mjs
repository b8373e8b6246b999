// Compares the built package's public surface with test/surface.txt, or with --write records it.
// All that is listed there must keep working in later releases, so a change to it should be a decision.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";
import { ENTRIES } from "./entries.mjs";

const at = (...parts) => path.join(fileURLToPath(new URL("..", import.meta.url)), ...parts);
const files = Object.keys(ENTRIES).map((name) => at("dist", `${name}.d.cts`));
if (!fs.existsSync(files[0])) throw new Error("dist/ has no type declarations: run `npm run build` first");
const program = ts.createProgram(files, { module: ts.ModuleKind.NodeNext, types: [] });
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });
const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const isOurs = (node) =>
  ts.isSourceFile(node.parent ?? node) && !node.getSourceFile().fileName.includes("/node_modules/");

/** The declarations of what an entry exports, and of every type of ours that those mention. */
function declarations(symbols, told) {
  const lines = [];
  const queue = symbols.map(resolved);
  const noteMentions = (node) => {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) queue.push(resolved(symbol));
    ts.forEachChild(node, noteMentions);
  };
  for (const symbol of queue) {
    if (told.has(symbol)) continue;
    told.add(symbol);
    for (const node of (symbol.declarations ?? []).filter((one) => isOurs(one) && !ts.isSourceFile(one))) {
      lines.push(
        printer
          .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
          .replace(/^(?:export )?(?:declare )?/, ""),
      );
      noteMentions(node);
    }
  }
  return lines;
}

const told = new Set();
const entries = Object.keys(ENTRIES).flatMap((name, index) => {
  const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(files[index])));
  symbols.sort((a, b) => (a.name < b.name ? -1 : 1));
  const title = name === "index" ? "confold" : `confold/${name}`;
  return [
    `## ${title}`,
    `exports: ${symbols.map((symbol) => symbol.name).join(", ") || "nothing"}`,
    ...declarations(symbols, told),
    "",
  ];
});

const help = (...args) =>
  execFileSync(process.execPath, [at("dist/cli.cjs"), ...args, "--help"], { encoding: "utf8", env: {} });
const commands = [
  ...help()
    .split("Commands:")[1]
    .split("Examples:")[0]
    .matchAll(/^ {2}(?!help)(\w+)/gm),
].map(([, name]) => [name]);
const usage = [[], ...commands].map((args) => {
  const text = help(...args)
    .split("Global Options:")[0]
    .replace(/\n {4,}/g, " ");
  const parameters = [...text.matchAll(/^ {2}(-.*?) {2}|(\(choices: .*?\))/gm)].map(
    ([, flag, choices]) => flag ?? choices,
  );
  return [text.split("\n")[0], ...parameters].join("\n  ");
});

const surface = [...entries, "## The command", ...usage, ""].join("\n");
const file = at("test/surface.txt");
if (process.argv.includes("--write")) fs.writeFileSync(file, surface);
else if (fs.readFileSync(file, "utf8").replaceAll("\r\n", "\n") !== surface) {
  console.error("The public surface has changed. If that is meant: npm run surface -- --write, and review the diff.");
  process.exitCode = 1;
}
