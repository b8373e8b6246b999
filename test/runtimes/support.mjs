import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { npm, pack, projectRoot, run, temporaryDirectory, writeFiles } from "../package/pack.cjs";

export { projectRoot, run, writeFiles };

const here = import.meta.dirname;
export const home = temporaryDirectory();
export let tarball;

/** A program that this folder's package.json pins. */
export const tool = (...parts) => path.join(here, "node_modules", ...parts);
/** Each is a program and the arguments that come before a script. */
export const BUN = [tool(".bin/bun"), "--no-install"];
export const DENO = [
  tool(".bin/deno"),
  "run",
  "--no-prompt",
  "--allow-read",
  "--allow-env",
  "--allow-write",
  "--allow-net=127.0.0.1",
];
export const ENGINE_ENV = { DENO_DIR: path.join(home, "deno"), DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" };
/** A file of one of the project's own development tools. */
export const projectTool = (file) => path.join(projectRoot, "node_modules", file);

export async function setUp() {
  await Promise.all([installTools(), installPackage()]);
}

export function tearDown() {
  fs.rmSync(home, { recursive: true, force: true });
}

async function installTools() {
  const changedAt = (file) => fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (changedAt(tool(".package-lock.json")) < changedAt(path.join(here, "package-lock.json"))) await npm(["ci"], here);
}

async function installPackage() {
  await run(process.execPath, [path.join(projectRoot, "scripts/ready.mjs")]);
  tarball = await pack(home);
  await npm(["install", tarball], writeFiles(path.join(home, "apps"), { "package.json": { private: true } }));
}

/** A fresh copy of app/, with these files too. All copies share one install, in the directory above them. */
export function app(files = {}) {
  const root = fs.mkdtempSync(path.join(home, "apps/app-"));
  fs.cpSync(path.join(here, "app"), root, { recursive: true });
  return writeFiles(root, { "package.json": { name: "service", private: true }, ...files });
}

export function findOnPath(...names) {
  const candidates = process.env.PATH.split(path.delimiter).flatMap((dir) => names.map((name) => path.join(dir, name)));
  return candidates.find((file) => fs.existsSync(file));
}

/** A test that needs a program which this machine may lack. */
export function testWith(program, ifMissing, name, body) {
  if (program) test(name, body);
  else if (process.env.REQUIRE_RUNTIMES) test(name, () => assert.fail(ifMissing));
  else test(name, { skip: ifMissing }, () => {});
}

const nodes = [process.execPath, ...(process.env.EXTRA_NODES ?? "").split(path.delimiter)]
  .filter((program) => program && fs.existsSync(program))
  .map((program) => ({ program, version: execFileSync(program, ["-p", "process.versions.node"]).toString().trim() }));
const majorOf = ({ version }) => parseInt(version);

/** One test for each supported Node version, and for any other that was given. */
export function testOnEachNode(name, body) {
  for (const major of new Set([20, 22, 24, ...nodes.map(majorOf)])) {
    const { program, version = major } = nodes.find((node) => majorOf(node) === major) ?? {};
    const ifMissing = `Node ${major} was not found: name it in EXTRA_NODES`;
    testWith(program, ifMissing, `${name}, Node ${version}`, (t) => body(program, t));
  }
}

/** Runs a program that ends in app/src/job.cjs, away from its package, and checks what it prints. */
export async function expectJob(program, args, env = {}) {
  const variables = { ENV: "production", DB_PORT: "6432", DB_PASSWORD: "hunter2", ...env };
  const { stdout, stderr } = await run(program, args, { cwd: home, env: variables, timeout: 60_000 });
  assert.equal(stderr, "");
  assert.match(stdout, /password: ['"]\[redacted\]['"]/);
  assert.doesNotMatch(stdout, /hunter2/);
  assert.match(stdout, /^job done$/m);
}
