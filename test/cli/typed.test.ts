// `init --types`, `generate declarations`, and the flags `--comments` and `--strict`.
import { spawn, spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import Ajv from "ajv";
import { app, projectRoot, service, until } from "../support/app";

const CLI = path.join(projectRoot, "dist/cli.cjs");
const FILES = {
  "default.yml": "db:\n  host: localhost\n  port: 5432\n",
  "production.yml": "db:\n  host: db.internal\n",
};
const SCHEMA = "z.object({ db: z.object({ port: z.number().transform((port) => port + 1) }) })";
const read = (example, file) => fs.readFileSync(example.at(file), "utf8");
const portOf = ({ node }) => node(["-p", 'require("#config").config.db.port']).stdout;
const everyFile = ({ root }) =>
  fs
    .readdirSync(root, { recursive: true })
    .sort()
    .map((name) => {
      const file = path.join(root, name);
      return fs.statSync(file).isFile() ? [name, fs.readFileSync(file, "latin1")] : name;
    });

const SCHEMA_MODULE = `const { z } = require("confold/zod"); exports.schema = ${SCHEMA};`;

/** Writes the modules, and names them in package.json. */
function name(example, confold, files) {
  for (const [file, text] of Object.entries(files)) example.write(file, text);
  example.write("package.json", JSON.stringify({ ...JSON.parse(read(example, "package.json")), confold }));
}

function typed(files = FILES, more = {}) {
  const example = service(files, more);
  expect(example.cli(["init", "--types"])).toMatchObject({ status: 0, stderr: "" });
  return example;
}

describe("init --types", () => {
  test("gives a new package a starter that passes every check, and changes nothing the second time", () => {
    const example = typed({});
    const files = everyFile(example);
    expect(example.cli(["check", "--strict"]).stdout).toContain("no problems");
    expect(example.cli(["init", "--types"]).stdout).toContain("nothing was written");
    expect(everyFile(example)).toEqual(files);
    expect(JSON.stringify(files.filter(([name]) => name.includes("typed")))).not.toContain("local-only");
  });

  test("keeps a profile's byte order mark and line ends, and leaves other files alone", () => {
    const others = {
      "default.yml": "a: 1",
      "qa.yml": Buffer.from("\ufeffa: 2\n", "utf16le"),
      "uat.yml": "# yaml-language-server: $schema=own.json\na: 3",
    };
    const example = typed({ ...others, "production.yaml": "\ufeff---\r\na: 4\r\n" });
    expect(read(example, "config/production.yaml")).toBe(
      "\ufeff# yaml-language-server: $schema=./typed/schema.json\r\n---\r\na: 4\r\n",
    );
    for (const [name, content] of Object.entries(others))
      expect(read(example, `config/${name}`)).toBe(content.toString());
  });

  test("writes into the package if the config directory is outside it", () => {
    const more = {
      "package.json": '{ "name": "app", "confold": { "dir": "../shared" } }',
      "../shared/default.yml": "db: { port: 1 }",
    };
    expect(portOf(typed({}, more))).toBe("1\n");
  });

  test("works in node-config's layout", () => {
    const example = typed(
      { "default.js": "module.exports = { db: { port: 1 } };" },
      { "package.json": '{ "confold": { "layout": "node-config" } }' },
    );
    expect(portOf(example)).toBe("1\n");
    expect(example.cli(["check", "--strict"]).status).toBe(0);
  });

  test.each([
    ["no package.json", { "package.json": null }, "npm init"],
    ["a broken profile", { "config/staging.yml": "a: [" }, "staging.yml"],
    [
      "a #config of the user's own",
      { "package.json": '{ "imports": { "#config": { "default": "./a.js" } } }' },
      "#config",
    ],
    ["a comment in package.json", { "package.json": '{ /* ours */ "name": "app" }' }, "by hand"],
    ["imports that is no object", { "package.json": '{ "imports": null }' }, "by hand"],
    ["somebody's file in typed/", { "config/typed/schema.json": "{}" }, "did not write"],
    ["a #config that a pattern gives", { "package.json": '{ "imports": { "#*": "./src/*.js" } }' }, "#*"],
    [
      "paths that tsconfig.json inherits",
      { "tsconfig.json": '{ "extends": "../base.json" }', "../base.json": '{ "compilerOptions": { "paths": {} } }' },
      '"#config": ["./config/typed/types.cjs"]',
    ],
    [
      "JavaScript that could not import the module",
      {
        "package.json": '{ "confold": { "options": "o.ts" } }',
        "tsconfig.json": "{}",
        "o.ts": "export const options = {};",
        "knexfile.js": 'require("#config");',
      },
      "knexfile.js",
    ],
  ])("with %s, it changes no file", (_, more, cause) => {
    const example = service(FILES, more);
    const files = everyFile(example);
    expect(example.cli(["init", "--types"])).toMatchObject({ stdout: "", stderr: expect.stringContaining(cause) });
    expect(everyFile(example)).toEqual(files);
  });

  test("in a read-only directory, it says so and changes no file", () => {
    const example = service(FILES);
    // No permission stops root, so the command runs as nobody then.
    const uid = process.getuid() === 0 ? 65534 : undefined;
    for (const [name, mode] of Object.entries({ "..": 0o755, ".": 0o777, "package.json": 0o666, config: 0o555 }))
      fs.chmodSync(example.at(name), mode);
    const files = everyFile(example);
    const program = `require(${JSON.stringify(CLI)}); if (${uid}) process.setuid(${uid});`;
    const { status, stderr } = spawnSync(process.execPath, ["-e", program, "init", "--types"], {
      cwd: example.root,
      encoding: "utf8",
    });
    fs.chmodSync(example.at("config"), 0o755);
    expect(status).toBe(1);
    expect(stderr).toEqual(expect.stringMatching(/cannot write config.*permission denied/));
    expect(everyFile(example)).toEqual(files);
  });
});

describe("tsconfig.json", () => {
  const ENTRY = '"paths": {"#config":["./config/typed/types.cjs"]}';

  test.each([
    ['{ "compilerOptions": { "module": "commonjs" } }', `{ "compilerOptions": { "module": "commonjs", ${ENTRY} } }`],
    [
      '{ "compilerOptions": { "module": "nodenext", "outDir": "a", /* why */ } }',
      `{ "compilerOptions": { "module": "nodenext", "outDir": "a", /* why */ ${ENTRY} } }`,
    ],
    ['{ "compilerOptions": { "module": "nodenext", "outDir": "a", "rootDir": "." } }', undefined],
  ])("%s gets an entry in paths only if it needs one", (before, after) => {
    expect(read(typed(FILES, { "tsconfig.json": before }), "tsconfig.json")).toBe(after ?? before);
  });

  test("keeps each comment on its line, and is as it was once a schema takes the entry's place", () => {
    const text = '{\n  // Ours.\n  "compilerOptions": {\n    "baseUrl": "src" // Why.\n  }\n}\n';
    const example = typed(FILES, { "tsconfig.json": text });
    expect(read(example, "tsconfig.json")).toMatch(/"src", \/\/ Why.\n {4}"paths"[^]*"\.\.\/config\/typed\/types.cjs"/);
    name(example, { schema: "schema.js" }, { "schema.js": SCHEMA_MODULE });
    example.cli(["init", "--types"]);
    expect(read(example, "tsconfig.json")).toBe(text);
  });
});

describe("a package that names a module", () => {
  const START = 'const { config } = require("#config");\ndocument?.querySelector("#config");';
  const portFrom = (example, file) => example.node(["-p", `require("./${file}").config.db.port`]).stdout;

  test("check fails until the service gets a new schema, and #config then goes", () => {
    const example = typed(FILES, { "src/deep/start.js": START, "dist/start.js": START });
    name(example, { schema: "src/schema.js" }, { "src/schema.js": SCHEMA_MODULE });
    for (const args of [["check"], ["check", "--live"], ["generate", "declarations"]])
      expect(example.cli(args)).toMatchObject({ status: 1, stderr: expect.stringContaining("init --types") });
    expect(example.cli(["init", "--types"]).stdout).toContain("wrote src/config.js\nchanged src/deep/start.js\n");
    expect(portFrom(example, "src/config.js")).toBe("5433\n");
    expect(read(example, "src/deep/start.js")).toBe(START.replace("#config", "../config.js"));
    expect(read(example, "dist/start.js")).toBe(START);
    expect(read(example, "package.json")).not.toContain("imports");
    expect(fs.readdirSync(example.at("config/typed"))).toEqual(["schema.json"]);
    expect(example.cli(["init", "--types"]).stdout).toContain("nothing was written");
  });

  test("the entry that 0.3.0 wrote passes check, and init takes it out", () => {
    const entry = { types: "./config.js", development: "./config.js", default: "./config.js" };
    const own =
      'const { getConfig } = require("confold");\nconst { schema } = require("./schema.js");\nexports.config = getConfig(__filename, { schema }); // Ours.';
    const example = service(FILES, {
      "package.json": JSON.stringify({
        confold: { schema: "schema.js" },
        imports: { "#config": entry, "#a": "./a.js" },
      }),
      "schema.js": SCHEMA_MODULE,
      "config.js": own,
      "start.js": START,
    });
    expect(example.cli(["check"]).status).toBe(0);
    example.cli(["init", "--types"]);
    expect(JSON.parse(read(example, "package.json")).imports).toEqual({ "#a": "./a.js" });
    expect(read(example, "config.js")).toBe(own);
    expect(read(example, "start.js")).toContain('require("./config.js")');
  });

  test.each(["config.js", "config.json", "config/index.js"])("the module does not hide %s", (taken) => {
    const manifest = '{ "confold": { "schema": "src/schema.js" } }';
    const example = typed(FILES, { "package.json": manifest, "src/schema.js": SCHEMA_MODULE, [`src/${taken}`]: "1" });
    expect(portFrom(example, "src/app-config.js")).toBe("5433\n");
  });

  test("options with no schema are passed, and the types still come from the files", () => {
    const example = typed(FILES, {
      "package.json": '{ "type": "module", "confold": { "options": "./options.js" } }',
      "options.js": 'export default { envPrefix: "APP" };',
    });
    const program = 'import { config } from "./config.js"; console.log(config.db.port);';
    expect(example.node(["--input-type=module", "-e", program], { APP_DB__PORT: "1" }).stdout).toBe("1\n");
    expect(read(example, "config.js")).toContain('import("./config/typed/config.cjs").Config');
  });

  describe("options that are named later", () => {
    function withLaterOptions() {
      const example = typed(FILES, {
        "package.json": '{ "confold": { "schema": "schema.js" } }',
        "schema.js": SCHEMA_MODULE,
      });
      name(example, { schema: "schema.js", options: "options.js" }, { "options.js": "exports.options = {};" });
      return example;
    }

    test("fail check, which shows the edit", () => {
      const { status, stderr } = withLaterOptions().cli(["check", "--live"]);
      expect(stderr).toMatch(/import \{ options \} from "\.\/options.js"[^]*\{ \.\.\.options, schema \}/);
      expect(status).toBe(1);
    });

    test("are added by init if the module has not been edited", () => {
      const example = withLaterOptions();
      example.cli(["init", "--types"]);
      expect(example.cli(["check"]).status).toBe(0);
    });
  });

  test("CommonJS is shown how to wait for a secret, and check --live fails until it does", () => {
    const example = service(
      { "default.yml": "login: kv://a" },
      {
        "package.json": '{ "confold": { "options": "options.js" } }',
        "options.js": 'exports.options = { resolve: { "kv://": async () => "fetched" } };',
        "app.js": 'console.log(require("./config.js").config.login);',
      },
    );
    const { stdout } = example.cli(["init", "--types"]);
    expect(example.cli(["check", "--live"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("getConfigAsync"),
    });
    example.write("main.js", /^ +const \{ getConfigAsync[^]*?\n\n/m.exec(stdout)[0]);
    expect(example.node(["main.js"]).stdout).toBe("fetched\n");
    expect(example.cli(["check", "--live"]).status).toBe(0);
  });

  test.each([
    [undefined, "", "./schema.ts"],
    [{ noEmit: true, allowImportingTsExtensions: true }, "", "./schema.ts"],
    [{ module: "nodenext" }, "", "./schema.js"],
    [{ module: "esnext", moduleResolution: "bundler", noEmit: true }, "", "./schema"],
    [{ module: "esnext", moduleResolution: "bundler", noEmit: true }, 'import "./schema.js";', "./schema.js"],
  ])("under the compiler options %j, beside %j, config.ts imports %s", (compilerOptions, other, specifier) => {
    const example = typed(FILES, {
      "package.json": '{ "type": "module", "confold": { "schema": "./src/schema.ts" } }',
      "src/schema.ts": `import { z } from "confold/zod"; export default ${SCHEMA};`,
      "src/other.ts": other,
      "tsconfig.json": compilerOptions ? '{ "extends": "./base.json" } // ours' : null,
      "base.json": JSON.stringify({ compilerOptions }),
    });
    expect(read(example, "src/config.ts")).toContain(`import schema from "${specifier}";`);
  });
});

describe("check", () => {
  test("counts stale declarations as advice, and as a warning that fails under --strict", () => {
    const example = typed();
    example.write("config/default.yml", `${FILES["default.yml"]}more: 1`);
    expect(example.cli(["check"])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("no problems, 1 piece of advice"),
    });
    expect(example.cli(["check", "--strict"])).toMatchObject({
      status: 1,
      stdout: expect.stringContaining("1 warning"),
    });
  });

  describe("--live", () => {
    const files = {
      "default.yml": "host: a\nemail: b\nurl: ${BASE_URL:-c}",
      "env-vars.yml": "host: DB_HOST\nemail: EMAIL",
    };
    const manifest = '{ "confold": { "dotenv": true, "envPrefix": "APP" } }';
    const check = (env, dotenv = "") =>
      service(files, { "package.json": manifest, ".env": dotenv }).cli(["check", "--live", "--strict"], env);

    test.each(["DB_HOTS", "BASE_ULR", "DB_HOST_FILE", "APP_HOST_FILE"])("finds %s, which nothing reads", (name) => {
      expect(check({ [name]: "x" })).toMatchObject({
        status: 1,
        stderr: expect.stringContaining(`reads the variable ${name}`),
      });
    });

    test("finds one in .env, and names its line", () => expect(check({}, "\nDB_HOTS=x").stderr).toContain(".env:2"));

    test("says nothing of unrelated variables", () => {
      expect(check({ DB_PORT: "1", MAIL: "/var/mail", OTHER_FILE: "a", DB_HOST: "b" })).toMatchObject({
        status: 0,
        stderr: "",
      });
    });
  });
});

test.each([
  ["proxy: null", "proxy: PROXY", "via: string | null"],
  ["proxy: null", "proxy: { __name: PROXY, __format: number, __required: true }", "via: number"],
  ["proxy: { url: a }", "proxy: { login: LOGIN }", "via: {\n    readonly url: string;\n    readonly login?: string;"],
])("the type of a copy of %s under %s is that of what it copies", (source, map, type) => {
  const files = { "default.yml": `${source}\nvia: \${self:proxy}`, "env-vars.yml": map };
  expect(service(files).cli(["generate", "types"]).stdout).toContain(type);
});

describe("generate declarations", () => {
  test("needs init --types first", () => {
    expect(service(FILES).cli(["generate", "declarations"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("init --types"),
    });
  });

  test("--check fails once a key has moved, but not for other line ends", () => {
    const example = typed();
    example.write("config/typed/config.d.cts", read(example, "config/typed/config.d.cts").replaceAll("\n", "\r\n"));
    expect(example.cli(["generate", "declarations", "--check"]).status).toBe(0);
    example.write("config/default.yml", `\n${FILES["default.yml"]}`);
    expect(example.cli(["generate", "declarations", "--check"]).status).toBe(1);
    expect(example.cli(["check"])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("generate declarations"),
    });
  });

  test("--watch follows edits and new profiles, and outlives a broken file", async () => {
    const example = typed();
    const watcher = spawn(process.execPath, [CLI, "generate", "declarations", "--watch"], { cwd: example.root });
    let said = "";
    watcher.stderr.on("data", (text) => (said += text));
    try {
      await until(() => said.includes("up to date"));
      example.write("config/default.yml", "a: [");
      await until(() => said.includes("default.yml"));
      example.write("config/default.yml", "first: 1");
      example.write("config/staging.yml", "second: 1");
      await until(() => /first: number[^]*second\?: number/.test(read(example, "config/typed/config.d.cts")));
    } finally {
      watcher.kill();
    }
    expect(example.cli(["generate", "declarations", "--check"]).status).toBe(0);
  }, 40_000);

  test("check --against fails if a mount hides the generated modules", () => {
    const compose = "services: { api: { image: a, volumes: ['./mounted:/app/config'] } }";
    const example = typed(FILES, { "compose.yml": compose, "mounted/default.yml": "a: 1" });
    expect(example.cli(["check", "--against", "compose.yml"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("#config"),
    });
  });
});

describe("--comments", () => {
  const descriptionsOf = (files) => {
    const { stdout, stderr } = service(files).cli(["generate", "schema", "--comments"]);
    expect(stderr).toBe("");
    const found = {};
    const visit = ({ properties = {} }) =>
      Object.entries(properties).forEach(([key, child]) => {
        if (child.description && !key.startsWith("$")) found[key] = child.description;
        visit(child);
      });
    visit(JSON.parse(stdout));
    return found;
  };

  test.each([
    ["yml", "# One\n# and two.\na: 1 # And three.", { a: "One and two. And three." }],
    ["yml", "\ufeff# The file.\r\n\r\n# The key.\r\na: 1\r\n", { a: "The key." }],
    ["yml", "# ---- Database ----\ndb: # Our own.\n  # Port\n  port: 1", { db: "Database Our own.", port: "Port" }],
    ["yml", "a: \"x # y z\"\nb: it's # Has one.\nc: 'x # y\n  z'\nd: x#y z", { b: "Has one." }],
    ["yml", "a: { b: 1 } # The first key.", { a: "The first key." }],
    ["yml", "a: |\n # Not a comment.\nb: 1\nc:\n  d: 1\n  # About c only.\ne: 1", {}],
    ["yml", "# Note: the pool is small.\na: 1\n# 数据库\nb: 1", { a: "Note: the pool is small.", b: "数据库" }],
    [
      "yml",
      "# The host.\n#password:plum\n# key: |\n#   plum and pear\n# - plum jam\n# cGx1bQ==\n# PW=plum\na: 1",
      { a: "The host." },
    ],
    ["yml", "# Password: plum and pear jam\n# Use postgres://ann:plum@db here\na: 1 # token: plum", {}],
    [
      "yml",
      "password: plum #jam\ntoken: a # was plum-1\nsecret: a # Signs the cookies.",
      { secret: "Signs the cookies." },
    ],
    ["yml", "# Logs in with plum-jam-1 here.\nuser: a\npassword: plum-jam-1", {}],
    [
      "toml",
      '# The pool.\n[db] # Ours.\n# k = """\n# plum and pear\n# """\nport = 1#The port.\nb = "#x y"',
      { db: "The pool. Ours.", port: "The port." },
    ],
    [
      "json5",
      '{\n  /**\n   * The URL.\n   */\n  url: "http://a b", // Of ours.\n  // "pw": "plum",\n  b: 1, /* The other. */\n}',
      { url: "The URL. Of ours.", b: "The other." },
    ],
    ["ini", "; The port.\nport = 1\nb = x ; y z", { port: "The port." }],
  ])("in .%s: %j", (extension, text, expected) => {
    expect(descriptionsOf({ [`default.${extension}`]: text })).toEqual(expected);
  });

  test("a key is described where it is defined, unless it has a __description", () => {
    const files = {
      "default.yml": "a: 1\nb: 1 # From the file.",
      "production.yml": "a: 2 # More in production.\nc: 1 # Only here.",
      "env-vars.yml": "b: { __name: B, __description: From the map. }\nd: D # Only a variable.",
    };
    expect(descriptionsOf(files)).toMatchObject({ b: "From the map.", c: "Only here." });
    expect(descriptionsOf(files)).not.toHaveProperty("a");
    expect(service(files).cli(["generate", "dotenv", "--comments"]).stdout).toContain("# Only a variable.");
  });

  test("a comment or a default stays text in the declarations", () => {
    const example = typed({ "default.yml": '# Ends */ early, @deprecated and `a\na: "*/ `@internal"' });
    expect(read(example, "config/typed/config.d.cts").match(/\*\/|(?<!\\)@/g)).toEqual(["*/"]);
  });
});

describe("generate schema --strict", () => {
  const acceptsOf = (example) =>
    new Ajv({ strict: false }).compile(JSON.parse(example.cli(["generate", "schema", "--strict"]).stdout));

  test("knows the keys of all files, but no typo, and leaves open what default.yml does", () => {
    const accepts = acceptsOf(
      service({
        "default.yml": "db: { host: a }\nlabels: {}\nproxy: null\nusers: [{ name: a }]",
        "production.yml": "db: { hots: b }\nregion: { id: 1 }\nlabels: { team: { id: 1 } }\nproxy: { url: a }",
        "env-vars.yml": "db: { login: LOGIN }\nmail: { from: FROM }",
      }),
    );
    const good = [
      { db: { login: "a" }, mail: { from: "a" } },
      { region: { id: 2 }, "db.host": "a" },
      { labels: { team: { x: 1 }, y: 1 }, proxy: { x: 1 }, users: [{ x: 1 }] },
    ];
    const bad = [{ db: { hots: "b" } }, { bd: {} }, { region: { di: 1 } }];
    expect(good.filter((file) => !accepts(file))).toEqual([]);
    expect(bad.filter((file) => accepts(file))).toEqual([]);
  });

  test("follows the package's schema", () => {
    const schema =
      "z.object({ db: z.object({ host: z.string() }), more: z.looseObject({}).optional(), by: z.record(z.string(), z.object({ id: z.number() })).optional() })";
    const accepts = acceptsOf(
      app({
        "package.json": '{ "confold": { "schema": "s.js" } }',
        "s.js": `const { z } = require("confold/zod"); exports.schema = ${schema};`,
        "config/default.yml": "db: { host: a, dropped: 1 }",
      }),
    );
    const files = [{ more: { x: 1 }, by: { a: { id: 1 } } }, { db: { dropped: 1 } }, { by: { a: { di: 1 } } }];
    expect(files.map((file) => accepts(file))).toEqual([true, false, false]);
  });
});
