// Where the benchmark's applications live: outside the checkout, beside the peers and a link to this package.
import { execFileSync, execSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";

export const projectRoot = fileURLToPath(new URL("../..", import.meta.url));
export const home = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "confold-bench-")));
process.on("exit", () => fs.rmSync(home, { recursive: true, force: true }));

export function install() {
  fs.copyFileSync(new URL("peers/package.json", import.meta.url), path.join(home, "package.json"));
  execSync("npm install --silent --prefer-offline", { cwd: home, stdio: "inherit" });
  fs.symlinkSync(projectRoot, path.join(home, "node_modules/confold"), "junction");
}

export function writeApp(name, files) {
  const root = path.join(home, name);
  fs.rmSync(root, { recursive: true, force: true });
  for (const [file, text] of Object.entries({ "package.json": '{ "name": "app" }', ...files })) {
    fs.mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
    fs.writeFileSync(path.join(root, file), text);
  }
  return root;
}

/** Runs a program in a process of its own, and gives the JSON that it prints. */
export function runNode(root, args, env = {}) {
  return JSON.parse(execFileSync(process.execPath, args, { cwd: root, env, maxBuffer: 1 << 26 }));
}

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
export const versionOf = (name) =>
  JSON.parse(fs.readFileSync(path.join(home, "node_modules", name, "package.json"))).version;
