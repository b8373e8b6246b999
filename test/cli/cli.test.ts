import { execSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { app, projectRoot, service } from "../support/app";

const FILES = {
  "default.yml": "db:\n  host: localhost\n  port: 5432\n  password: hunter1\n  url: pg://ann:hunter2@h\ntags: [a]\n",
  "default.local.yml": "mine: 1",
  "production.yml": "db:\n  host: db.internal\n  password: hunter3\n",
  "test.yml": "tags: []\n",
  "env-vars.yml":
    "db:\n  host: DB_HOST\n  port: { __name: DB_PORT, __format: number }\n  password: { __name: DB_PASSWORD, __required: [production] }\n",
};
const { cli, root } = service(FILES);
const json = ({ stdout }) => JSON.parse(stdout);

test.each([
  [["shwo"], 2, "show"],
  [["show", "--nope"], 2, "--nope"],
  [["show", "--format", "yamll"], 2, "did you mean yaml?"],
  [["generate", "typse"], 2, "did you mean types?"],
  [["generate", "docs", "--check"], 2, "--out"],
  [["-C", "nowhere", "show"], 2, "nowhere"],
  [["show", "db.password"], 2, "--reveal"],
  [["show", "db.url"], 2, "--reveal"],
  [["show", "db.hots"], 1, "did you mean db.host?"],
  [["explain", "host"], 1, "did you mean db.host?"],
  [["show", "--profile", "prod"], 1, "did you mean production?"],
  [["show", "--profile", "production"], 1, "DB_PASSWORD"],
])("%j exits %i, and says so on standard error alone", (args, status, words) => {
  const ran = cli(args);
  expect(ran.status).toEqual(status);
  expect(ran.stdout).toBe("");
  expect(ran.stderr).toContain(words);
  expect(ran.stderr).not.toMatch(/hunter|\n\s+at /);
});

test("no command shows a secret unless it is asked to", () => {
  const env = { ENV: "production", DB_PASSWORD: "hunter4" };
  const commands = [
    "show --origins --verbose",
    "show db --format toml",
    "explain db",
    "explain db --json",
    "diff",
    "diff --json",
    "check --json",
    ...["types", "schema", "dotenv", "docs"].map((kind) => `generate ${kind}`),
  ];
  for (const command of commands) {
    const { status, stdout, stderr } = cli(command.split(" "), env);
    expect(command).toEqual(command);
    expect(status).toBe(0);
    expect(/hunter/.test(stdout + stderr)).toBe(false);
  }
  expect(cli(["show", "db.password", "--reveal"], env).stdout).toBe("hunter4\n");
});

test("show prints what the service gets, with origins", () => {
  expect(cli(["show", "--origins"], { DB_PORT: "1" }).stdout).toMatch(
    /^db:\n {2}host: localhost +# config\/default.yml:2:3\n {2}port: 1 +# DB_PORT\n[^]*mine: 1 +# config\/default.local.yml:1:1\n$/,
  );
  expect(cli(["show", "db.host"], { DB_HOST: "a: b" }).stdout).toBe("a: b\n");
  expect(
    app({ "etc/conf.d/a.toml": "a = 1" }).cli(["show", "--app", "tool", "--system", "etc", "--user", "none"]).stdout,
  ).toBe("a: 1\n");
});

test("diff looks at what is committed, and fits the terminal without cutting a value", () => {
  expect(json(cli(["diff", "test", "--json"], { DB_HOST: "unseen" }))).toEqual({ tags: { default: ["a"], test: [] } });
  const profiles = Object.fromEntries(
    [..."abcdefg"].map((name) => [
      `${name}.yml`,
      `some.rather.long.name: https://${"x".repeat(50)}.example.org/${name}-end 東京`,
    ]),
  );
  const { stdout } = service({ "default.yml": "", ...profiles }).cli(["diff"], { COLUMNS: "80" });
  expect(stdout.split("\n").filter((line) => line.replaceAll("東京", "....").length > 80)).toEqual([]);
  expect(stdout.match(/京/g)).toHaveLength(7);
});

test("check tells a problem that profiles share once, and lists each in JSON", () => {
  const broken = service({ ...FILES, "env-vars.yml": "db: { port: 1 }", "qa.yml": "a: [" });
  const { status, stderr, stdout } = broken.cli(["check"]);
  expect(status).toBe(1);
  expect(stderr.match(/bad-mapping/g).length).toBe(1);
  expect(stdout).toBe("Checked 4 profiles (default, production, qa, test): 1 error, 1 warning.\n");
  const found = json(broken.cli(["check", "--json"])).issues.map(({ profile, severity }) => `${profile} ${severity}`);
  expect(found).toEqual(["default warning", "production warning", "qa error", "test warning"]);
  expect(cli(["check", "--strict"], { DB_PORT: "x" }).status).toBe(0);
  expect(cli(["check", "--live"], { DB_PORT: "x" }).status).toBe(1);
});

test("check takes mapped keys and ${NAME} as supplied, and nothing else", () => {
  const files = {
    "package.json": '{ "name": "app", "confold": { "schema": "schema.ts", "expand": true } }',
    "schema.ts": `import { z, secret } from "confold/zod";
      export default z.object({ port: z.number(), key: secret(), db: z.object({ url: z.url() }), mail: z.object({ url: z.url(), from: z.string() }), n: z.number() } as const);`,
  };
  const { cli } = service(
    {
      "default.yml": "port: ${PORT}\nkey: ''\nn: many",
      "env-vars.yml": "key: KEY\ndb: { url: DB }\nmail: { url: MAIL }\nn: N",
    },
    files,
  );
  expect(json(cli(["check", "--json"])).issues.map(({ path, code }) => `${path} ${code}`)).toEqual([
    "n bad-value",
    "mail missing",
  ]);
});

test("a closed pipe ends it quietly", () => {
  const big = service({ "default.yml": Array.from({ length: 20_000 }, (_, index) => `key${index}: value`).join("\n") });
  const command = `("${process.execPath}" "${path.join(projectRoot, "dist/cli.cjs")}" show | head -1) 2>&1`;
  expect(execSync(command, { cwd: big.root, encoding: "utf8" })).toBe("key0: value\n");
  expect(fs.readdirSync(root)).toEqual(["config", "package.json"]);
});

test("init writes a directory that passes check, and leaves one that exists alone", () => {
  const fresh = app();
  expect(fresh.cli(["show"]).stderr).toContain("confold init");
  expect(fresh.cli(["init"]).status).toBe(0);
  expect(fresh.cli(["check", "--strict"]).status).toBe(0);
  const existing = service({ "default.json": "{}" });
  expect(existing.cli(["init"]).status).toBe(0);
  expect(fs.readdirSync(existing.at("config"))).toEqual(["default.json"]);
});

test("diff works where only the profiles meet the schema, and loses no key to another with the same dotted name", () => {
  const { cli } = service(
    { "default.yml": "", "qa.yml": "a.b: 1\na: { b: 2 }" },
    {
      "package.json": '{ "name": "app", "confold": { "schema": "schema.mjs" } }',
      "schema.mjs":
        'import { z } from "confold/zod"; export default z.object({ "a.b": z.number(), a: z.object({ b: z.number() }) });',
    },
  );
  expect(json(cli(["diff", "--json"]))).toEqual({ '["a.b"]': { qa: 1 }, '["a","b"]': { qa: 2 } });
});

test("check fails on a warning only with --strict", () => {
  const { cli } = service({ "default.yml": "timeout: 1", "production.yml": "timeuot: 2" });
  expect(cli(["check"]).status).toBe(0);
  expect(cli(["check", "--strict"]).status).toBe(1);
});

test("a missing schema module has the hint to copy it into the image", () => {
  const { cli } = service({ "default.yml": "" }, { "package.json": '{ "confold": { "schema": "src/schema.ts" } }' });
  expect(cli(["check", "--live"]).stderr).toContain("copy this file and the files that it imports into the image");
});

describe("with passwords in keys", () => {
  const { cli } = service(
    {
      "default.yml": 'db: { password:hunter1 }\npools:\n  "pg://u:hunter2@h/d": { size: 1, name: "${NAME:-a}" }\n',
      "qa.yml": 'pools:\n  "pg://u:hunter2@h/d": { size: 2 }\n  "pg://u:hunter3@h/d": { size: 3 }\n',
    },
    { "package.json": '{ "confold": { "envPrefix": "APP" } }' },
  );

  test.each([
    "show --origins",
    "show size",
    "explain db",
    "explain pools --json",
    "diff",
    "check",
    ...["types", "schema", "dotenv", "docs", "module", "public pools"].map((kind) => `generate ${kind}`),
  ])("%s prints none of them", (command) => {
    const { stdout, stderr } = cli(command.split(" "));
    expect(stdout + stderr).toContain("[redacted]");
    expect(stdout + stderr).not.toMatch(/hunter/i);
  });

  test("show gives the origin of a value under such a key", () => {
    expect(cli(["show", "--origins"]).stdout).toMatch(/size: 1 +# config\/default.yml:3:27/);
  });

  test("diff keeps the rows of keys that differ only in a password", () => {
    expect(Object.values(json(cli(["diff", "--json"])))).toEqual([{ default: 1, qa: 2 }, { qa: 3 }]);
  });
});
