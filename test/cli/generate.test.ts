import fs from "node:fs";
import path from "node:path";
import Ajv from "ajv";
import { text } from "confold/sources";
import { loadSources, projectRoot, service } from "../support/app";

const ODD = "a\"b'c`d */ e | f\nINJECTED=1\r\x1b[2J\u2028</script> \\";
const odd = service({
  "default.json": JSON.stringify({ [ODD]: ODD, plain: `it's "x" # y` }),
  "env-vars.json": JSON.stringify({
    [ODD]: { __name: "ODD", __description: ODD, __required: ["qa", ODD] },
    plain: "PLAIN",
  }),
});

/** Compiles `use.ts` against the types that were generated for the package. */
function compile({ cli, write, node }, use) {
  expect(cli(["generate", "types", "--out", "src/types.ts"])).toMatchObject({ status: 0 });
  write(
    "src/use.ts",
    `import type { Config } from "./types.js";\ntype Same<A, B> = [A, B] extends [B, A] ? true : false;\n${use}`,
  );
  return node([
    path.join(projectRoot, "node_modules/typescript/bin/tsc"),
    "--noEmit",
    "--strict",
    "--skipLibCheck",
    "--lib",
    "es2022",
    "--module",
    "nodenext",
    "src/use.ts",
  ]).stdout;
}

test("users' text stays text, and the same input gives the same bytes", () => {
  const output = Object.fromEntries(
    ["types", "schema", "dotenv", "docs", "module"].map((kind) => [kind, odd.cli(["generate", kind]).stdout]),
  );
  for (const [kind, text] of Object.entries(output)) {
    expect(kind).toEqual(kind);
    expect(/[^\n -~]|^INJECTED/m.test(text)).toBe(false);
    expect(odd.cli(["generate", kind], { ODD: "x", ENV: "qa" }).stdout).toEqual(text);
  }
  expect(loadSources([text(output.dotenv.replace("# PLAIN=", "PLAIN="), "env")])).toEqual({
    plain: `it's "x" # y`,
  });
  expect(
    output.docs
      .split("\n")
      .slice(2, -1)
      .map((row) => row.replace(/\\./g, "").split("|").length),
  ).toEqual([6, 6, 6, 6]);
  expect(output.module + output.docs).not.toContain("</script>");
  expect(Object.keys(JSON.parse(output.schema).properties)).toContain(ODD);
  expect(compile(odd, `export const text: Same<Config[${JSON.stringify(ODD)}], string> = true;`)).toBe("");
});

test("types are true for every profile and variable", () => {
  const made = service({
    "default.yml":
      "port: 1\nworkers: 1\ntls: false\ntoken: ~\nlabels: {}\nhosts: [{ name: a, weight: 1 }, { name: b }]",
    "production.yml": "tls: { ca: x }\nreplicas: 3",
    "env-vars.yml":
      "port: { __name: P, __format: number }\nworkers: W\ntoken: { __name: T, __required: true }\ntls: { key: K }\nmail: { url: M }\nextra: { __name: E, __format: json }",
  });
  const expected = `{
    port: number; workers: number; tls: boolean | { ca?: string; key?: string }; token: string; labels: Record<string, unknown>;
    hosts: readonly { name: string; weight?: number }[]; replicas?: number; mail?: { url: string }; extra?: unknown }`;
  expect(compile(made, `export const same: Same<Config, ${expected}> = true;`)).toBe("");
});

test.each([
  [
    'import { z, duration } from "confold/zod";\nexport const schema = z.object({ t: duration(), level: z.enum(["a", "b"]).default("a"), n: z.number().optional() });',
  ],
  [
    'import * as v from "valibot";\nexport default v.object({ t: v.pipe(v.string(), v.transform(() => 1)), level: v.optional(v.picklist(["a", "b"]), "a"), n: v.optional(v.number()) });',
  ],
])("with a schema, types are those of its output", (source) => {
  const made = service(
    { "default.yml": "t: 1s" },
    {
      "package.json": '{ "name": "app", "type": "module", "confold": { "schema": "src/schema.ts" } }',
      "src/schema.ts": source,
      "node_modules/valibot": { link: path.join(projectRoot, "node_modules/valibot") },
    },
  );
  expect(compile(made, 'export const same: Same<Config, { t: number; level: "a" | "b"; n?: number }> = true;')).toBe(
    "",
  );
});

test.each([
  "basic",
  "http-service",
  "cli-tool",
  "live-reload",
  "monorepo/packages/api",
  "monorepo/packages/mailer",
  "monorepo/packages/worker",
])("each file of the example %s is valid under its JSON Schema, and a wrong type is not", (example) => {
  const dir = path.join(projectRoot, "config-examples", example);
  const validate = new Ajv({ strict: true }).compile(JSON.parse(odd.cli(["-C", dir, "generate", "schema"]).stdout));
  const read = (name) => loadSources([text(fs.readFileSync(path.join(dir, "config", name), "utf8"), "yaml")]);
  const names = fs.readdirSync(path.join(dir, "config")).filter((name) => name !== "env-vars.yml");
  expect(names.filter((name) => !validate({ ...read(name), $extends: "base" }))).toEqual([]);
  expect(validate({ [Object.keys(read("default.yml"))[0]]: [[]] })).toBe(false);
});

test("the JSON Schema takes a reference for a number, and an object's reference that a file has", () => {
  const { cli } = service({ "default.yml": "port: 1\na: { b: 1 }\nc: { b: 2 }", "test.yml": "c: ${self:a}" });
  const validate = new Ajv({ strict: true }).compile(JSON.parse(cli(["generate", "schema"]).stdout));
  expect(validate({ port: "${PORT}", a: null, c: "${self:a}" })).toBe(true);
  expect(validate({ port: "eighty" })).toBe(false);
});

test("--out replaces the file whole, and a failure leaves it as it was", () => {
  const { cli, at, write } = service({ "default.yml": "a: 1" });
  const generate = (...more) => cli(["generate", "docs", "--out", "docs/config.md", ...more]).status;
  expect(generate("--check")).toBe(1);
  expect(generate()).toBe(0);
  expect(generate("--check")).toBe(0);
  const before = fs.readFileSync(at("docs/config.md"), "utf8");
  write("config/default.yml", "a: [");
  expect(generate()).toBe(1);
  expect(fs.readdirSync(at("docs"))).toEqual(["config.md"]);
  expect(fs.readFileSync(at("docs/config.md"), "utf8")).toEqual(before);
});

test("a variable for a key that the schema needs and no file has is required", () => {
  const { cli } = service(
    { "default.yml": "a: x", "env-vars.yml": "{ a: A, b: B, c: C }" },
    {
      "package.json": '{ "name": "app", "confold": { "schema": "schema.mjs" } }',
      "schema.mjs":
        'import { z } from "confold/zod"; export default z.object({ a: z.string(), b: z.string(), c: z.string().default("y") });',
    },
  );
  expect(cli(["generate", "dotenv"]).stdout.match(/^.*=.*$/gm)).toEqual(["# A=x", "B=", "# C=y"]);
});

test.each([
  ["${V}", true],
  ["${V:?why}", true],
  ["${V} ${another template}", true],
  ["${V:-x}", false],
  ["${V-x}", false],
  ["${V:+x}", false],
])("dotenv says whether %s needs its variable: %s", (reference, isRequired) => {
  const { stdout } = service({ "default.yml": `a: "${reference}"` }).cli(["generate", "dotenv"]);
  expect(stdout).toContain(`# Filled into a.${isRequired ? " Required." : ""}\n# V=\n`);
});

test("under envPrefix, a number inside an array stays a number", () => {
  const made = service(
    { "default.yml": "replicas: [{ port: 1 }]" },
    { "package.json": '{ "confold": { "envPrefix": "APP" } }' },
  );
  expect(compile(made, 'export const same: Same<Config["replicas"][0]["port"], number> = true;')).toBe("");
});

test("the types from a schema name the items of an array and the values of a record", () => {
  const shape = "{ a: z.array(z.string()), b: z.record(z.string(), z.number()), c: z.array(z.array(z.boolean())) }";
  const { stdout } = service(
    { "default.yml": "a: []\nb: {}\nc: []" },
    {
      "package.json": '{ "confold": { "schema": "./schema.mjs" } }',
      "schema.mjs": `import { z } from "confold/zod"; export default z.object(${shape});`,
    },
  ).cli(["generate", "types"]);
  expect(stdout).toMatch(
    /a: readonly string\[\];[^]*\[key: string\]: number;[^]*c: ReadonlyArray<readonly boolean\[\]>;/,
  );
});

describe("with a schema that has tuples, unions and paths", () => {
  const shape = `{
    pair: z.tuple([z.string(), z.number()]), limits: z.partialRecord(z.enum(["free"]), z.number()), dir: path(),
    smtp: z.object({ host: z.string() }).nullable(), url: z.string(), password: z.string(),
    store: z.discriminatedUnion("type", [z.object({ type: z.literal("disk") }), z.object({ type: z.literal("s3"), bucket: z.string() })]),
  }`;
  const { cli, root } = service(
    {
      "default.yml":
        "pair: [a, 1]\nlimits: {}\ndir: ./data\nsmtp: null\nstore: { type: disk }\nurl: ${URL}:${PORT:-1}\npassword: ${PW}",
      "production.yml": "store: { type: s3 }",
      "env-vars.yml": "smtp: { host: SMTP_HOST }\nstore: { bucket: BUCKET }\ndir: DIR",
    },
    {
      "package.json": '{ "confold": { "schema": "./schema.mjs", "expand": true } }',
      "schema.mjs": `import { path, z } from "confold/zod"; export default z.object(${shape});`,
    },
  );

  test("types keeps a tuple's order and a record's keys", () => {
    expect(cli(["generate", "types"]).stdout).toMatch(
      /pair: readonly \[string, number\];[^]*\{\s+readonly free\?: number;\s+\}/,
    );
  });

  test("dotenv says which variables are required, and has no absolute path", () => {
    const { stdout } = cli(["generate", "dotenv"]);
    expect(stdout).toContain("# Sets smtp.host.\n# SMTP_HOST=\n");
    expect(stdout).toContain("Required in production.\n# BUCKET=\n");
    expect(stdout).toContain("# Filled into url. Required.\n# URL=\n\n# Filled into url.\n# PORT=\n");
    expect(stdout).toContain("# DIR=./data\n");
    expect(stdout).not.toContain(root);
  });

  test("module does not take ${NAME} for a secret, and warns of an output in the config directory", () => {
    expect(cli(["generate", "module", "--out", "config/made.json"]).stderr).toMatch(
      /^warning: [^\n]*counts as a profile[^\n]*\nwrote/,
    );
  });
});
