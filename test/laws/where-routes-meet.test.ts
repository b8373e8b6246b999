// Where two ways to give a value meet.
import * as v from "valibot";
import { explain, loadConfigAsync, report } from "confold";
import { loadEmbedded } from "confold/embedded";
import { consul } from "confold/remote";
import { z } from "confold/zod";
import { freePort } from "../remote/servers";
import { errorsOf, everythingIn, failure, service, warningCodes } from "../support/app";

const production = { ENV: "production" };
const prefixed = { envPrefix: "APP" };
const plain = structuredClone;
const layered = (lower, upper, env = {}, options = {}) =>
  service({ "default.yml": lower, "production.yml": upper }).load(
    { ...production, ...env },
    { ...prefixed, ...options },
  );
const over = (lower, text, options = {}) =>
  plain(service({ "default.yml": `v: ${lower}`, "env-vars.yml": "v: V" }).load({ V: text }, options)).v;

describe("a key inside a reference", () => {
  const lower = "db: { host: a, port: 1, password: dev }";

  test("keeps the keys of the reference and of the layers below it", () => {
    const config = layered(lower, "db: ${DB}", { DB: '{"host":"b"}', APP_DB_PORT: "2" });
    expect(plain(config)).toEqual({ db: { host: "b", port: 2, password: "dev" } });
    expect(explain(config, "db.host").origin.name).toMatch(/production\.yml$/);
    expect(explain(config, "db.port").origin.name).toBe("APP_DB_PORT");
  });

  test("finds a key that only the reference brings in", () => {
    const config = layered("db: {}", "db: ${DB}", { DB: '{"pool":{"maxSize":1}}', APP_DB_POOL_MAX_SIZE: "2" });
    expect(plain(config)).toEqual({ db: { pool: { maxSize: 2 } } });
  });

  test("is ambiguous in a file that spells such a key another way", () => {
    const files = { "default.yml": "db: {}", "production.yml": "db: ${DB}", "conf.d/a.yml": "db: { pool_size: 2 }" };
    expect(errorsOf(() => service(files).load({ ...production, DB: '{"poolSize":1}' }))).toEqual(["ambiguous a.yml:1"]);
  });

  test("needs the reference's variable", () => {
    expect(errorsOf(() => layered(lower, "db: ${DB}", { APP_DB_PORT: "2" }))).toEqual(["missing production.yml:1"]);
  });

  test("is checked by the command, which does not have that variable", () => {
    const files = { "default.yml": lower, "production.yml": "db: ${DB}", "conf.d/a.yml": "db: { port: 2 }" };
    expect(service(files).cli(["check", "--strict"]).status).toBe(0);
  });

  test("works with coerce: false", () => {
    const config = layered("a: 1", "", { APP_DB: '{"host":"b"}', APP_DB__PORT: "2" }, { coerce: false });
    expect(plain(config).db).toEqual({ host: "b", port: "2" });
  });

  test("can be copied by ${self:...} once it is fetched", async () => {
    const { module } = service({
      "default.yml": "url: x/${self:db.port}\ndb: { port: 1 }",
      "conf.d/a.yml": "db: kv://db",
    });
    const config = await loadConfigAsync(module, { env: {}, resolve: { "kv://": async () => '{"port":"2"}' } });
    expect(plain(config)).toEqual({ url: "x/2", db: { port: 2 } });
  });

  test("from .env lies beneath the keys of a real variable, and above the defaults", () => {
    const files = { "default.yml": lower, "production.yml": "db: ${DB}" };
    const { load } = service(files, { ".env": "APP_DB_HOST=laptop\nAPP_DB_PORT=3" });
    const config = load({ ...production, DB: '{"host":"b"}' }, { ...prefixed, dotenv: true });
    expect(plain(config).db).toEqual({ host: "b", port: 3, password: "dev" });
  });
});

describe("a reference that is replaced whole", () => {
  test.each([
    ["an object by null", "db: { a: 1 }", null],
    ["an array by an array", "db: [1]", [2]],
    ["a string by an object", "db: url", { host: "b" }],
  ])("needs no variable and no fetch: %s", (_, lower, db) => {
    const fetch = jest.fn();
    const options = { overrides: { db }, resolve: { "kv://": fetch } };
    expect(plain(layered(lower, "db: ${UNSET}", {}, options))).toEqual({ db });
    expect(plain(layered(lower, "db: kv://db", {}, options))).toEqual({ db });
    expect(fetch).not.toHaveBeenCalled();
  });
});

test("a reference chooses the member of a union", () => {
  const member = (kind, size) => z.object({ kind: z.literal(kind), size });
  const schema = z.object({ store: z.discriminatedUnion("kind", [member("a", z.string()), member("b", z.number())]) });
  const config = layered('store: { size: "${SIZE}", kind: "${KIND}" }', "", { KIND: "b", SIZE: "5" }, { schema });
  expect(plain(config).store).toEqual({ kind: "b", size: 5 });
});

test("a loop through a key that is set inside a reference is a cycle", () => {
  expect(failure(() => layered("a: ${self:b}\nb: { x: '${self:a.y}' }", "a: { y: 1 }")).code).toBe("cycle");
});

test("JSON that only trials convert has its references fetched", () => {
  const schema = v.object({ v: v.tuple([v.number(), v.string()]) });
  expect(over("null", '["1", "kv://a"]', { schema, resolve: { "kv://": () => "fetched" } })).toEqual([1, "fetched"]);
});

describe("JSON in a variable", () => {
  test.each([
    ["{ a: 1, b: true, c: x }", '{"a":"2","b":0,"c":1.50}', { a: 2, b: false, c: "1.50" }],
    ["{ a: [1] }", '{"a":"2,3"}', { a: [2, 3] }],
    ["[[1]]", '[["2"],[3]]', [[2], [3]]],
    ["[{ a: 1 }, { b: true }]", '[{"b":"no"},{"a":"2"},{"c":3}]', [{ b: false }, { a: 2 }, { c: 3 }]],
    ["[a, { b: 1 }]", '[{"b":2},"c"]', [{ b: 2 }, "c"]],
    ["{ a: 1 }", '{"a":null}', { a: null }],
    ["{ password: 1 }", '{"password":1.10}', { password: "1.10" }],
  ])("over %s, %s is converted", (lower, text, expected) => expect(over(lower, text)).toEqual(expected));

  test.each([
    ["{ a: x }", '{"a":{"b":1}}'],
    ["{ a: 1 }", '{"a":true}'],
    ["{ a: true }", '{"a":5}'],
    ["{ a: { b: 1 } }", '{"a":[1]}'],
    ["[x]", '[{"a":1}]'],
    ["[{ a: 1 }]", "[5]"],
  ])("over %s, %s is refused", (lower, text) => expect(errorsOf(() => over(lower, text))).toEqual(["bad-value V"]));

  test("is converted by the schema", () => {
    const schema = z.object({ v: z.object({ a: z.string(), b: z.boolean(), c: z.array(z.number()) }) });
    expect(over("null", '{"a":1.10,"b":1,"c":["2"]}', { schema })).toEqual({ a: "1.10", b: true, c: [2] });
  });

  test("gives its own types to a later variable", () => {
    expect(plain(layered("db: {}", "", { APP_DB: '{"n":1}', APP_DB__N: "2" })).db).toEqual({ n: 2 });
  });

  test("keeps a secret that was overridden out of explain", () => {
    const env = { APP_VARS: '[{"name":"DB_PASSWORD","value":"quince-jam"}]' };
    const config = layered("vars: []", "", env, { overrides: { vars: [{ name: "A", value: "b" }] } });
    expect(everythingIn([explain(config, "vars"), explain(config, "vars.0.value")])).not.toContain("quince");
  });
});

describe("a list", () => {
  test.each([
    ['"cn=a,dc=x","cn=b,dc=x"', ["cn=a,dc=x", "cn=b,dc=x"]],
    ['"Ann, B" <a@x>, c@x', ['"Ann, B" <a@x>', "c@x"]],
    ["src/*.{js,ts},/users/{id}", ["src/*.{js,ts}", "/users/{id}"]],
    ["o'neil,d'arc,'tis", ["o'neil", "d'arc", "'tis"]],
    ["a{,b", ["a{", "b"]],
    ['{"a":1,"b":2},{"a":3}', [{ a: 1, b: 2 }, { a: 3 }]],
  ])("%s is read as meant", (text, items) => expect(over("[]", text)).toEqual(items));

  test.each(['"a,b"', "[{type: t}]", '[{"a":1}', "{type: t, host: b}"])(
    "%s is refused, and JSON is offered",
    (text) => {
      expect(failure(() => over("[]", text)).message).toContain("as JSON");
    },
  );

  const resolve = { "kv://": (reference) => `${reference.at(-1)},x` };

  test("has one item for each of several references", () => {
    expect(over("[a]", "kv://1, kv://2,b", { resolve })).toEqual(["1,x", "2,x", "b"]);
  });

  test("is all in a single reference", () => expect(over("[a]", "kv://1", { resolve })).toEqual(["1", "x"]));
});

describe("an index", () => {
  test("just past the end adds an item, in the order of the indexes", () => {
    const numbers = Array.from({ length: 12 }, (_, index) => index);
    const env = Object.fromEntries(numbers.slice(1).map((index) => [`APP_PORTS_${index}`, String(index)]));
    expect(layered("ports: [0]", "", env).ports).toEqual(numbers);
  });

  test("adds items by flags and in files too", () => {
    const config = layered("a: [x]", "a.1: y", {}, { argv: ["--a.3=w", "--a.2=z"] });
    expect(config.a).toEqual(["x", "y", "z", "w"]);
  });

  test("gives a new item the keys and types of the first", () => {
    expect(plain(layered("s: [{ maxLoad: 1 }]", "", { APP_S_1_MAX_LOAD: "2" })).s[1]).toEqual({ maxLoad: 2 });
  });

  test("that adds an item with too few keys gets a warning from check --live", () => {
    const manifest = { "package.json": JSON.stringify({ confold: prefixed }) };
    const { cli } = service({ "default.yml": "s: [{ host: a, port: 1 }]" }, manifest);
    expect(cli(["check", "--live"], { APP_S_1_HOST: "b" }).stderr).toContain("s.1: the item lacks port");
    expect(cli(["check", "--live", "--strict"], { APP_S_0_HOST: "b" }).status).toBe(0);
  });

  test("fills an array that only the schema has", () => {
    const schema = z.object({ s: z.array(z.object({ maxLoad: z.number() })).default([]) });
    expect(plain(layered("", "", { APP_S_0_MAX_LOAD: "2" }, { schema })).s).toEqual([{ maxLoad: 2 }]);
  });

  test.each(["2", "4000000000"])("%s would leave a hole", (index) => {
    const name = `APP_A_${index}`;
    expect(errorsOf(() => layered("a: [1]", "", { [name]: "3" }))).toEqual([`bad-value ${name}`]);
  });

  test("is given by an array of objects in env-vars.yml", () => {
    const { load } = service({ "default.yml": "", "env-vars.yml": "a: [{ host: A }, { host: B }]" });
    expect(plain(load({ A: "x", B: "y" }))).toEqual({ a: [{ host: "x" }, { host: "y" }] });
  });
});

describe("an old name", () => {
  test("inside a reference moves out of it, at its layer's rank", () => {
    const lower = "$renamed: { db.url: url, db.name: name }\nurl: a\nname: a\ncopy: ${self:url}\ndb: { port: 1 }";
    const config = layered(lower, "db: ${DB}", { DB: '{"url":"b","name":"b"}', APP_NAME: "c" });
    expect(plain(config)).toEqual({ url: "b", name: "c", copy: "b", db: { port: 1 } });
  });

  test("of a section finds a key that only the schema has", () => {
    const schema = z.object({ cache: z.object({ poolSize: z.number() }) });
    const config = layered("$renamed: { redis: cache }", "", { APP_REDIS_POOL_SIZE: "2" }, { schema });
    expect(plain(config)).toEqual({ cache: { poolSize: 2 } });
  });

  test("that differs only in spelling is one key with the new name", () => {
    const config = layered("$renamed: { pool_size: poolSize }\npoolSize: 1", "", { APP_POOL_SIZE: "2" });
    expect(config.poolSize).toBe(2);
    expect(warningCodes(config)).toEqual([]);
  });

  test("and the new one may both be mapped", () => {
    const { load } = service({ "default.yml": "$renamed: { a: b }\nb: x", "env-vars.yml": "b: NEW\na: OLD" });
    expect(load({ OLD: "old" }).b).toBe("old");
    expect(load({ OLD: "old", NEW: "new" }).b).toBe("new");
  });

  test("keeps a secret that only one of its names marks out of explain", () => {
    const lower = "$renamed: { db.code: db.password, db.secret: db.word }\ndb: { port: 1 }";
    const config = layered(lower, "db: { code: quince1, secret: quince2, port: 2 }", { APP_DB_PORT: "3" });
    expect(everythingIn(explain(config, "db"))).not.toContain("quince");
  });
});

describe("an empty variable", () => {
  const files = { "default.yml": "a: x\npassword: laptop", "env-vars.yml": "a: A\npassword: PASSWORD" };

  test("lets the value of a .env file through", () => {
    const { load } = service(files, { ".env": "A=from-env", ".env.local": "A=" });
    expect(load({ A: "" }, { dotenv: true }).a).toBe("from-env");
  });

  test("creates no key", () => expect(plain(layered("a: 1", "", { APP_B: "" }))).toEqual({ a: 1 }));

  test.each(["staging", "live"])("for a secret is missing under %s", (profile) => {
    const { message } = failure(() => service(files).load({ ENV: profile, PASSWORD: "" }));
    expect(message).toContain("the variable PASSWORD is empty");
  });

  test.each(["default", "development", "test"])("for a secret is unset under %s", (profile) => {
    expect(service(files).load({ ENV: profile, PASSWORD: "" }).password).toBe("laptop");
  });

  test.each([
    ["__required: false", "laptop"],
    ["__format: string", ""],
  ])("for a secret with %s gives %j", (field, expected) => {
    const { load } = service({ ...files, "env-vars.yml": `password: { __name: PASSWORD, ${field} }` });
    expect(load({ ENV: "live", PASSWORD: "" }).password).toBe(expected);
  });

  test("is named by check --live and --against, which still pass", () => {
    const compose = 'services: { app: { image: a, environment: { A: "", ENV: test } } }';
    const { cli } = service(files, { "compose.yml": compose });
    for (const ran of [cli(["check", "--live", "--strict"], { A: "" }), cli(["check", "--against", "compose.yml"])]) {
      expect(ran.stderr).toContain("the variable A is empty");
      expect(ran.status).toBe(0);
    }
  });
});

describe("a reference that comes out empty", () => {
  test.each([
    ["80", 80],
    ["true", true],
    ["{ a: 1 }", { a: 1 }],
    ["[1]", []],
    ["x", ""],
  ])("over %s gives %j", (lower, expected) => {
    expect(plain(layered(`a: ${lower}`, "a: ${A:-}")).a).toEqual(expected);
  });

  test.each([
    ["z.url()", z.object({ a: z.url().optional() })],
    ["z.coerce.number()", z.object({ a: z.coerce.number().optional() })],
    ["valibot", v.object({ a: v.optional(v.pipe(v.string(), v.url())) })],
  ])("is absent under %s", (_, schema) => {
    expect(plain(layered("a: http://laptop", "a: ${A:-}", {}, { schema }))).toEqual({});
  });

  test("names its variable if the schema needs a value", () => {
    const { message } = failure(() => layered("", "a: ${A:-}", {}, { schema: z.object({ a: z.url() }) }));
    expect(message).toMatch(/came out empty[^]*production\.yml:1[^]*variable A/);
  });
});

test("a null that the schema rejects gives way to the schema's default", () => {
  const config = layered("a: 1", "a: null", {}, { schema: z.object({ a: z.number().default(2) }) });
  expect(config.a).toBe(2);
  expect(explain(config, "a").origin.kind).toBe("schema");
});

describe("forms that would be misread", () => {
  test.each(["${A:b}", "x${A:=b}", "${A:}", "${B:-${A:1}}"])("%s is a syntax error that offers :-", (text) => {
    expect(failure(() => layered(`a: "${text}"`, "", { A: "1" })).message).toMatch(/\$\{A:-\.\.\.\}.*\$\$\{/);
  });

  test("so is Spring's fallback in a .env line that reaches a key", () => {
    const { load } = service({ "default.yml": "a: x" }, { ".env": "APP_A=${B:quince}\nOTHER=${B:c}" });
    const error = failure(() => load({}, { ...prefixed, dotenv: true }));
    expect(error.issues.map(({ code }) => code)).toEqual(["syntax"]);
    expect(everythingIn(error)).not.toContain("quince");
  });

  test("a whole-number fallback does not respell a version", () => {
    expect(failure(() => layered("tag: ${TAG:-1}", "", { TAG: "1.10" })).message).toContain("!!str");
    expect(layered("tag: ${TAG:-1}", "", { TAG: "1.5" }).tag).toBe(1.5);
  });

  test.each(["jobs:", "jobs: # none", "jobs: #none", "jobs:\n# The level\nlevel: b", "jobs:\n  # none for now"])(
    "%j over an object is ambiguous",
    (upper) => expect(errorsOf(() => layered("jobs: { a: 1 }", upper))).toEqual(["ambiguous production.yml:1"]),
  );

  test.each(["jobs:\n  # a: 2", "jobs: # off\n\n#  a: 2", "jobs:\n  # Too slow:\n  # - a"])(
    "%j over an object changes nothing",
    (upper) => expect(plain(layered("jobs: { a: 1 }", upper)).jobs).toEqual({ a: 1 }),
  );

  test("a generated module knows !!str and a key with no value", () => {
    const files = { "default.yml": "tag: !!str ${TAG:-1}\njobs: { a: 1 }", "test.yml": "jobs:" };
    const { cli, at } = service(files);
    cli(["generate", "module", "--out", "module.cjs"]);
    expect(loadEmbedded(require(at("module.cjs")), { env: {} }).tag).toBe("1");
    expect(failure(() => loadEmbedded(require(at("module.cjs")), { env: { ENV: "test" } })).code).toBe("ambiguous");
  });

  test("a profile that looks like that of .env.production is an error, unless it has a .env file of its own", () => {
    const { load, write } = service({ "default.yml": "" }, { ".env.production": "" });
    expect(failure(() => load({ ENV: "prod" }, { dotenv: true })).code).toBe("unknown-profile");
    write(".env.prod", "");
    expect(report(load({ ENV: "prod" }, { dotenv: true })).warnings).toEqual([]);
  });
});

describe("ordinary inputs", () => {
  test.each(["default.yml", "default.json5", "default.toml"])("hexadecimal over hexadecimal in %s", (name) => {
    const text = { yml: "a: 0xff", json5: "{ a: 0xff }", toml: "a = 0xff" }[name.split(".")[1]];
    expect(service({ [name]: text }).load({ APP_A: "0x10" }, prefixed).a).toBe(16);
  });

  test("hexadecimal over a decimal number is still refused", () => {
    expect(errorsOf(() => over("255", "0x10"))).toEqual(["bad-value V"]);
  });

  test("a key takes any string over digits, and a token a number or any other string", () => {
    const config = layered("apiKey: 1\nbotToken: 1", "", { APP_API_KEY: "22", APP_BOT_TOKEN: "1:a" });
    expect(plain(config)).toEqual({ apiKey: "22", botToken: "1:a" });
  });

  test("env-vars.yml may map two spellings", () => {
    const { load } = service({ "default.yml": "e: { A_B: x }", "env-vars.yml": "e: { A_B: UPPER, a_b: LOWER }" });
    expect(plain(load({ LOWER: "y" }))).toEqual({ e: { A_B: "x", a_b: "y" } });
  });

  test.each(["check", "diff", "generate types", "generate module"])("%s skips a list", (command) => {
    const files = { "default.yml": "a: 1", "test.yml": "", "ips.json": '["::1"]', "words.yml": "# words\n- a" };
    const { status, stderr } = service(files).cli(command.split(" "));
    expect(stderr).toMatch(/skipped[^]*ips\.json, words\.yml/);
    expect(status).toBe(0);
  });
});

test("a typo of a secret key stays hidden when an optional store has failed in mid-load", async () => {
  const later = { name: "later", read: () => [{ values: { db: { password: "a", pasword: "quince-jam" } } }] };
  const store = consul({
    address: `http://127.0.0.1:${await freePort()}`,
    prefix: "app",
    optional: true,
    timeout: 200,
  });
  const { module } = service({ "default.yml": "db: { host: a }" });
  const config = await loadConfigAsync(module, { env: {}, sources: [store, later], onWarning() {} });
  expect(everythingIn(config)).not.toContain("quince");
});
