import fs from "node:fs";
import path from "node:path";
import { buildSync } from "esbuild";
import { explain, redact, report } from "confold";
import { loadEmbedded } from "confold/embedded";
import { path as pathSchema, z } from "confold/zod";
import { failure, projectRoot, service, warningCodes } from "../support/app";

function embed(files, settings = {}) {
  const made = service(files, { "package.json": JSON.stringify({ name: "app", confold: settings }) });
  const { stderr } = made.cli(["generate", "module", "--out", "out.cjs", "--reveal"], { HOST: "from-the-build" });
  return { ...made, stderr, embedded: require(made.at("out.cjs")) };
}

const { embedded, load, at } = embed(
  {
    "default.yml":
      "db: { host: a, port: 1, password: hunter2 }\nversion: 1.10\nodd: [.inf, -0.0]\nurl: http://${self:db.host}\nmore: { a: 1 }",
    "production.toml": "[db]\nhost = 'b'",
    "staging.yml": "$extends: production\nmore:\n  # a: 2",
    "qa.ini": "[db]\nport = 2",
    "edge.js": "",
    "qa.local.yml": "only: mine",
    "conf.d/a.json": '{ "dropIn": true }',
    "env-vars.yml":
      "db: { host: HOST, password: DB_PASSWORD }\nmore: { __name: MORE, __format: json }\ndoc: { __name: DOC, __format: yaml }",
  },
  { envPrefix: "APP" },
);
const fromModule = (env, options) => loadEmbedded(embedded, { env, onWarning() {}, ...options });

test.each([
  {},
  { ENV: "staging" },
  { ENV: "canary" },
  { ENV: "qa", HOST: "c", APP_DB_PORT: "3", MORE: '{"b":12345678901234567890}' },
])("under %j it gives what the directory gives", (env) => {
  fs.rmSync(at("config/qa.local.yml"), { force: true });
  const schema = z.looseObject({ version: z.string() });
  for (const options of [{}, { schema }]) {
    const [ours, theirs] = [fromModule(env, options), load(env, options)];
    expect(ours).toEqual(theirs);
    expect(redact(ours)).toEqual(redact(theirs));
    expect(warningCodes(ours)).toEqual(warningCodes(theirs));
    expect(report(ours).available).toEqual(report(theirs).available);
  }
});

test("a profile's file that is not read is an error, as it is in the directory", () => {
  expect(failure(() => fromModule({ ENV: "edge" })).code).toBe("ignored-file");
});

test("the module has positions, no one's local settings and no variable", () => {
  expect(explain(fromModule({ ENV: "production" }), "db.host").origin).toEqual({
    kind: "file",
    name: "config/production.toml",
    line: 2,
    column: 1,
  });
  expect(fs.readFileSync(at("out.cjs"), "utf8")).not.toMatch(/mine|from-the-build|confold-test/);
  expect(Object.isFrozen(embedded.files[0][1].values)).toBe(false);
});

test.each([[{ DB_PASSWORD_FILE: "/run/pw" }], [{ APP_CONFIG: "a.yml" }], [{ DOC: "a: 1" }], [{}, { dotenv: true }]])(
  "%j needs a file or a parser",
  (env, options = {}) => {
    expect(failure(() => fromModule(env, options)).code).toBe("unavailable");
  },
);

test("node-config's layout is embedded without its local files", () => {
  const made = embed(
    { "default.yml": "a: 1", "development.json": '{"b":1}', "local.yml": "a: 2" },
    { layout: "node-config" },
  );
  expect(loadEmbedded(made.embedded, { env: { NODE_CONFIG: '{"c":1}' } })).toEqual({ a: 1, b: 1, c: 1 });
  expect(made.stderr).toBe("wrote out.cjs\n");
});

test("a module of format version 1 keeps loading, and a newer one is refused", () => {
  const files = [
    ["default.yml", { values: { a: { b: 1.1 } }, places: ["1:1", "2:3:1.10"] }],
    ["test.ini", { values: { c: "1" }, untyped: true, places: ["1:1"] }],
    ["notes.txt"],
  ];
  const stored = { version: 1, name: "app", options: { strict: true }, dir: "config", files };
  expect(
    loadEmbedded(stored, { profile: "test", schema: z.object({ a: z.object({ b: z.string() }), c: z.number() }) }),
  ).toEqual({ a: { b: "1.10" }, c: 1 });
  expect(failure(() => loadEmbedded({ ...stored, version: 99 })).message).toMatch(/version 99[^]*upgrade confold/);
  expect(failure(() => loadEmbedded({ default: stored })).code).toBe("bad-option");
});

test("it bundles for a browser with no parser", () => {
  const { metafile, outputFiles } = buildSync({
    entryPoints: ["dist/embedded.mjs"],
    absWorkingDir: projectRoot,
    bundle: true,
    platform: "browser",
    write: false,
    metafile: true,
  });
  expect(Object.keys(metafile.inputs).map((file) => path.dirname(file))).toEqual(["dist"]);
  expect(outputFiles[0].text).not.toMatch(/"node:|readQuickYaml/);
});

test("path() counts from the config directory, beneath the working directory", () => {
  const schema = z.object({ version: pathSchema() });
  expect(fromModule({}, { schema }).version).toBe(path.resolve("config/1.10"));
});
