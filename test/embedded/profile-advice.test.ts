import fs from "node:fs";
import path from "node:path";
import vm from "node:vm";
import { buildSync } from "esbuild";
import { projectRoot, service } from "../support/app";

const library = buildSync({
  entryPoints: [path.join(projectRoot, "dist/embedded.mjs")],
  format: "iife",
  globalName: "confold",
  write: false,
}).outputFiles[0].text;

function moduleOf(files: Record<string, string>): string {
  const { cli, at } = service(files);
  cli(["generate", "module", "--out", "out.cjs"]);
  return fs.readFileSync(at("out.cjs"), "utf8");
}

const withProfiles = moduleOf({ "default.yml": "host: localhost", "production.yml": "host: example.org" });

/** Loads a module in a context that, like a browser, has no `process` unless it is given one. */
function warningsOf(generated: string, options: object = {}, globals: object = {}): object[] {
  const warnings: object[] = [];
  const context = { module: {}, options: { ...options, onWarning: (one: object) => warnings.push(one) }, ...globals };
  vm.runInNewContext(`${library}\n${generated}\nconfold.loadEmbedded(module.exports, options);`, context);
  return warnings;
}

test.each([
  ["there is no process", {}, {}],
  ["a bundler's stand-in for process has no variables", {}, { process: { env: {} } }],
  ["strict is on, and the load still succeeds", { strict: true }, {}],
])("advice names the unused profiles when %s", (_, options, globals) => {
  expect(warningsOf(withProfiles, options, globals)).toMatchObject([
    { code: "advice", message: expect.stringContaining("the settings for production are not used") },
  ]);
});

test.each([
  ["a profile is given", { profile: "production" }, {}],
  ["the default profile is given", { profile: "default" }, {}],
  ["variables are given", { env: {} }, {}],
  ["the process has variables", {}, { process: { env: { HOME: "/" } } }],
  ["Node was started with no variables", {}, { process: { env: {}, versions: process.versions } }],
])("there is no advice when %s", (_, options, globals) => {
  expect(warningsOf(withProfiles, options, globals)).toEqual([]);
});

test("there is no advice for a module without profiles", () => {
  expect(warningsOf(moduleOf({ "default.yml": "host: localhost", "env-vars.yml": "host: HOST" }))).toEqual([]);
});
