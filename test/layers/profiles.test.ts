// A profile that has no file, and a file that no profile reads.
import { loadConfig, report } from "confold";
import { profiles, text } from "confold/sources";
import { app, errorsOf, failure, loadSources, placesOf, service, warningCodes } from "../support/app";

const files = { "default.yml": "url: laptop", "production.yml": "url: live", "staging.yml": "url: stage" };

describe("a profile with no file", () => {
  const { load, cli } = service(files);

  test.each([{ ENV: "development" }, { ENV: "test" }, { ENV: "test", NODE_ENV: "production" }])(
    "gives the defaults for %j, even under strict",
    (env) => expect(load(env, { strict: true })).toEqual({ url: "laptop" }),
  );

  test.each([
    ["prod", "production"],
    ["prd", "production"],
    ["prodution", "production"],
    ["stg", "staging"],
    ["stagign", "staging"],
    ["production,stg", "staging"],
  ])("is an error if it is %s, which looks like %s", (ENV, meant) => {
    expect(failure(() => load({ ENV })).issues).toMatchObject([
      { code: "unknown-profile", hint: expect.stringContaining(meant) },
    ]);
  });

  test("is silent beside a selected profile that has a file", () => {
    expect(load({ ENV: "production,canary" }, { strict: true })).toEqual({ url: "live" });
  });

  test("is an error if it hides a variable that names a profile with a file", () => {
    const { code, message } = failure(() => load({ ENV: "live", NODE_ENV: "production" }));
    expect(code).toBe("unknown-profile");
    expect(message).toContain("ENV=production,live");
    expect(message).toContain("live.yml");
  });

  test("only warns in an installed package when it hides such a variable", () => {
    const { at } = app({
      "node_modules/lib/package.json": '{ "name": "lib" }',
      "node_modules/lib/config/default.yml": "a: 1",
      "node_modules/lib/config/production.yml": "a: 2",
    });
    const config = loadConfig(at("node_modules/lib"), { env: { ENV: "live", NODE_ENV: "production" }, onWarning() {} });
    expect(config).toEqual({ a: 1 });
    expect(warningCodes(config)).toEqual(["unknown-profile"]);
  });

  test("otherwise gives the defaults, and a warning that offers to build on production", () => {
    const config = load({ ENV: "canary" });
    expect(config).toEqual({ url: "laptop" });
    expect(report(config).warnings).toMatchObject([
      { code: "unknown-profile", hint: expect.stringContaining("ENV=production,canary") },
    ]);
  });

  test("is no typo of a name that differs only in digits", () => {
    const config = service({ "default.yml": "a: 1", "qa1.yml": "a: 2" }).load({ ENV: "qa2" });
    expect(config).toEqual({ a: 1 });
    expect(warningCodes(config)).toEqual(["unknown-profile"]);
  });

  test("is silent if the directory has only development and test", () => {
    const { load } = service({ "default.yml": "a: 1", "development.yml": "a: 2", "test.yml": "a: 3" });
    expect(load({ ENV: "production" }, { strict: true })).toEqual({ a: 1 });
  });

  test.each([
    ["canary", [], 0],
    ["canary", ["--strict"], 1],
    ["prd", [], 1],
    ["test", ["--strict"], 0],
  ])("is judged alike by check --live: %s with %j ends with %d", (ENV, flags, status) => {
    expect(cli(["check", "--live", ...flags], { ENV }).status).toBe(status);
  });

  test("never stops node-config's layout", () => {
    expect(load({ NODE_ENV: "prd" }, { layout: "node-config" })).toEqual({ url: "laptop" });
  });
});

describe("a .env file that names a profile with a file", () => {
  const { load } = service(files, { ".env": "A=1\nNODE_ENV=staging" });

  test("is an error if no real variable chooses a profile", () => {
    expect(errorsOf(() => load({}, { dotenv: true }))).toEqual(["ambiguous .env:2"]);
  });

  test("loses to a real variable", () => {
    expect(load({ ENV: "production" }, { dotenv: true })).toEqual({ url: "live" });
  });
});

test("test.yml beats .env, but not .env.test or a real variable", () => {
  const { load } = service(
    {
      "default.yml": "{ a: default, b: default, c: default, d: default }",
      "test.yml": "{ a: test.yml, c: test.yml, d: test.yml }",
      "env-vars.yml": "{ a: A, b: B, c: C, d: D }",
    },
    { ".env": "A=.env\nB=.env", ".env.test": "C=.env.test" },
  );
  const expected = { a: "test.yml", b: ".env", c: ".env.test", d: "real" };
  expect(load({ ENV: "test", D: "real" }, { dotenv: true })).toEqual(expected);
});

describe("a file that would not be read", () => {
  const load = (name) => service({ ...files, [name]: "url: other" }).load({ ENV: "production" });

  test.each([
    "production.js",
    "production.enc.yml",
    "production.encrypted.yml",
    "default.secret.yml",
    "default.secrets.yml",
  ])("is an error as %s", (name) => expect(errorsOf(() => load(name))).toEqual([`ignored-file ${name}`]));

  test.each(["production.yml.bak", "production.yml~", "production.yml.example", "staging.enc.yml"])(
    "is silent as %s",
    (name) => expect(placesOf(report(load(name)).warnings)).toEqual([]),
  );
});

test("$extends under profiles() is an error", () => {
  const sources = [profiles(text("test: { $extends: production }", "yaml"))];
  expect(failure(() => loadSources(sources, { profile: "test" })).issues).toMatchObject([
    { code: "bad-value", message: expect.stringContaining("$extends") },
  ]);
});
