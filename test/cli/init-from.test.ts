// `init --from`, against the real dotenv and convict.
import fs from "node:fs";
import path from "node:path";
import dotenv from "dotenv";
import { redact } from "confold";
import { app, projectRoot } from "../support/app";
import { cases, longTest, random } from "../support/random";

const SECRET = "Qu1nce-Jam7";

function moved(files, ...args) {
  const made = app(files);
  const ran = made.cli(["init", "--from", Object.keys(files)[0], ...args], { DB_HOST: "from-the-shell" });
  const read = (name) => fs.readFileSync(made.at(name), "utf8");
  return { ...made, ...ran, read, written: () => read("config/default.yml") + read("config/env-vars.yml") };
}

describe("from a .env.example", () => {
  const from = (text, ...args) => moved({ ".env.example": text }, ...args);

  test("it writes null defaults, with the comments and the example's values", () => {
    const text =
      "# The port.\nPORT=3000 # or 80\nNODE_ENV=development\n\n# Where.\nDB_HOST=a\nDB_SSL=TRUE\n# CDN=b\nX=";
    const { read } = from(text);
    expect(read("config/default.yml")).toBe(
      "# The port.\nport: null # or 80; example: 3000\n\ndb:\n  # Where.\n  host: null # example: a\n" +
        "  ssl: null # example: true\ncdn: null # example: b\nx: null\n",
    );
    expect(read("config/env-vars.yml")).toContain("port: { __name: PORT, __format: number }\ndb:\n  host: DB_HOST\n");
    expect(JSON.parse(read("package.json")).confold).toEqual({ dotenv: true });
  });

  test("a file from Windows gives the same", () => {
    const text = "# The port.\nPORT=3000\n\n# HOST=a\n";
    expect(from(`\ufeff${text.replaceAll("\n", "\r\n")}`).written()).toBe(from(text).written());
  });

  test("every name keeps a key of its own", () => {
    const names = "DB DB_HOST DB__HOST db_host DB_PORT DB_1 DB_VALUE __PROTO__ CONSTRUCTOR 2FA a.b NO CAFÉ".split(" ");
    const { load, cli } = from(names.map((name) => `${name}=x`).join("\n"));
    expect(load(Object.fromEntries(names.map((name) => [name, name])))).toEqual({
      dbValue: "DB",
      db: { host: "DB_HOST", host2: "DB__HOST", host3: "db_host", port: "DB_PORT", value: "DB_VALUE" },
      db1: "DB_1",
      proto: "__PROTO__",
      constructor: "CONSTRUCTOR",
      _2fa: "2FA",
      aB: "a.b",
      no: "NO",
      café: "CAFÉ",
    });
    expect(cli(["check", "--strict"]).status).toBe(0);
  });

  test("only a quantity becomes a number", () => {
    const { load } = from("RATIO=0.5\nMASK=007\nAPP_ID=12\nVERSION=2\nCOUNTRY_CODE=44\nPRICE=1.10", "--defaults");
    expect(load()).toEqual({ ratio: 0.5, mask: "007", appId: "12", version: "2", countryCode: "44", price: "1.10" });
  });

  test("--defaults loads any value as dotenv read it", () => {
    const dice = random();
    const pieces = [
      "a",
      " ",
      "#",
      ": ",
      "${A}",
      "$${A}",
      "${a}",
      "${A:b}",
      "\\n",
      "\\",
      "*",
      "[",
      "~",
      "é",
      "no",
      "$A",
    ];
    const lines = Array.from({ length: cases(200) }, (_, index) => {
      const quote = dice.pick(["", "'", '"', "`"]);
      const value = Array.from({ length: 1 + dice.below(4) }, () => dice.pick(pieces)).join("");
      return `V${index}=${quote}x${value}x${quote}`;
    });
    const theirs = Object.entries(dotenv.parse(lines.join("\n"))).map(([name, value]) => [name.toLowerCase(), value]);
    expect(from(lines.join("\n"), "--defaults").load({ A: "set" })).toEqual(Object.fromEntries(theirs));
  });

  test.each([[[]], [["--defaults"]]])("no secret is copied or printed, with the flags %j", (flags) => {
    const text = `# It used to be ${SECRET}.
      # the old password: hunter2
      DB_PASSWORD=${SECRET} # was:hunter2
      # DB_PASSWORD=hunter2
      DB_URL=postgres://app:hunter2@localhost/app
      CONNECTION=app/${SECRET}@oracle
      # API_KEY="hunter2
      ADMIN_PIN_PASSWORD=123456`;
    const { written, stdout, load } = from(text, ...flags);
    expect(written() + stdout).not.toMatch(/Qu1nce|hunter2|123456/);
    expect(stdout).toContain("DB_PASSWORD, DB_URL, CONNECTION, API_KEY, ADMIN_PIN_PASSWORD");
    expect(redact(load({ CONNECTION: "a/b@c" })).connection).toBe("[redacted]");
  });

  test("it names what a real .env would give differently, with no values", () => {
    const real = "A=ab#cd\nB=${A}\nC='${A}'\nD=fine\nPORT=eighty";
    const { stdout } = moved({ ".env.example": "A=\nB=\nC=\nD=\nPORT=1", ".env": real });
    expect(stdout).toMatch(/differently from dotenv.*: A, B\n.*__format.*: PORT\n/);
    expect(stdout).not.toMatch(/ab#cd|eighty/);
  });

  test("exec passes on the variables of .env, but for the profile's", () => {
    const { cli } = moved({ ".env.example": "A=", ".env": "A=1\nAWS_REGION=eu\nREAL=file\nNODE_ENV=development" });
    const script = "const { A, AWS_REGION, REAL, NODE_ENV } = process.env; [A, AWS_REGION, REAL, NODE_ENV].join()";
    expect(cli(["exec", "--", process.execPath, "-p", script], { REAL: "real" }).stdout).toBe("1,eu,real,\n");
  });

  test("it works with --types", () => {
    const { read, cli } = from("PORT=3000", "--types");
    expect(read("config/typed/config.d.cts")).toContain("readonly port: number | null");
    expect(cli(["check", "--strict"]).status).toBe(0);
  });

  test.each([
    ["a broken line", { "a.env": "A=1\nnot a line" }, "a.env:2"],
    ["no variables", { "a.env": "# nothing\nNODE_ENV=test" }, "no variable"],
    ["a default file", { "a.env": "A=1", "config/Default.json": "{}" }, "Default.json is there already"],
    ["a default that does not load", { "a.env": "A=op://vault/item/field" }, "nothing was written"],
  ])("%s is an error, and nothing is written", (_, files, message) => {
    const { status, stderr, at, read } = moved(files, "--defaults");
    expect(stderr).toContain(message);
    expect(status).toBe(1);
    expect(fs.existsSync(at("config/env-vars.yml"))).toBe(false);
    expect(read("package.json")).not.toContain("dotenv");
  });
});

describe("from convict", () => {
  const from = (name, text) =>
    moved({ [name]: text, "../node_modules/convict": { link: path.join(projectRoot, "node_modules/convict") } });
  const SCHEMA = `{
    port: { doc: "The port.\\nPick a free one.", format: "port", default: "3000", env: "PORT", arg: "port" },
    level: { format: ["info", "debug"], default: "info", env: "LEVEL" },
    db: {
      host: { format: String, default: process.env.DB_HOST || "localhost", env: "DB_HOST" },
      signing: { default: "", env: "SIGNING", sensitive: true },
      pool: { format: "nat", default: null, nullable: true, env: "POOL" },
    },
    hosts: { format: Array, default: ["a"], env: "HOSTS" },
    labels: { format: Object, default: {}, env: "LABELS" },
    debug: { default: false, env: "DEBUG" },
    region: { format(value) {}, default: undefined, env: "REGION" },
    template: "\${USER}: #1",
  }`;

  test("the load equals getProperties()", () => {
    const { load, node } = from("settings.cjs", `module.exports = require("convict")(${SCHEMA});`);
    const all = { PORT: "81", DB_HOST: "", POOL: "3", HOSTS: "x,y", LABELS: '{"a":1}', DEBUG: "true", REGION: "007" };
    for (const env of [{}, all]) {
      const theirs = node(["-p", 'JSON.stringify(require("./settings.cjs").getProperties())'], env).stdout;
      expect(load(env)).toEqual(JSON.parse(theirs));
    }
    expect(redact(load({ SIGNING: SECRET })).db.signing).toBe("[redacted]");
  });

  test("it keeps doc as comments, and lists what it did not carry over", () => {
    const module = `import convict from "convict";
      export const config: object = convict(${SCHEMA}).set("level", "debug");`;
    const { stdout, written } = from("settings.ts", module);
    expect(written()).toContain("# The port.\n# Pick a free one.\nport: 3000\n");
    expect(stdout).toContain("port: the format port; the flag --port\n");
    expect(stdout).toContain("level: the choices info, debug; the value that a file, set()");
    expect(stdout).toContain("region: its own format\n");
  });

  longTest("a module that needs a variable gets the shell's, which is not written", () => {
    const module = `module.exports = require("convict")({ host: { format: String, default: null, env: "DB_HOST" } });
      module.exports.validate();`;
    const { stdout, load } = from("settings.cjs", module);
    expect(stdout).toContain("host: that it must be set\n");
    expect(load()).toEqual({ host: null });
  });

  test("a default that depends on NODE_ENV goes into that profile's file", () => {
    const module = `const isProduction = process.env.NODE_ENV === "production";
      module.exports = require("convict")({
        secure: isProduction,
        pool: { format: Object, default: isProduction ? { max: 9 } : { min: 1 } },
        root: __dirname,
      });`;
    const { load, stdout, root } = from("settings.cjs", module);
    expect(load({ NODE_ENV: "production" })).toEqual({ secure: true, pool: { max: 9 }, root });
    expect(load({ NODE_ENV: "test" })).toEqual({ secure: false, pool: { min: 1 }, root });
    expect(stdout).toContain("root: how its default is worked out");
  });

  test("a module that exits is an error", () => {
    expect(from("settings.cjs", "process.exit(1);").stderr).toContain("the convict module exits");
  });

  test("a module without an instance is an error", () => {
    expect(from("settings.cjs", "module.exports = { a: 1 };").stderr).toContain("exports no convict instance");
  });
});
