import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { describeWithSops, withKey } from "../encrypted/sops";
import { projectRoot, service, until } from "../support/app";

const withSchema = (body: string): Record<string, string> => ({
  "package.json": '{ "name": "app", "confold": { "schema": "schema.cjs" } }',
  "schema.cjs": `const { z, duration, secret } = require("confold/zod"); exports.schema = ${body};`,
});
const node = (code: string): string[] => ["--", process.execPath, "-p", code];

describe("exec and show --format env", () => {
  const plain = service({
    "default.yml": "a: 1\nb: 2\nnone: null\nlist: [x]\ntext: hi\npassword: quince\ndotted: d\n",
    "env-vars.yml":
      "a: BOTH\nb: BOTH\nnone: NONE\nlist: [LIST, L]\ntext: { __name: TEXT, __format: json }\npassword: PW\ndotted: a.b\n",
  });

  test("each key with a value sets its first variable", () => {
    plain.write("pw", "from-file\n");
    const ran = plain.cli(["exec", ...node("JSON.stringify(process.env)")], { PW_FILE: plain.at("pw") });
    expect(JSON.parse(ran.stdout)).toEqual({ LIST: '["x"]', TEXT: '"hi"', PW: "from-file", "a.b": "d" });
    expect(ran.stderr).toContain("BOTH is not set");
  });

  test("sh sources the values unchanged, and a secret needs --reveal", () => {
    const odd = "it's $(a) `b` \\\n";
    plain.write("sourced", plain.cli(["show", "--format", "env", "--reveal"], { PW: odd }).stdout);
    const ran = spawnSync("sh", ["-ec", '. ./sourced; printf %s "$PW"'], { cwd: plain.root, encoding: "utf8" });
    expect(ran.stdout).toBe(odd);
    expect(plain.cli(["show", "--format", "env"]).stdout).not.toMatch(/quince|PW=/);
  });

  test("a NUL is an error that names the key", () => {
    const { cli } = service({ "default.json": '{ "key": "a\\u0000" }', "env-vars.yml": "key: KEY" });
    expect(cli(["exec", ...node("1")])).toMatchObject({ status: 1, stderr: expect.stringContaining("NUL") });
  });

  test("a program that uses confold loads the same values", () => {
    const { cli } = service(
      { "default.yml": "wait: 30s\nname: a\nlow: AB\n", "env-vars.yml": "wait: W\nname: N\nlow: L\nport: P\n" },
      withSchema(`z.object({ wait: duration(), name: z.string().transform((s) => s + "!"),
        low: z.string().toLowerCase(), port: z.number().default(80) })`),
    );
    expect(cli(["show", "--format", "env"]).stdout).toBe("W='30s'\nN='a'\nL='ab'\nP='80'\n");
    const show = ["show", "--format", "json"];
    const inner = cli(["exec", "--", process.execPath, path.join(projectRoot, "dist/cli.cjs"), ...show]);
    expect(inner.stdout).toBe(cli(show).stdout);
  });

  test("the program has its own flags, and its end is passed back", () => {
    expect(plain.cli(["exec", "--", process.execPath, "--version"]).stdout.trim()).toBe(process.version);
    expect(plain.cli(["exec", "--", "no-such-program"]).status).toBe(127);
    expect(plain.cli(["exec", "--", plain.at("package.json")]).status).toBe(126);
    expect(plain.cli(["exec", ...node("process.kill(process.pid)")]).signal).toBe("SIGTERM");
  });

  test.each([
    ["process", 1],
    ["process group", -1],
  ])("a signal to the %s arrives once", async (_, sign) => {
    const code = `let n = 0; process.on("SIGINT", () => console.log("got", ++n));
      process.on("SIGTERM", () => setImmediate(() => process.exit(n))); setTimeout(() => {}, 20000); "ready"`;
    const args = [path.join(projectRoot, "dist/cli.cjs"), "exec", ...node(code)];
    const child = spawn(process.execPath, args, { cwd: plain.root, env: {}, detached: true });
    let output = "";
    child.stdout.on("data", (data) => (output += data));
    await until(() => output.includes("ready"));
    process.kill(sign * child.pid!, "SIGINT");
    await until(() => output.includes("got"));
    child.kill("SIGTERM");
    expect(await once(child, "exit")).toEqual([1, null]);
  });
});

describe("generate public", () => {
  const generated = ({ cli, node }: ReturnType<typeof service>, keys: string[]): string => {
    const ran = cli(["generate", "public", ...keys, "--out", "public.cjs"]);
    if (ran.status !== 0) return ran.stderr;
    return node([
      "-p",
      'util.inspect(require("./public.cjs"), { depth: 9, compact: 9, breakLength: 999 })',
    ]).stdout.trim();
  };
  const site = service(
    {
      "default.yml":
        "host: localhost\nurl: http://${self:host}\nother: ${UNSET}\npassword: quince\ncopy: x${self:password}\n" +
        "dsn: pg://u:quince@h/d\nservers: [{ url: a }, { url: b, token: quince }]\nweb: { a: 1, b: 2 }\n",
      "env-vars.yml": "host: { __name: HOST, __required: true }\n",
    },
    { "package.json": '{ "name": "app", "confold": { "expand": true } }' },
  );

  test("keys may overlap and lead through arrays", () => {
    expect(generated(site, ["web.a", "web", "servers.1.url"])).toBe(
      "{ servers: [ undefined, { url: 'b' } ], web: { a: 1, b: 2 } }",
    );
  });

  test.each([
    ["copy", "secret"],
    ["dsn", "secret"],
    ["servers", "servers.1.token"],
    ["url", "HOST"],
    ["other", "UNSET"],
    ["__proto__", "no key"],
  ])("%s is refused", (key, says) => {
    const { status, stdout, stderr } = site.cli(["generate", "public", key]);
    expect(status).toBe(1);
    expect(stdout).toBe("");
    expect(stderr).toEqual(expect.stringContaining(says));
    expect(stderr).not.toContain("quince");
  });

  test("a key is refused for what it refers to, also beside another program's template", () => {
    const { cli } = service({ "default.yml": 'a: "${self:b} ${x y}"\nb: ${UNSET}' });
    expect(cli(["generate", "public", "a"])).toMatchObject({ status: 1, stderr: expect.stringContaining("UNSET") });
  });

  test.each(["${self:db.host:-localhost}", "${self:db}", "${self:via}"])(
    "%s is refused while the variable behind it is not set",
    (reference) => {
      const { cli } = service({
        "default.yml": `a: "${reference}"\nvia: "\${self:db}"\ndb: { port: 1 }`,
        "env-vars.yml": "db: { host: { __name: DB_HOST, __required: true } }",
      });
      expect(cli(["generate", "public", "a"])).toMatchObject({ status: 1, stderr: expect.stringContaining("DB_HOST") });
    },
  );

  test("a key with __secret: false is not refused, and the hint offers that mark only where it works", () => {
    const key = ["AI", "za", "Qu1nceJam".repeat(4)].join("");
    const { stderr } = service({
      "default.yml": `marked: ${key}\nunmarked: ${key}\nurl: pg://u:quince@h/d\n`,
      "env-vars.yml": "marked: { __secret: false }\n",
    }).cli(["generate", "public", "marked", "unmarked", "url"]);
    expect(stderr).toMatch(/2 problems.*unmarked:.*mark this key.*url:.*does not show a password/s);
  });

  test("TypeScript is typed, and --check compares", () => {
    const args = ["generate", "public", "url", "--out", "public.mts"];
    expect(site.cli(args, { HOST: "a" }).status).toBe(0);
    expect(fs.readFileSync(site.at("public.mts"), "utf8")).toContain('"http://a",\n} as const;');
    expect(["a", "b"].map((HOST) => site.cli([...args, "--check"], { HOST }).status)).toEqual([0, 1]);
  });

  test("the schema applies, though other keys have no value", () => {
    const files = { "default.yml": "web: { wait: 2s, url: 'http://a' }\n", "env-vars.yml": "licence: LICENCE\n" };
    const schema = `z.strictObject({ licence: secret(), web: z.object({ wait: duration(), big: z.bigint().default(1n) }) })`;
    expect(generated(service(files, withSchema(schema)), ["web"])).toBe("{ web: { wait: 2000, big: 1n } }");
    expect(generated(service(files, withSchema(`${schema}.transform((all) => all)`)), ["web"])).toContain("LICENCE");
  });

  describeWithSops("with no SOPS key", () => {
    test("only an encrypted value is refused", () => {
      const made = withKey({ "default.yml": "a: 1\nb: 2\n" });
      made.encrypt("config/production.yml", "b: 3\nc_unencrypted: 4\n");
      expect(generated(made, ["a", "c_unencrypted", "--profile", "production"])).toBe("{ a: 1, c_unencrypted: 4 }");
      expect(generated(made, ["b", "--profile", "production"])).toContain("secret");
    });
  });
});
