import * as v from "valibot";
import { explain, getConfig, report } from "confold";
import { loadEmbedded } from "confold/embedded";
import { overrideConfig } from "confold/testing";
import { watchConfig } from "confold/watch";
import { z } from "confold/zod";
import { app, failure, until } from "../support/app";

const manifest = (name, confold) => JSON.stringify({ name, confold, exports: {} });
const BASE = {
  "node_modules/base": { link: "../../store/base" },
  "../store/base/package.json": manifest("base", { dir: "settings", strict: "ignored", unknownSetting: 1 }),
  "../store/base/settings/default.yml": "log: { level: debug, format: pretty }\ntraces: localhost",
  "../store/base/settings/production.yml": "log: { level: info, format: json }",
  "../store/base/settings/staging.yml": "$extends: production",
  "../store/base/settings/env-vars.yml": "traces: TRACES",
};
const withBase = (files = {}) => app({ ...BASE, "package.json": manifest("app", { extends: "base" }), ...files });
const OWN = {
  "config/default.yml": "log: { format: compact }\ndb: laptop",
  "config/production.yml": "log: { level: warn }\ndb: live",
};

test("a layer ranks before its package, and keeps its origin", () => {
  const { load, at } = withBase(OWN);
  const config = load({ ENV: "production" });
  expect(config).toEqual({ log: { level: "warn", format: "json" }, traces: "localhost", db: "live" });
  expect(explain(config, "log.format").origin).toMatchObject({
    name: at("../store/base/settings/production.yml"),
    line: 1,
  });
});

test("a base's $extends brings in the package's own profile", () => {
  expect(withBase(OWN).load({ ENV: "staging" }, { strict: true }).db).toBe("live");
});

test("a base's own base is found from the base's real path, and is read once", () => {
  const { load } = withBase({
    "../store/base/package.json": manifest("base", { dir: "settings", extends: "org" }),
    "../store/node_modules/org/config/default.yml": "org: acme",
    "team/package.json": manifest("team", { extends: "base" }),
  });
  const { layers } = report(load({}, { extends: ["base", "./team"] }));
  expect(layers.map(({ name }) => name.split("/").at(-3))).toEqual(["org", "base"]);
});

test("both packages' variables apply, and the nearer one wins", () => {
  const { load } = withBase({ "config/env-vars.yml": "traces: MINE" });
  expect(load({ TRACES: "theirs" }).traces).toBe("theirs");
  expect(load({ TRACES: "theirs", MINE: "mine" }).traces).toBe("mine");
});

test("a package can make a base's required variable optional", () => {
  const required = { "../store/base/settings/env-vars.yml": "traces: { __name: TRACES, __required: true }" };
  expect(failure(() => withBase(required).load()).message).toContain("set the variable TRACES");
  expect(
    withBase({ ...required, "config/env-vars.yml": "traces: { __name: TRACES, __required: false }" }).load().traces,
  ).toBe("localhost");
});

test("two packages with a base and no directory have their own cache entries and overrides", () => {
  const { at, module } = withBase({ "node_modules/lib/package.json": manifest("lib", { extends: "base" }) });
  const restore = overrideConfig(module, { traces: "overridden" });
  expect(getConfig(module).traces).toBe("overridden");
  expect(getConfig(at("node_modules/lib/index.js")).traces).toBe("localhost");
  restore();
});

test.each([
  ["zod", z.object({ db: z.string() })],
  ["a strict zod object", z.strictObject({ db: z.string() })],
  ["a strict valibot object", v.strictObject({ db: v.string() })],
])("%s may leave out the keys that only a base sets, but not the package's own", (_, schema) => {
  expect(withBase({ "config/default.yml": "db: a" }).load({ TRACES: "set" }, { schema, strict: true })).toEqual({
    db: "a",
  });
  const { load } = withBase({ "config/default.yml": "db: a\ntraces: mine" });
  expect(failure(() => load({}, { schema, strict: true })).issues.map(({ path }) => path)).toEqual(["traces"]);
});

test.each([
  ["a base that is not installed", { extends: "@acme/absent" }, "no-config", "npm install @acme/absent"],
  ["a base with no directory", { extends: "./src" }, "no-config", "has no directory"],
  ["a loop", { extends: "." }, "cycle", "extend each other"],
  ["node-config's layout", { layout: "node-config" }, "bad-option", "extends"],
])("%s is an error", (_, options, code, words) => {
  const error = failure(() => withBase({ ...OWN, "src/main.js": "" }).load({}, options));
  expect(error).toMatchObject({ code, message: expect.stringContaining(words) });
});

test("a generated module holds the bases", () => {
  const { cli, at, load } = withBase(OWN);
  cli(["generate", "module", "--out", "made.cjs"]);
  const env = { ENV: "staging", TRACES: "set" };
  expect(loadEmbedded(require(at("made.cjs")), { env })).toEqual(load(env));
});

test("a watcher follows a base's files, and a directory that the package gets later", async () => {
  const { module, write } = withBase();
  const watcher = await watchConfig(module, { env: {} });
  write("../store/base/settings/default.yml", "traces: moved\n");
  write("config/default.yml", "db: new\n");
  await until(() => watcher.current.traces === "moved" && watcher.current.db === "new");
  await watcher.close();
});

test("a key in a base's profile that is close to one of the schema's gets a warning, unless the base declares it", () => {
  const { load } = withBase({
    "../store/base/settings/default.yml": "host: a\nhosts: [a]",
    "../store/base/settings/production.yml": "hosts: [b]\nhots: b\nother: 1",
  });
  const config = load({ ENV: "production" }, { schema: z.object({ host: z.string() }) });
  expect(report(config).warnings).toMatchObject([{ code: "unknown-key", path: "hots" }]);
});

test("generate dotenv keeps what a base says of a remapped key, and leaves out the keys that the schema drops", () => {
  const { stdout } = withBase({
    "package.json": manifest("app", { extends: "base", schema: "./schema.mjs", envPrefix: "APP" }),
    "schema.mjs": 'import { z } from "confold/zod"; export default z.object({ traces: z.string() });',
    "../store/base/settings/env-vars.yml": "traces: { __name: TRACES, __required: true, __description: Where to. }",
    "config/default.yml": "",
    "config/env-vars.yml": "traces: OWN",
  }).cli(["generate", "dotenv"]);
  expect(stdout).toContain("# Where to.\n# Sets traces. Required. Also TRACES, APP_TRACES.\nOWN=\n");
  expect(stdout).not.toContain("APP_LOG");
});

test("generate docs keeps a base's key that only one member of a union has", () => {
  const member = (type, more = "") => `z.object({ type: z.literal("${type}"), ${more} })`;
  const store = `z.discriminatedUnion("type", [${member("disk", "dir: z.string()")}, ${member("s3")}])`;
  const { stdout } = withBase({
    "package.json": manifest("app", { extends: "base", schema: "./schema.mjs" }),
    "schema.mjs": `import { z } from "confold/zod"; export default z.object({ store: ${store} });`,
    "../store/base/settings/default.yml": "store: { type: disk, dir: a }",
    "../store/base/settings/production.yml": "store: { type: s3 }",
  }).cli(["generate", "docs"]);
  expect(stdout).toContain("`store.dir`");
});
