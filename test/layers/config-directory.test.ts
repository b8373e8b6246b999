import { execFileSync } from "node:child_process";
import { getEnv, report } from "confold";
import { values } from "confold/sources";
import { failure, service, warningCodes } from "../support/app";

test.each([
  [{}, "default"],
  [{ ENV: " Dev ", NODE_ENV: "production" }, "development"],
  [{ ENV: " ", NODE_ENV: "PRODUCTION", ENVIRONMENT: "x" }, "production"],
  [{ ENV: "/etc/profile", ENVIRONMENT: "QA" }, "QA"],
  [{ ENV: ",staging, eu" }, "staging"],
])("the profile for %j is %s", (env, profile) => expect(getEnv(env)).toBe(profile));

test("the layers come in their order", () => {
  const names = [
    "default.yml",
    "default.local.toml",
    "base.json",
    "base.local.yml",
    "QA.YAML",
    "qa.local.yml",
    "eu.yml",
    "conf.d/B.yml",
    "conf.d/a.ini",
    "conf.d/\uff5e.yml",
    "conf.d/😀.yml",
  ];
  const files = {
    ...Object.fromEntries(names.map((name) => [name, ""])),
    "QA.YAML": "$extends: [default, Base]",
    "other.yml": "[",
    "conf.d/c.yml~": "[",
    "env-vars.yml": "n: N",
  };
  const { load, at } = service(files, { "site.yml": "" });
  const options = {
    defaults: { n: 1 },
    overrides: { n: 1 },
    sources: [values({ n: 1 })],
    envPrefix: "APP",
    argv: ["--n=1"],
  };
  const { layers, ...rest } = report(
    load({ ENV: "qa,eu,base", APP_CONFIG: at("site.yml"), APP_N: "1", N: "1" }, options),
  );
  expect(layers.map(({ name }) => name)).toEqual([
    "defaults",
    ...names.map((name) => at("config", name)),
    at("site.yml"),
    "values()",
    "APP_N",
    "N",
    "--n",
    "overrides",
  ]);
  expect(rest).toEqual({
    profile: "qa",
    selectedBy: "ENV",
    profiles: ["Base", "qa", "eu"],
    available: ["QA", "base", "eu", "other"],
    warnings: [],
  });
});

test("one person's settings are not read under test, nor under a profile that extends it", () => {
  const { load } = service({
    "default.yml": "n: 1",
    "default.local.yml": "n: 2",
    "test.yml": "",
    "e2e.yml": "$extends: test",
  });
  expect(["default", "test", "e2e"].map((ENV) => load({ ENV }).n)).toEqual([2, 1, 1]);
});

test.each([
  [{ ENV: "qa" }, ["unknown-profile"]],
  [{ ENV: "staging", NODE_ENV: "production" }, []],
  [{ ENV: "test", NODE_ENV: "production" }, []],
  [{ NODE_ENV: "production", ENVIRONMENT: "Production" }, []],
  [{ NODE_ENV: "production", ENVIRONMENT: "eu-west" }, []],
])("%j warns of %j", (env, codes) => {
  const { load } = service({
    "default.yml": "",
    "production.yml": "",
    "production.yml.bak": "",
    "staging.yml": "",
  });
  expect(warningCodes(load(env))).toEqual(codes);
});

test.each(["canary", "edge"])("a file of the profile %s in an unknown format is an error", (ENV) => {
  const { load } = service({ "default.yml": "", "canary.yml.j2": "", "edge.yml": "", "edge.ts": "" });
  expect(failure(() => load({ ENV })).issues).toMatchObject([{ code: "ignored-file" }]);
});

test("strict wants a file for a profile, but for development and test", () => {
  const { load } = service({ "default.yml": "n: 1", "production.yml": "" });
  expect(["dev", "test", ""].map((ENV) => load({ ENV }, { strict: true }).n)).toEqual([1, 1, 1]);
  expect(failure(() => load({ ENV: "qa" }, { strict: true })).code).toBe("unknown-profile");
});

test.each([
  [{ "dev.yml": "", "development.json": "" }, "ambiguous"],
  [{ "env-vars.yml": "", "custom-environment-variables.yml": "" }, "ambiguous"],
  [{ "dev.yml": "$extends: nobody" }, "missing"],
  [{ "dev.yml": "$extends: env-vars", "env-vars.yml": "" }, "missing"],
  [{ "dev.yml": "$extends: a", "a.yml": "$extends: develop" }, "cycle"],
  [{ "dev.yml": "$extends: { a: 1 }" }, "bad-value"],
  [{ "dev.yml": { link: "gone" } }, "unreadable"],
  [{ "dev.yml": { link: "dev.yml" } }, "unreadable"],
  [{ "dev.yml": { link: "/dev/zero" } }, "unreadable"],
  [{ "dev.yml/inside": "" }, "unreadable"],
  [{ "dev.yml": "#".repeat(4 * 1024 * 1024 + 1) }, "limit"],
])("a directory with %.60j is refused", (files, code) => {
  expect(failure(() => service({ "default.yml": "", ...files }).load({ ENV: "dev" })).code).toBe(code);
});

test("a pipe in a file's place is not waited for", () => {
  const { load, at } = service({ "default.yml": "" });
  execFileSync("mkfifo", [at("config/test.yml")]);
  expect(failure(() => load({ ENV: "test" })).code).toBe("unreadable");
});

test("a format of one's own stands where .yml does, and its errors quote nothing", () => {
  const formats = [{ extensions: [".CSV"], parse: (text) => JSON.parse(text) }];
  expect(service({ "default.csv": '{"$schema":"x","a":1}' }).load({}, { formats })).toEqual({ a: 1 });
  expect(failure(() => service({ "default.csv": "hunter2" }).load({}, { formats })).message).toMatch(
    /^(?![^]*hunter2)[^]*default\.csv/,
  );
});
