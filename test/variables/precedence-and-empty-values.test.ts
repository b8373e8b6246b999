// Inputs that people write, and the value that they mean.
import { spawnSync } from "node:child_process";
import * as v from "valibot";
import * as mini from "zod/mini";
import { z as z3 } from "zod/v3";
import { redact, report } from "confold";
import { env, file, text, values } from "confold/sources";
import { port, z } from "confold/zod";
import { app, failure, loadSources, projectRoot, service } from "../support/app";

describe("a real variable wins over a .env file", () => {
  test("but not through one that every shell sets", () => {
    const { load } = service({ "default.yml": "user: ${USER}" }, { ".env": "APP_USER=postgres" });
    expect(load({ USER: "ann" }, { dotenv: true, envPrefix: "APP", expand: true }).user).toBe("postgres");
  });

  test("through a ${NAME} that is the whole value", () => {
    const { load } = service({ "default.yml": "port: ${PORT:-3000}" }, { ".env": "APP_PORT=1" });
    const options = { dotenv: true, envPrefix: "APP", expand: true };
    expect(load({ PORT: "80" }, options).port).toBe(80);
    expect(load({ PORT: "" }, options).port).toBe(1);
  });

  const load = (map, dotenv, variables, options) =>
    service({ "default.yml": "db: { url: x, port: 1 }", "env-vars.yml": map }, { ".env": dotenv }).load(variables, {
      dotenv: true,
      envPrefix: "APP",
      coerce: true,
      ...options,
    }).db;

  test.each([
    ["a second name", "db: { url: [FIRST, SECOND] }", "FIRST=laptop", { SECOND: "real" }],
    ["a prefix against a mapping", "db: { url: URL }", "URL=laptop", { APP_DB_URL: "real" }],
    ["another spelling", "", "APP_DB__URL=laptop", { APP_DB_URL: "real" }],
    ["enclosing JSON in the real one", "db: { url: URL }", "URL=laptop", { APP_DB: '{"url":"real"}' }],
    ["enclosing JSON in the file", "db: { __name: DB, __format: json }", 'DB={"url":"laptop"}', { APP_DB_URL: "real" }],
  ])("with %s", (_, map, dotenv, variables) => expect(load(map, dotenv, variables)).toEqual({ url: "real", port: 1 }));

  test("that an env() source reads", () => {
    expect(load("db: { url: URL }", "URL=laptop", { DB_URL: "real" }, { sources: [env()] }).url).toBe("real");
  });

  test("only for the keys that it sets", () => {
    expect(load("db: { __name: DB, __format: json }", 'DB={"url":"laptop","port":2}', { APP_DB_URL: "real" })).toEqual({
      url: "real",
      port: 2,
    });
  });
});

describe("under expand, a .env value", () => {
  const dotenv =
    "HOST=laptop\nNAME=app\nDB_PASSWORD=quince-jam\nURL=\"pg://${HOST}/${NAME}${UNSET:-!}\"\nRAW='${HOST}'\nLOGIN=a-${DB_PASSWORD}";

  test("is filled in from real variables and then the files, except in single quotes", () => {
    const { load } = service(
      { "default.yml": "", "env-vars.yml": "url: URL\nraw: RAW\nlogin: LOGIN" },
      { ".env": dotenv },
    );
    const config = load({ HOST: "real" }, { dotenv: true, expand: true });
    expect(config).toEqual({ url: "pg://real/app!", raw: "${HOST}", login: "a-quince-jam" });
    expect(redact(config).login).toBe("[redacted]");
  });

  test("is filled in the same way through file()", () => {
    const config = loadSources([file(app({ ".env": dotenv }).at(".env"))], { expand: true });
    expect(config).toMatchObject({ url: "pg://laptop/app!", raw: "${HOST}" });
  });
});

test("a .env file that names a profile is an error only if that profile has a file", () => {
  const warnings = (line) =>
    report(service({ "default.yml": "", "production.yml": "" }, { ".env": line }).load({}, { dotenv: true })).warnings;
  expect(warnings("NODE_ENV=development")).toEqual([]);
  expect(failure(() => warnings("NODE_ENV=production")).code).toBe("ambiguous");
});

describe("an empty variable that the schema rejects", () => {
  const load = (defaults, map, variables, schema) =>
    service({ "default.yml": defaults, "env-vars.yml": map }).load(variables, { schema });

  test.each([
    ["zod", z.object({ cdn: z.url().optional(), level: z.enum(["info"]).default("info"), name: z.string().min(1) })],
    [
      "valibot",
      v.object({
        cdn: v.optional(v.pipe(v.string(), v.url())),
        level: v.optional(v.picklist(["info"]), "info"),
        name: v.pipe(v.string(), v.nonEmpty()),
      }),
    ],
  ])("counts as unset in %s", (_, schema) => {
    expect(load("name: a", "cdn: CDN\nlevel: LEVEL\nname: NAME", { CDN: "", LEVEL: "", NAME: "" }, schema)).toEqual({
      level: "info",
      name: "a",
    });
  });

  test("gives way to the next name", () => {
    expect(load("", "url: [A, B]", { A: "", B: "https://b" }, z.object({ url: z.url() }))).toEqual({
      url: "https://b",
    });
  });

  test("does not bring back a file's password in production", () => {
    const schema = z.object({ password: z.string().min(1).optional() });
    const env = { P: "", ENV: "production" };
    expect(failure(() => load("password: laptop", "password: P", env, schema)).code).toBe("missing");
    expect(load("", "password: P", { P: "" }, schema)).toEqual({});
  });
});

test.each([
  ["[a, b]", ["a", "b"]],
  ["[a]", ["a"]],
  ["['a, b', c]", ["a, b", "c"]],
  ["[[::1]:80, b]", ["[::1]:80", "b"]],
  ["[::1]", ["[::1]"]],
  ["[fe80::1%eth0]", ["[fe80::1%eth0]"]],
  ["[::1],[::2]", ["[::1]", "[::2]"]],
])("%s as an array is %j", (given, items) => {
  expect(loadSources([values({ a: ["x"] }), env()], { coerce: true, env: { A: given } }).a).toEqual(items);
});

test.each([
  ["yaml", "a: HEX\nb: 0x00000000000000fF"],
  ["json", "{ a: HEX, b: 0x00000000000000fF }"],
  ["toml", "a = HEX\nb = 0x00000000000000fF"],
])("in %s, a hexadecimal number of more than 16 digits stays a string", (format, document) => {
  const hex = "0x000000000000000aB";
  expect(loadSources([text(document.replace("HEX", hex), format)])).toEqual({ a: hex, b: 255 });
});

test("envPrefix skips what Kubernetes injects for any service, and nothing else", () => {
  const injected = {
    SERVICE_HOST: "10.0.0.2",
    SERVICE_PORT: "1",
    SERVICE_PORT_WEB: "1",
    PORT: "udp://10.0.0.2:1",
    PORT_1_UDP_ADDR: "10.0.0.2",
  };
  const variables = Object.fromEntries(Object.entries(injected).map(([name, value]) => [`SHOP_DNS_${name}`, value]));
  const config = loadSources([values({ dns: { port: 53 }, pay: { serviceHost: "a" } })], {
    envPrefix: "SHOP",
    env: { ...variables, SHOP_DNS_NAME: "n", SHOP_PAY_SERVICE_HOST: "b" },
  });
  expect(config).toEqual({ dns: { port: 53, name: "n" }, pay: { serviceHost: "b" } });
});

describe.each([
  [
    "zod 4",
    z.object({
      port: z.number().default(3000),
      debug: z.boolean().optional(),
      dbs: z.record(z.string(), z.object({ poolSize: z.number() })).optional(),
    }),
  ],
  [
    "zod 3",
    z3
      .object({
        port: z3.number().default(3000),
        debug: z3.boolean().optional(),
        dbs: z3.record(z3.object({ poolSize: z3.number() })).optional(),
      })
      .refine(Boolean),
  ],
  [
    "zod/mini",
    mini.object({
      port: mini._default(mini.number(), 3000),
      debug: mini.optional(mini.boolean()),
      dbs: mini.optional(mini.record(mini.string(), mini.object({ poolSize: mini.number() }))),
    }),
  ],
  [
    "valibot",
    v.object({
      port: v.optional(v.number(), 3000),
      debug: v.optional(v.boolean()),
      dbs: v.optional(v.record(v.string(), v.object({ poolSize: v.number() }))),
    }),
  ],
])("a key that only a %s schema has", (_, schema) => {
  test("is known to variables, also inside a record's new entry", () => {
    const variables = { APP_PORT: "80", APP_DBS_READ_ONLY_POOL_SIZE: "5" };
    expect(loadSources([], { schema, envPrefix: "APP", env: variables })).toEqual({
      port: 80,
      dbs: { read_only: { poolSize: 5 } },
    });
  });

  test("is known to flags", () => {
    const argv = ["--debug", "--port", "80", "--dbs.Main.pool-size=5"];
    expect(loadSources([], { schema, argv })).toEqual({ port: 80, debug: true, dbs: { Main: { poolSize: 5 } } });
  });
});

test("zod 3's unions convert strings", () => {
  const store = z3.union([
    z3.object({ kind: z3.literal("disk") }),
    z3.object({ kind: z3.literal("redis"), port: z3.number() }),
  ]);
  const schema = z3.object({ store, workers: z3.union([z3.literal("auto"), z3.number()]) });
  expect(loadSources([values({ store: { kind: "redis", port: "1" }, workers: "2" })], { schema })).toEqual({
    store: { kind: "redis", port: 1 },
    workers: 2,
  });
});

test("a confold/zod helper inside a zod 3 schema is a clear error", () => {
  expect(failure(() => loadSources([], { schema: z3.object({ port: port() }) }))).toMatchObject({
    code: "bad-option",
    message: expect.stringContaining("zod 3"),
  });
});

test.each([
  ["coerce", { coerce: true }],
  ["a schema", { schema: z.object({ db: z.object({ host: z.string(), port: z.number() }) }) }],
])("ignoreCase reaches the keys inside a variable's JSON, with %s", (_, options) => {
  const given = { ignoreCase: true, env: { DB: '{"HOST":"b"}' }, ...options };
  expect(loadSources([values({ db: { host: "a", port: 1 } }), env()], given)).toEqual({ db: { host: "b", port: 1 } });
});

test.each([
  ["basic", "%(name)s", "%(dir)s"],
  ["extended", "${name}", "${dir}"],
])("%s INI interpolation fills a [DEFAULT] value in the section that asks for it", (interpolation, name, dir) => {
  const read = (defaults) =>
    loadSources([
      file(
        app({ "a.ini": `[DEFAULT]\n${defaults}dir = /srv/${name}\n[web]\nname = web\nlog = ${dir}/log` }).at("a.ini"),
        { interpolation },
      ),
    ]);
  expect(read("name = any\n")).toEqual({ name: "any", dir: "/srv/any", web: { name: "web", log: "/srv/web/log" } });
  expect(read("")).toEqual({ web: { name: "web", log: "/srv/web/log" } });
});

describe("the command", () => {
  test("keeps its exit code when the reader of its output has gone", () => {
    const many = Array.from({ length: 3000 }, (_, index) => `key${index}x${index}: 1`).join("\n");
    const { root } = service({ "default.yml": "a: 1", "production.yml": many });
    const script = '"$0" "$1" check --strict 2>&1 | head -1';
    expect(
      spawnSync("bash", ["-o", "pipefail", "-c", script, process.execPath, `${projectRoot}/dist/cli.cjs`], {
        cwd: root,
      }).status,
    ).toBe(1);
  });

  test("does not claim that there is only one profile when it is given the same one twice", () => {
    const { stdout } = service({ "default.yml": "", "production.yml": "" }).cli(["diff", "production", "production"]);
    expect(stdout).toContain("nothing to compare production with");
  });

  test.each(["it's $(echo RAN)", "it's `echo RAN`", "$(echo RAN)"])(
    "writes no .env.example in which a shell runs %s",
    (value) => {
      const { cli, root } = service({ "default.json": JSON.stringify({ motd: value }), "env-vars.yml": "motd: MOTD" });
      const script = `${cli(["generate", "dotenv"]).stdout.replace("# MOTD=", "MOTD=")}\nprintf %s "$MOTD"`;
      expect([value, ""]).toContain(spawnSync("sh", ["-c", script], { cwd: root, encoding: "utf8" }).stdout);
    },
  );
});
