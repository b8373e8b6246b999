// Production must not run on the secret that default.yml has for development.
import fs from "node:fs";
import { loadConfig, report } from "confold";
import { secret, z } from "confold/zod";
import { app, errorsOf, everythingIn, failure, service } from "../support/app";

const MARKED = "signing: { __name: SIGNING, __secret: true }";
const made = (defaults, map, production = "") =>
  service({
    "default.yml": defaults,
    "production.yml": production,
    "staging.yml": "$extends: production",
    "env-vars.yml": map,
  });

describe("a marked secret whose variable is unset", () => {
  const { load, cli } = made("signing: laptop-only", MARKED);

  test.each(["production", "staging"])("is missing in %s", (ENV) => {
    const error = failure(() => load({ ENV }));
    expect(error.issues).toMatchObject([
      { code: "missing", path: "signing", hint: expect.stringContaining("SIGNING") },
    ]);
    expect(everythingIn(error)).not.toContain("laptop-only");
  });

  test("is missing if the schema marks it", () => {
    const { load } = made("signing: laptop-only", "signing: SIGNING");
    const schema = z.object({ signing: secret() });
    expect(errorsOf(() => load({ ENV: "production" }, { schema }))).toEqual(["missing default.yml:1"]);
  });

  test("has its default in development", () => {
    expect(load({ ENV: "development" })).toEqual({ signing: "laptop-only" });
  });

  test.each([
    ["__required is false", ["signing: shared", MARKED.replace(" }", ", __required: false }")], "shared"],
    ["the default is empty", ['signing: ""', MARKED], ""],
    ["the default is a reference", ["signing: ${OTHER}", MARKED], "other"],
    ["production.yml has a value", ["signing: laptop-only", MARKED, "signing: live"], "live"],
  ])("loads in production if %s", (_, [defaults, map, production], signing) => {
    expect(made(defaults, map, production).load({ ENV: "production", OTHER: "other" })).toEqual({ signing });
  });

  test("passes check, which assumes that the variable will be set", () => {
    expect(cli(["check", "--strict"]).status).toBe(0);
  });

  test("fails check --live", () => {
    expect(cli(["check", "--live"], { ENV: "production" }).status).toBe(1);
  });
});

test("keys that are only named like secrets load, with one warning for all", () => {
  const { load } = made("{ jwtSecret: a, password: b }", "{ jwtSecret: JWT_SECRET, password: DB_PASSWORD }");
  const config = load({ ENV: "production" });
  expect(config).toEqual({ jwtSecret: "a", password: "b" });
  expect(report(config).warnings).toMatchObject([
    { code: "surprising-value", message: expect.stringMatching(/JWT_SECRET.*\n.*DB_PASSWORD/) },
  ]);
});

test("what init writes needs its password's variable in production", () => {
  const { cli, load } = app();
  cli(["init"]);
  expect(failure(() => load({ ENV: "production" })).issues).toMatchObject([
    { code: "missing", path: expect.stringContaining("password") },
  ]);
});

test("generate module writes a secret only with --reveal", () => {
  const { cli, at } = service({ "default.yml": "db: { password: laptop-only }" });
  const refused = cli(["generate", "module", "--out", "made.mjs"]);
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringMatching(/db\.password[^]*--reveal/) });
  expect(refused.stderr).not.toContain("laptop-only");
  expect(fs.existsSync(at("made.mjs"))).toBe(false);
  expect(cli(["generate", "module", "--out", "made.mjs", "--reveal"]).status).toBe(0);
  expect(fs.readFileSync(at("made.mjs"), "utf8")).toContain("laptop-only");
});

describe("a secret's default", () => {
  const production = { ENV: "production" };
  const prefixed = { envPrefix: "APP" };
  const warningsOf = (defaults, map = "", options = {}) =>
    report(made(defaults, map).load(production, options)).warnings;

  test("is missing in a staging that does not extend production", () => {
    const { load } = service({ "default.yml": "signing: laptop-only", "staging.yml": "", "env-vars.yml": MARKED });
    expect(failure(() => load({ ENV: "staging" })).message).toContain("staging does not use its default");
  });

  test("is missing when only envPrefix can set it", () => {
    const { load } = made("signing: laptop-only", "signing: { __secret: true }");
    expect(failure(() => load(production, prefixed)).message).toContain("APP_SIGNING");
    expect(load({ ...production, APP_SIGNING: "real" }, prefixed).signing).toBe("real");
  });

  test("that is only named like one fails strict if it is mapped, and stays a warning under envPrefix", () => {
    expect(failure(() => warningsOf("password: a", "password: P", { strict: true })).code).toBe("surprising-value");
    expect(warningsOf("password: a", "", { ...prefixed, strict: true })).toMatchObject([{ code: "surprising-value" }]);
  });

  test("is allowed by __required: false, which needs no variable", () => {
    expect(warningsOf("password: a", "password: { __required: false }", prefixed)).toEqual([]);
  });

  test.each([
    ["a URL with a password", "url: pg://app:laptop-only@localhost/app", "url: DATABASE_URL"],
    ["a key whose variable is named like a secret", "signing: laptop-only", "signing: JWT_SECRET"],
    ["a key inside a mapped object", "db: { password: laptop-only }", "db: DB_JSON"],
  ])("gets a warning for %s", (_, defaults, map) => {
    expect(warningsOf(defaults, map)).toMatchObject([{ code: "surprising-value" }]);
    expect(everythingIn(warningsOf(defaults, map))).not.toContain("laptop-only");
  });

  test("gets none for a setting beside a secret", () => {
    expect(warningsOf("refreshToken: { expireTime: 7d }\ncredentials: { email: a@b }", "", prefixed)).toEqual([]);
  });

  test("is listed with the first few others, and the rest are counted", () => {
    const defaults = [..."abcdefg"].map((letter) => `${letter}Password: x`).join("\n");
    const lines = warningsOf(defaults, "", prefixed)[0].message.split("\n");
    expect(lines.slice(1, 3)).toEqual(["  aPassword (APP_A_PASSWORD)", "  bPassword (APP_B_PASSWORD)"]);
    expect(lines.at(-1)).toBe("  and 2 more");
  });
});

describe("a profile that __required names", () => {
  const files = { "default.yml": "a: x", "env-vars.yml": "a: { __name: A, __required: [production] }" };
  const { load, cli } = service(files);

  test.each([{ ENV: "prod" }, { ENV: "live", NODE_ENV: "production" }])("is not bypassed by %j", (env) => {
    expect(failure(() => load(env)).code).toBe("unknown-profile");
  });

  test("loads under strict", () => expect(load({ ENV: "production", A: "b" }, { strict: true }).a).toBe("b"));

  test("is checked", () => expect(cli(["check"]).stdout).toContain("(default, production)"));

  test("can be extended", () => {
    const extended = service({ ...files, "eu.yml": "$extends: production" });
    expect(failure(() => extended.load({ ENV: "eu" })).issues).toMatchObject([{ code: "missing", path: "a" }]);
  });

  test("is reported if it looks like a typo", () => {
    const typo = service({ ...files, "env-vars.yml": "a: { __name: A, __required: [prodution] }" });
    expect(failure(() => typo.load({}, { strict: true })).message).toContain("did you mean production?");
  });
});

describe("APP_ENV or ENVIRONMENT", () => {
  const files = { "default.yml": "", "production.yml": "", "staging.yml": "" };
  const { load } = service(files);

  test.each([
    [{ NODE_ENV: "production", APP_ENV: "staging" }, "set ENV=staging or ENV=production"],
    [{ NODE_ENV: "production", ENVIRONMENT: "staging" }, "set ENV=staging or ENV=production"],
    [{ APP_ENV: "staging" }, "set ENV=staging or ENV=default"],
  ])("that names another profile is ambiguous: %j", (env, hint) => {
    expect(failure(() => load(env)).issues).toMatchObject([{ code: "ambiguous", hint: expect.stringContaining(hint) }]);
  });

  test.each([
    { ENV: "production", APP_ENV: "staging" },
    { NODE_ENV: "test", APP_ENV: "staging" },
    { NODE_ENV: "development", ENVIRONMENT: "staging" },
    { NODE_ENV: "production", APP_ENV: "blue" },
  ])("says nothing under %j", (env) => expect(report(load(env)).warnings).toEqual([]));

  test("is only a warning in an installed package", () => {
    const installed = Object.entries(files).map(([name, text]) => [`node_modules/lib/config/${name}`, text]);
    const { at } = app({ ...Object.fromEntries(installed), "node_modules/lib/package.json": '{ "name": "lib" }' });
    const env = { NODE_ENV: "production", APP_ENV: "staging" };
    expect(report(loadConfig(at("node_modules/lib"), { env, onWarning() {} })).warnings).toHaveLength(1);
  });
});

describe("a mask", () => {
  test.each(["password: '[redacted]'", "url: pg://app:[redacted]@db/app"])("is refused in %s", (yaml) => {
    const { issues } = failure(() => service({ "default.yml": yaml }).load());
    expect(issues).toMatchObject([{ code: "bad-value", hint: expect.stringContaining("structuredClone") }]);
  });

  test("is an ordinary value of a key that is no secret", () => {
    expect(service({ "default.yml": "censor: '[redacted]'" }).load().censor).toBe("[redacted]");
  });
});
