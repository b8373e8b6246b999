// Production must not run on the secret that default.yml has for development.
import fs from "node:fs";
import { report } from "confold";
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
    { code: "surprising-value", message: expect.stringMatching(/JWT_SECRET.*DB_PASSWORD/) },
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
