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
function load(generated: string, options: object = {}, globals: object = {}): object {
  const context = { module: {}, options, ...globals };
  return vm.runInNewContext(`${library}\n${generated}\nconfold.loadEmbedded(module.exports, options);`, context);
}

test.each([
  ["there is no process", {}],
  ["a bundler's stand-in for process has no variables", { process: { env: {} } }],
])("a module with profiles does not load when %s", (_, globals) => {
  expect(() => load(withProfiles, {}, globals)).toThrow(
    expect.objectContaining({ code: "unknown-profile", message: expect.stringContaining("production") }),
  );
});

test.each([
  ["a profile is given", { profile: "production" }, {}, "example.org"],
  ["the default profile is given", { profile: "default" }, {}, "localhost"],
  ["variables are given", { env: {} }, {}, "localhost"],
  ["the process has variables", {}, { process: { env: { HOME: "/" } } }, "localhost"],
  ["Node was started with no variables", {}, { process: { env: {}, versions: process.versions } }, "localhost"],
])("a module with profiles loads when %s", (_, options, globals, host) => {
  expect(load(withProfiles, options, globals)).toEqual({ host });
});

test("a module without profiles needs nothing to choose one with", () => {
  const generated = moduleOf({ "default.yml": "host: localhost", "env-vars.yml": "host: HOST" });
  expect(load(generated)).toEqual({ host: "localhost" });
});

test("a profile that looks like a typo is an error", () => {
  expect(() => load(withProfiles, { env: { ENV: "prd" } })).toThrow(
    expect.objectContaining({ code: "unknown-profile" }),
  );
});

test("variables take the type of the default, and references are filled in", () => {
  const generated = moduleOf({ "default.yml": "port: 80\ndebug: ${DEBUG:-false}", "env-vars.yml": "port: PORT" });
  expect(load(generated, { env: { PORT: "81", DEBUG: "true" } })).toEqual({ port: 81, debug: true });
});

test("a module's later file is read by the same rules as the directory's", () => {
  const generated = moduleOf({
    "default.yml": 'signup: true\nversion: "0.30"\nserver: { port: 80 }\ndb: { host: a }',
    "production.yml": "signup: off\nversion: 0.40\nserver.port: 443\ndb:\n  # host: b",
  });
  const expected = { signup: false, version: "0.40", server: { port: 443 }, db: { host: "a" } };
  expect(load(generated, { profile: "production" })).toEqual(expected);
});
