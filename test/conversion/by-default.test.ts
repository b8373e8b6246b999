// With no options, a value gets the type that its author meant.
import * as v from "valibot";
import { z as mini } from "zod/mini";
import { z, secret } from "confold/zod";
import { errorsOf, everythingIn, failure, service, warningCodes } from "../support/app";

const layered = (lower, upper, options?, name = "test.yml") =>
  service({ "default.yml": lower, [name]: upper }).load({ ENV: "test" }, options);
const mapped = (lower, text, options?) =>
  service({ "default.yml": lower, "env-vars.yml": "a: A" }).load({ A: text }, options);

describe("a variable's string", () => {
  test.each([
    ["8080", "3000", 8080],
    ["0.25", "0.5", 0.25],
    ["0", "1", 0],
    ["false", "true", false],
    ["x, y", "[a]", ["x", "y"]],
    ["80,443", "[1]", [80, 443]],
    ['{"c":2}', "{ b: 1 }", { b: 1, c: 2 }],
    ["007", "text", "007"],
    ["1", "null", "1"],
  ])("%s over %s is %j, with no warning", (text, lower, expected) => {
    const config = mapped(`a: ${lower}`, text);
    expect(config).toEqual({ a: expected });
    expect(warningCodes(config)).toEqual([]);
  });

  test.each([
    ["80abc", "3000"],
    ["loopback", "false"],
    ["tcp://10.0.0.1:6379", "6379"],
  ])("%s over %s is an error that offers __format: string", (text, lower) => {
    expect(failure(() => mapped(`a: ${lower}`, text)).issues).toMatchObject([
      { code: "bad-value", origin: { name: "A" }, hint: expect.stringContaining("__format: string") },
    ]);
  });

  test.each([
    ["0640", "420"],
    ["012345", "1"],
    ["1,02", "[1]"],
  ])("%s over %s is an error, since it has a leading zero", (text, lower) => {
    expect(errorsOf(() => mapped(`a: ${lower}`, text))).toEqual(["bad-value A"]);
  });

  test("stays a string with __format: string", () => {
    const { load } = service({ "default.yml": "a: false", "env-vars.yml": "a: { __name: A, __format: string }" });
    expect(load({ A: "1" })).toEqual({ a: "1" });
  });

  test.each([[{ coerce: false }], [{ layout: "node-config" }]])("stays a string with %j", (options) => {
    const { load } = service({ "default.yml": "a: false", "custom-environment-variables.yml": "a: A" });
    expect(load({ A: "true" }, options)).toEqual({ a: "true" });
  });

  test("has its tag read only with coerce: true", () => {
    expect(mapped("a: x", "@int:1")).toEqual({ a: "@int:1" });
    expect(mapped("a: x", "@int:1", { coerce: true })).toEqual({ a: 1 });
  });

  test.each([
    ["false", "true", false],
    ["x,y", "[x]", ["x", "y"]],
    ["2", "1", 2],
    ["2", "x", "2"],
  ])("%s over a reference to %s is %j", (text, target, expected) => {
    expect(mapped(`a: \${self:b}\nb: ${target}`, text).a).toEqual(expected);
  });

  test("is a number in the generated types", () => {
    const { cli } = service({ "default.yml": "workers: 1", "env-vars.yml": "workers: WORKERS" });
    expect(cli(["generate", "types"]).stdout).toContain("workers: number;");
  });
});

test("prefixed variables, flags and INI files are converted too", () => {
  const { load } = service({ "default.yml": "{ a: 1, b: 1, c: [x] }", "test.ini": "c = x,y" });
  expect(load({ ENV: "test", APP_A: "2" }, { envPrefix: "APP", argv: ["--b=3"] })).toEqual({
    a: 2,
    b: 3,
    c: ["x", "y"],
  });
});

describe("over a number", () => {
  const loaded = (key, entry, options?) =>
    service({ "default.yml": `${key}: 123456`, "env-vars.yml": `${key}: ${entry}` }).load({ A: "654321" }, options)[
      key
    ];

  test.each(["password", "dbPass", "db_pw", "clientSecret"])("%s stays a string", (key) => {
    expect(loaded(key, "A")).toBe("654321");
  });

  test("a marked secret stays a string", () => {
    expect(loaded("pin", "{ __name: A, __secret: true }")).toBe("654321");
    expect(loaded("pin", "A", { schema: z.object({ pin: secret() }) })).toBe("654321");
  });

  test.each(["accessToken", "salt", "passwordRounds", "maxTokens"])("%s is a number", (key) => {
    expect(loaded(key, "A")).toBe(654321);
  });
});

describe("a word in a later file", () => {
  test.each([
    ["off", false],
    ["No", false],
    ['"false"', false],
    ["YES", true],
    ["On", true],
    ["require", "require"],
  ])("%s over a boolean is %j", (word, expected) => {
    expect(layered(`a: ${!expected}`, `a: ${word}`)).toEqual({ a: expected });
  });

  test("stays a string over a string", () => {
    expect(layered("country: se", "country: no")).toEqual({ country: "no" });
  });

  test("over a number fails check --strict", () => {
    const { cli } = service({ "default.yml": "port: 80", "production.yml": "port: eighty" });
    expect(cli(["check"]).status).toBe(0);
    const { status, stdout, stderr } = cli(["check", "--strict"]);
    expect(status).toBe(1);
    expect(stdout + stderr).toContain("production.yml:1");
  });
});

describe.each([
  ["zod", z],
  ["zod/mini", mini],
  ["valibot", v],
])("a union of %s", (_, s) => {
  const loaded = (members, text) => mapped("a: false", text, { schema: s.object({ a: s.union(members) }) }).a;

  test.each([
    ["false", false],
    ["true", true],
    ["1", "1"],
    ["loopback", "loopback"],
  ])("of a boolean and a string reads %s as %j", (text, expected) => {
    expect(loaded([s.boolean(), s.string()], text)).toBe(expected);
  });

  test("with the literal false reads false as a boolean", () => {
    expect(loaded([s.string(), s.literal(false)], "false")).toBe(false);
  });
});

describe("an unquoted number", () => {
  test.each([
    ["test.yml", "version: 0.40", "0.40"],
    ["test.yml", "version: 1234e56", "1234e56"],
    ["test.json", '{ "version": 0.40 }', "0.40"],
    ["test.toml", "version = 0.40", "0.40"],
    ["test.hcl", "version = 0.40", "0.40"],
  ])("in %s, %s, keeps its spelling over a string", (name, text, version) => {
    expect(layered('version: "0.30"', text, {}, name)).toEqual({ version });
  });

  test("is a number over a string if it loses nothing", () => {
    expect(layered('port: "80"', "port: 443")).toEqual({ port: 443 });
  });

  test("is a string anywhere if it is a telephone number", () => {
    expect(layered("", "phone: +15555550123")).toEqual({ phone: "+15555550123" });
  });

  test("keeps its spelling as a password, and is not printed", () => {
    const config = layered("", "password: 0x1F2E");
    expect(config.password).toBe("0x1F2E");
    expect(everythingIn(config)).not.toMatch(/1F2E|7982/);
  });

  test("is a number everywhere else", () => {
    const upper = "ratio: 0.40\nbig: 1e6\nmask: 0xFFFFFF\nstep: +1";
    expect(layered("ratio: 0.5", upper)).toEqual({ ratio: 0.4, big: 1e6, mask: 0xffffff, step: 1 });
  });
});
