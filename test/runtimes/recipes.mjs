// Builds a recipe from its page in docs/, so that the code which readers copy is the code that is tested.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { home, projectRoot, projectTool, run, tool, writeFiles } from "./support.mjs";

/** The code blocks under a heading, up to the next heading. */
function blocksUnder(page, heading) {
  const text = fs.readFileSync(path.join(projectRoot, "docs", page), "utf8");
  const blocks = [];
  let current;
  for (const [, title, language, named, code] of text.matchAll(/^#+ (.*)|^```(\w+)(?: file=(\S+))?\n([^]*?)^```$/gm)) {
    current = title ?? current;
    if (title || current !== heading) continue;
    blocks.push({ language, code, file: named ?? /^(?:#|\/\/) ([\w./-]+\.\w+)\n/.exec(code)?.[1] });
  }
  assert.ok(blocks.length > 0, `${page} has no code under "${heading}"`);
  return blocks;
}

/** The files that a section of a page shows. */
export function filesUnder(page, heading) {
  return Object.fromEntries(blocksUnder(page, heading).flatMap(({ file, code }) => (file ? [[file, code]] : [])));
}

/** Hard links are much faster than copies, but they need both paths on one file system. */
async function copyTree(from, to) {
  await run("cp", ["-al", from, to]).catch(() => {
    fs.rmSync(to, { recursive: true, force: true });
    return run("cp", ["-a", from, to]);
  });
}

/** A project with these files, the tools, and the packed package. Next.js does not follow links out of a project. */
export async function project(files) {
  const root = fs.mkdtempSync(path.join(home, "recipe-"));
  const installed = path.join(home, "apps/node_modules");
  const confold = path.join(root, "node_modules/confold");
  await copyTree(tool(), path.join(root, "node_modules"));
  await copyTree(path.join(installed, "confold"), confold);
  // Its dependencies go inside it, since the tools may need other versions of them.
  await copyTree(installed, path.join(confold, "node_modules"));
  fs.rmSync(path.join(confold, "node_modules/confold"), { recursive: true });
  fs.symlinkSync("../confold/dist/cli.cjs", path.join(root, "node_modules/.bin/confold"));
  return writeFiles(root, { "package.json": { name: "service", private: true, type: "module" }, ...files });
}

/** Runs the `sh` blocks of a section in a project. */
export function runCommands(root, page, heading, env = {}, change = (script) => script) {
  const script = blocksUnder(page, heading).flatMap(({ language, code }) => (language === "sh" ? code : []));
  const PATH = [path.join(root, "node_modules/.bin"), projectTool(".bin"), process.env.PATH].join(path.delimiter);
  // Without npx, a missing tool is an error and not a download.
  const args = ["-ec", change(script.join("")).replace(/^npx /gm, "")];
  return run("sh", args, { cwd: root, env: { PATH, NEXT_TELEMETRY_DISABLED: "1", ...env } });
}

/** Moves the build's output elsewhere, and deletes the project, so that no path from the build still exists. */
export function deploy(root, output) {
  const target = path.join(fs.mkdtempSync(path.join(home, "deployed-")), "service");
  fs.renameSync(path.join(root, output), target);
  fs.rmSync(root, { recursive: true });
  return target;
}
