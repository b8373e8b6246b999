// Values that stay as they are, and get a warning with the code `advice`.
import * as v from "valibot";
import { report } from "confold";
import { profiles, secretFiles, text } from "confold/sources";
import { z } from "confold/zod";
import { everythingIn, loadSources, service } from "../support/app";

const adviceOf = (config) => report(config).warnings.filter(({ code }) => code === "advice");
/** Where each piece of advice points: its key, and its file and line or its variable. */
const places = (config) =>
  adviceOf(config).map(
    ({ path, origin }) => `${path} ${origin.name.split("/").at(-1)}${origin.line ? `:${origin.line}` : ""}`,
  );
const layered = (lower, upper, options, name = "test.yml") =>
  service({ "default.yml": lower, [name]: upper }).load({ ENV: "test" }, options);
const mapped = (lower, text, options) =>
  service({ "default.yml": lower, "env-vars.yml": "a: A" }).load({ A: text }, options);

test("advice is delivered under strict, and fails neither the load nor check --strict", () => {
  const { load, cli } = service({ "default.yml": "hosts: [a]", "env-vars.yml": "hosts: HOSTS" });
  const seen = [];
  expect(load({ HOSTS: "a,b" }, { strict: true, onWarning: ({ code }) => seen.push(code) })).toEqual({ hosts: "a,b" });
  expect(seen).toEqual(["advice"]);
  expect(cli(["check", "--live", "--strict"], { HOSTS: "a,b" })).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("[advice]"),
  });
});

describe("a string that is not converted", () => {
  test.each([
    ["an array", "a: [x]", "x,y"],
    ["an object", "a: { b: 1 }", '{"b":2}'],
    ["a number, as a Kubernetes address", "a: 6379", "tcp://10.0.0.1:6379"],
  ])("gets advice over %s", (_, lower, text) => expect(places(mapped(lower, text))).toEqual(["a A"]));

  test("gets advice in an INI file and from expansion", () => {
    expect(places(layered("a: [x]", "a = x,y", {}, "test.ini"))).toEqual(["a test.ini:1"]);
    expect(places(layered("a: [x]", "a: ${B:-x,y}", { expand: true }))).toEqual(["a test.yml:1"]);
  });

  test.each([
    ["over a number", () => mapped("a: 1", "80")],
    ["over null", () => mapped("a: ~", "x,y")],
    ["once coerce has converted it", () => mapped("a: [x]", "x,y", { coerce: true })],
    ["once it is overridden", () => mapped("a: [x]", "x,y", { overrides: { a: ["z"] } })],
    ["in a file that could have held an array", () => layered("a: [x]", "a: '*'")],
    [
      "where a schema takes this string",
      () => mapped("a: [x]", "*", { schema: z.object({ a: z.string().or(z.array(z.string())) }) }),
    ],
  ])("gets none %s", (_, load) => expect(adviceOf(load())).toEqual([]));

  test.each([
    ["zod", z.object({ a: z.union([z.boolean(), z.string()]) })],
    ["valibot", v.object({ a: v.union([v.boolean(), v.string()]) })],
  ])('gets advice as "false" where %s takes a boolean or a string', (_, schema) => {
    expect(places(mapped("", "false", { schema }))).toEqual(["a A"]);
    expect(places(mapped("", "loopback", { schema }))).toEqual([]);
  });
});

describe("a new key", () => {
  test.each([
    ["server: { port: 80 }", "server.port: 443", "server.port"],
    ["db: { poolSize: 1 }", "db: { pool_size: 9 }", "db.pool_size"],
    ["db: { host: a }", "DB: { host: b }", "DB"],
  ])("gets advice if it respells one in %j", (lower, upper, path) => {
    expect(places(layered(lower, upper))).toEqual([`${path} test.yml:1`]);
  });

  test.each([
    ["hosts: { a.example: 1 }", "hosts: { b.example: 2 }"],
    ['versions: { "1.10": a }', 'versions: { "11.0": b }'],
    ["en_US: a", "en_US: b\nen-US: b"],
    ["server: { port: 80 }", "server.name: a"],
  ])("gets none beside %j", (lower, upper) => expect(adviceOf(layered(lower, upper))).toEqual([]));

  test("gets only the error under strict", () => {
    const seen = [];
    expect(() => layered("poolSize: 1", "pool_size: 2", { strict: true, onWarning: (one) => seen.push(one) })).toThrow(
      "1 problem",
    );
    expect(seen).toEqual([]);
  });
});

test("a key set inside an object that a reference stood for gets advice", () => {
  const lower = "primary: { host: a, port: 1 }\nreplica: ${self:primary}";
  expect(places(layered(lower, "replica: { host: b }", { expand: true }))).toEqual(["replica test.yml:1"]);
  expect(places(layered(lower, "replica: { host: b, port: 2 }", { expand: true }))).toEqual([]);
});

describe("a number that does not read back as written", () => {
  test.each([
    ["test.yml", "version: 0.40"],
    ["test.json", '{ "version": 0.40 }'],
    ["test.toml", "version = 0.40"],
    ["test.hcl", "version = 0.40"],
  ])("gets advice in %s where it replaces a string", (name, text) => {
    expect(places(layered('version: "0.30"', text, {}, name))).toEqual([`version ${name}:1`]);
  });

  test.each(["phone: +15555550123", "commit: 1234e56", "password: 0x1F2E"])("gets advice as %s", (line) => {
    const config = layered("", line);
    expect(places(config)).toEqual([`${line.split(":")[0]} test.yml:1`]);
    expect(everythingIn(adviceOf(config))).not.toMatch(/1F2E|7982/);
  });

  test("gets none where it is plainly a number, or where the schema gets the string", () => {
    expect(adviceOf(layered("ratio: 0.5", "ratio: 0.40\nbig: 1e6\nbigger: 10e9\nmask: 0xFFFFFF\nstep: +1"))).toEqual(
      [],
    );
    expect(adviceOf(layered('a: "0.30"', "a: 0.40", { schema: z.object({ a: z.string() }) }))).toEqual([]);
  });
});

test("an INI or .properties value that ends in a comment gets advice", () => {
  const ini = 'a = db ; primary\nb = x # note\nc = 1px solid #fff\nd = a;b\ne = "a ; b"';
  expect(places(layered("", ini, {}, "test.ini"))).toEqual(["a test.ini:1", "b test.ini:2"]);
  expect(places(layered("", "a = x # note", {}, "test.properties"))).toEqual(["a test.properties:1"]);
  expect(places(layered("", ini, { overrides: { a: 1, b: 1 } }, "test.ini"))).toEqual([]);
});

describe("a .env value", () => {
  const fromDotenv = (text, options) =>
    service({ "default.yml": "", "env-vars.yml": "a: A" }, { ".env": text }).load({}, { dotenv: true, ...options });

  test.each([String.raw`A="D:\apps\node"`, String.raw`A="\\server\share"`, "A=${B}/x"])("gets advice as %s", (line) => {
    expect(places(fromDotenv(line))).toEqual(["a .env:1"]);
  });

  test.each([
    String.raw`A='D:\apps\node'`,
    String.raw`A="D:\\apps\\node"`,
    String.raw`A="one\ntwo"`,
    "A='${B}'",
    "UNUSED=${B}",
  ])("gets none as %s", (line) => expect(adviceOf(fromDotenv(line))).toEqual([]));

  test.each(["A=${UNSET}", "A=${A}", "A=${B:?needed}"])("keeps %s under expand, and gets advice", (line) => {
    const config = fromDotenv(line, { expand: true });
    expect(config.a).toBe(line.slice("A=".length));
    expect(places(config)).toEqual(["a .env:1"]);
  });
});

describe("staging, in a package that has only a production file", () => {
  const { load } = service({ "default.yml": "url: laptop", "production.yml": "url: live" });

  test("gets advice to layer the two", () => {
    expect(adviceOf(load({ ENV: "staging" }))[0].hint).toContain("ENV=production,staging");
  });

  test("is never told to become production", () => {
    expect(report(load({ ENV: "staging", NODE_ENV: "production" })).warnings.map(({ hint }) => hint)).toEqual([
      expect.stringMatching(/set ENV=production,staging$/),
    ]);
  });

  test("loads under strict when it is layered over production, unless a profile is misspelt", () => {
    const config = load({ ENV: "production,staging" }, { strict: true });
    expect([config.url, ...report(config).warnings]).toEqual(["live"]);
    const other = service({ "default.yml": "", "production.yml": "", "europe.yml": "" });
    expect(() => other.load({ ENV: "production,eurpoe" }, { strict: true })).toThrow("did you mean europe?");
  });
});

describe("confold check", () => {
  const issuesOf = (files) =>
    JSON.parse(service(files).cli(["check", "--json"]).stdout).issues.map(({ code, path }) => `${code} ${path}`);

  test("advises on a repeated JSON key, but not on comments", () => {
    expect(issuesOf({ "default.json": '{ "//": 1, "//": 2, "db": { "a": 1, "a": 2 } }' })).toEqual(["advice db.a"]);
  });

  test("advises on ${NAME} while expand is off, but not on a template of the service's own", () => {
    expect(issuesOf({ "default.yml": "url: ${DB_URL}\ngreeting: Hello ${name}" })).toEqual(["advice url"]);
  });

  test("takes any leaf of env-vars.yml as declared, also for a profile, unless it is close to a known key", () => {
    const files = {
      "default.yml": "db: { host: a }",
      "test.yml": "db: { user: b }",
      "env-vars.yml": "db: { user: U, hots: H }",
    };
    expect(new Set(issuesOf(files))).toEqual(new Set(["unknown-key db.hots"]));
  });

  test("names an unknown key once, though two files have it", () => {
    const { stdout } = service({
      "default.yml": "a: 1",
      "staging.yml": "extra: 1",
      "production.yml": "\nextra: 2",
    }).cli(["check"]);
    expect(stdout).toContain("0 errors, 1 warning.");
  });
});

describe("a string over a ${self:...}", () => {
  test.each([
    ["b: false", "false", {}],
    ["b: [x]", "x,y", {}],
    ["b: 1", "2", { coerce: true }],
  ])("gets advice where the reference was to %s", (target, text, options) => {
    const config = mapped(`a: \${self:b}\n${target}`, text, { expand: true, ...options });
    expect(config.a).toBe(text);
    expect(places(config)).toEqual(["a A"]);
  });

  test.each([
    ["b: x", { coerce: true }],
    ["b: 1", {}],
    ["b: false", { schema: z.object({ a: z.boolean(), b: z.boolean() }) }],
  ])("gets none where it was to %s, and nothing is lost", (target, options) => {
    expect(places(mapped(`a: \${self:b}\n${target}`, "false", { expand: true, ...options }))).toEqual([]);
  });
});

describe("a prefixed variable that names a part of a value that is made after the merge", () => {
  const prefixed = (yaml, env, options) => service({ "default.yml": yaml }).load(env, { envPrefix: "APP", ...options });

  test("gets advice for an object that ${self:...} copies", () => {
    const config = prefixed("db: { host: a }\nreplica: ${self:db}", { APP_REPLICA_HOST: "b" }, { expand: true });
    expect(places(config)).toEqual(["replica_host APP_REPLICA_HOST"]);
  });

  test("gets advice for an array that only the schema has", () => {
    const schema = z.object({ peers: z.array(z.object({ host: z.string() })).default([{ host: "a" }]) });
    expect(places(prefixed("", { APP_PEERS_0_HOST: "b" }, { schema }))).toEqual(["peers_0_host APP_PEERS_0_HOST"]);
  });

  test("gets none if the reference is to a string", () => {
    expect(places(prefixed("a: x\nurl: ${self:a}", { APP_URL_TIMEOUT: "1" }, { expand: true }))).toEqual([]);
  });
});

describe("a leaf of env-vars.yml that misses its key", () => {
  const cases = [
    ["db: { host: a }", "db.host: X", "db.host env-vars.yml:1"],
    ["port: 1", "port: { env: X }", "port.env env-vars.yml:1"],
  ];
  const made = (defaults, map) => service({ "default.yml": defaults, "env-vars.yml": map });

  test.each([...cases, ["poolSize: 1", "pool_size: X", "pool_size env-vars.yml:1"]])(
    "gets advice over %s when the variable is set",
    (defaults, map, place) => expect(places(made(defaults, map).load({ X: "1" }))).toEqual([place]),
  );

  test.each(cases)("gets advice over %s under strict, even if the variable is unset", (defaults, map, place) => {
    expect(places(made(defaults, map).load({}, { strict: true }))).toEqual([place]);
  });

  test.each([
    ["tls: false", "tls: { key: X }"],
    ["db: null", "db: { name: X }"],
    ["hosts: {}", "hosts: { a.example: X }"],
  ])("gets none over %s", (defaults, map) => {
    expect(places(made(defaults, map).load({ X: "1" }, { strict: true }))).toEqual([]);
  });
});

test("a backslash that JSON5 drops gets advice, and an escape gets none", () => {
  const json = String.raw`{ "a": "^\d+$", "b": ["C:\data"], "c": "\\d \n \u00e9 \" \/" }`;
  expect(places(service({ "default.json": json }).load())).toEqual(["a default.json:1", "b.0 default.json:1"]);
});

test("a value that starts with an unquoted # gets advice, and a comment gets none", () => {
  const lower = "color: #fff\nchannel: x\na: x\nb: x\ne: x\nunused:";
  const upper = "channel: #alerts\na: # later\nb: #TODO\nc: #section\n  d: 1\ne: null #x\nunused: #name";
  expect(places(layered(lower, upper))).toEqual(["color default.yml:1", "channel test.yml:1"]);
});

test("${NAME:-false} gets advice only if nothing converts it", () => {
  const options = { expand: true, coerce: true };
  expect(places(layered("a: null", "a: ${A:-false}", options))).toEqual(["a test.yml:1"]);
  expect(places(layered("a: true", "a: ${A:-false}", options))).toEqual([]);
  expect(places(layered("", "a: ${A:-false}", { expand: true, schema: z.object({ a: z.boolean() }) }))).toEqual([]);
});

test.each([
  ["pg://$H/app", 1],
  ["${NONE-x}", 1],
  ["${H:+on}", 1],
  ["'$H'", 0],
  ["pa$SW0rd", 0],
])("%s in a .env file gets %d advice on shell syntax", (value, count) => {
  const { load } = service({ "default.yml": "a: x", "env-vars.yml": "a: A" }, { ".env": `H=db\nA=${value}` });
  expect(adviceOf(load({}, { dotenv: true, expand: true }))).toHaveLength(count);
});

test("NAME_FILE for a key that is not secret gets advice, unless it is plainly another variable", () => {
  const { load } = service({ "default.yml": "url: x\nlog: y", "env-vars.yml": "url: DATABASE_URL\nlog: LOG" });
  expect(places(load({ DATABASE_URL_FILE: "/a", LOG_FILE: "/var/log/a" }))).toEqual(["undefined DATABASE_URL_FILE"]);
});

test("DB_PASSWORD as a new key gets advice where db.password exists", () => {
  expect(places(layered("db: { password: a }", "DB_PASSWORD: b\nDB_OTHER: c"))).toEqual(["DB_PASSWORD test.yml:1"]);
});

test("an object of indexes over an array gets advice, and another object gets none", () => {
  expect(places(layered("a: [x]\nb: [x]", "a: { 0: z }\nb: { k: z }"))).toEqual(["a test.yml:1"]);
});

test("a secret file whose extension makes an object of a string gets advice", () => {
  const { load, at } = service({ "default.yml": "db: { password: a }" }, { "secrets/db.password.txt": "b" });
  expect(adviceOf(load({}, { sources: [secretFiles(at("secrets"))] }))).toHaveLength(1);
});

test("$extends under profiles() gets advice", () => {
  const sources = [profiles(text("test: { $extends: production }", "yaml"))];
  expect(adviceOf(loadSources(sources, { profile: "test" }))).toMatchObject([{ path: "$extends" }]);
});
