// Samples that look like tokens are put together at run time, so that no scanner takes this file for a leak.
import { inspect } from "node:util";
import { explain, redact } from "confold";
import { loadEmbedded } from "confold/embedded";
import { env, file, profiles, text, values } from "confold/sources";
import { z } from "confold/zod";
import { app, everythingIn, failure, loadSources, service } from "../support/app";

const RANDOM = "Qu1nceJam".repeat(4);
const UUID = ["1b9d6bcd", "bbfd", "4b2d", "9b5d", "ab8dfbbd4bed"].join("-");
const GOOGLE_KEY = ["AI", "za", RANDOM].join("");
const redacted = (given) => redact(loadSources([values(given)]));

test("redacting a deep value does not look up every prefix of its path", () => {
  const deep = Array.from({ length: 95 }).reduce((inner) => ({ level: inner }), "a");
  const config = loadSources([values(deep), env({ map: { pin: { __secret: true } } })]);
  // Each lookup makes the id of a path with JSON.stringify.
  const stringify = jest.spyOn(JSON, "stringify");
  redact(config);
  const lookups = stringify.mock.calls.length;
  stringify.mockRestore();
  expect(lookups).toBeLessThan(20);
});

describe("names", () => {
  test.each([
    ...[
      "DB_PASSWORD_READONLY",
      "DB_PASSWORD_RO",
      "DB_PW_QA",
      "JWT_SECRET_REFRESH",
      "API_KEY_SANDBOX",
      "API_TOKEN_ADMIN",
    ],
    ...["STRIPE_KEY_US", "SECRET_KEY_FALLBACKS", "DBPASS", "DB_PW", "bindpw", "requirepass", "masterpass", "creds"],
    ...["signingkey", "encryptionkey", "csrftoken"],
  ])("%s hides even a plain word", (name) => expect(redacted({ [name]: "quince" })[name]).toBe("[redacted]"));

  test.each([
    ["DB_PASSWORD_RO", 123456],
    ["DB_PASSWORD_RO", "123abc"],
    ["API_KEY_OPENAI", "quince7"],
    ["DB_PASS_REPORTING_EAST", "quince!"],
    ["authHeader", "Token quince"],
    ["apiKeyHeader", "quince"],
    ["htpasswd", "ann:quince"],
    ["GITHUB_TOKEN_CI", RANDOM],
    ["primaryKey", RANDOM],
    ["primaryKey", "Qu1nceJam+".repeat(4)],
    ["routing_key", RANDOM],
    ["VAULT_SECRET_ID", UUID],
  ])("%s hides %s", (name, value) => expect(redacted({ [name]: value })[name]).toBe("[redacted]"));

  test.each([
    { basicAuth: { users: { admin: "quince" } } },
    { creds: { login: "quince" } },
    { args: ["--token", "quince"] },
  ])("its place hides %j", (given) => {
    expect(JSON.stringify([redacted(given), redact(given)])).not.toContain("quince");
  });

  test.each([
    { primaryKey: "id", routingKey: "orders.v2.created", secretId: "prod/db", publicKeyProd: RANDOM },
    { passwordFile: "pw2.txt", secretName: "db-tls1", kmsKeyId: UUID },
    { passwordPolicy: "medium", passwordHint: "8 or more letters" },
    { tokenLifetime: "1h", secretRefreshInterval: "5m", tokenUrl: `https://a.example/${RANDOM}` },
    { passwordResetWindow: 3600000, passwordLockoutMs: 60000, passwordHashIterations: 600000 },
    { tokenAddress: RANDOM, resetPasswordTemplate: "reset-password" },
    { bypass: "a", compass: "north", lowpass: "on", htpasswdFile: "/etc/nginx/users" },
    { basicAuth: { users: ["ann"], realm: "app" }, args: ["--no-password", "db", "--ask-pass", "-v"] },
  ])("%j is shown", (given) => expect(redacted(given)).toEqual(given));

  test("an empty variable that the schema rejects still counts as unset under such a name", () => {
    const sources = [text("dbPw: quince", "yaml"), env({ map: { dbPw: "DB_PW" } })];
    const schema = z.object({ dbPw: z.string().min(1) });
    expect(loadSources(sources, { env: { DB_PW: "" }, schema }).dbPw).toBe("quince");
  });

  test("a tag before a variable with such a name still converts it, and the result is hidden", () => {
    const options = { env: { DB_CREDS: '{ "login": "quince" }' }, expand: true, coerce: true };
    const config = loadSources([text('db: "@json:${DB_CREDS}"', "yaml")], options);
    expect(config.db).toEqual({ login: "quince" });
    expect(redact(config.db)).toEqual({ login: "[redacted]" });
  });

  test("a variable that takes NAME_FILE still has no tag", () => {
    const options = { env: { DB_PASSWORD: "@int:1" }, expand: true, coerce: true };
    expect(loadSources([text("a: ${DB_PASSWORD}", "yaml")], options).a).toBe("@int:1");
  });
});

describe("inside a string", () => {
  test.each([
    ["user: a\n  password: pw\nport: 1", "user: a\n  password: [redacted]\nport: 1"],
    ['- token: "a b" # old', "- token: [redacted] # old"],
    ["X-Api-Key: pw", "X-Api-Key: [redacted]"],
    ["Authorization: Token pw", "Authorization: [redacted]"],
    ["curl -H 'X-Api-Key: pw' host", "curl -H 'X-Api-Key: [redacted]' host"],
    ["//registry.example/:_authToken=pw", "//registry.example/:_authToken=[redacted]"],
    [`https://f.example/api?code=${RANDOM}&a=1`, "https://f.example/api?code=[redacted]&a=1"],
    ["https://f.example/?sig=ab;cdefgh", "https://f.example/?sig=[redacted]"],
    [`Host=h;PrimaryKey=${RANDOM}`, "Host=h;PrimaryKey=[redacted]"],
    [["sk", "svcacct", "a_b", RANDOM].join("-"), "[redacted]"],
    [["sk", "or", "v1", RANDOM].join("-"), "[redacted]"],
    ["smtp://a@b.example:ab cd ef@mail:587", "smtp://a@b.example:[redacted]@mail:587"],
  ])("%j is shown as %j", (thing, shown) => expect(redacted({ thing }).thing).toBe(shown));

  test.each([
    "Password: use 8 or more letters",
    "password: required",
    "https://a.example/?code=DE",
    "redis://cache:6379 belongs to ops@example.org",
  ])("%j is shown", (thing) => expect(redacted({ thing }).thing).toBe(thing));

  test.each([" ", "\n", '"a: ', "a: '", ",key_a=", "auth:a ", "sk-", "a://b: "])(
    "a long string with many of %j is redacted",
    (part) => {
      const { thing } = redact({ thing: `a://b:${part.repeat(20_000)}= password=hunter2` });
      expect(thing).not.toContain("hunter2");
    },
  );
});

describe("a colon with no space after it", () => {
  test.each([
    ["secret:quince", "secret:[redacted]"],
    ["password:1234", "password:[redacted]"],
    ["token:quince7", "token:[redacted]"],
    ["auth:ann:quince", "auth:[redacted]"],
    ["auth:login password:quince", "auth:login password:[redacted]"],
  ])("is a typo in %j", (thing, shown) => expect(redacted({ thing }).thing).toBe(shown));

  test.each([
    ...["auth:50051", "auth:8080/verify", "db:5432 user-auth:8080", "auth:1.2.3-alpine", "auth:latest"],
    ...["auth:login secrets:read token:refresh", "secret:read", "password:reset", "auth:user:write", "api_key:*"],
    "serviceAccount:a@p.iam.gserviceaccount.com",
  ])("is no typo in %j", (thing) => expect(redacted({ thing }).thing).toBe(thing));
});

describe("__secret: false", () => {
  test("does not show a private key", () => {
    const map = "a: { __name: A, __secret: false }\nb: { __name: B, __secret: false }";
    const variables = {
      A: ["-----BEGIN", "PRIVATE KEY-----", RANDOM].join(" "),
      B: ["AGE-SECRET", "KEY", RANDOM].join("-"),
    };
    const config = service({ "default.yml": "", "env-vars.yml": map }).load(variables);
    expect(redact(config)).toEqual({ a: "[redacted]", b: "[redacted]" });
  });

  const mark = env({ map: { web: { apiKey: { __secret: false } } } });
  const load = (yaml, options) => loadSources([text(yaml, "yaml"), mark], options);

  test.each([
    [GOOGLE_KEY],
    [`https://${RANDOM}@o1.ingest.example/2`],
    [["eyJhbGciOiJub25lIn0", "e30", RANDOM].join(".")],
    [`https://maps.example/js?key=${GOOGLE_KEY}&access_token=pk.${RANDOM}`],
    [[GOOGLE_KEY]],
  ])("shows %j", (apiKey) => {
    expect(redact(load(JSON.stringify({ web: { apiKey } }))).web.apiKey).toEqual(apiKey);
  });

  test.each([
    ["a URL's password", `web: { apiKey: "pg://u:${RANDOM}@h" }`],
    ["a password with no scheme", `web: { apiKey: "u:${RANDOM}@h/db" }`],
    ["a secret in a connection string", `web: { apiKey: "Host=h;AccountKey=${RANDOM}" }`],
    ["a password in a query", `web: { apiKey: "https://h/?client_secret=${RANDOM}" }`],
    ["a shape inside a marked object", `web: { apiKey: { inner: ${GOOGLE_KEY} } }`],
    ["a shape from an alias", `other: &a ${GOOGLE_KEY}\nweb: { apiKey: *a }`],
    ["a query's token from an alias", `other: &a https://h/?token=${RANDOM}\nweb: { apiKey: *a }`],
    ["a shape from a reference", `other: ${GOOGLE_KEY}\nweb: { apiKey: "\${self:other}" }`],
  ])("does not show %s", (_, yaml) => expect(inspect(load(yaml, { expand: true }))).not.toContain(RANDOM));

  test("does not show a shape from an alias to another profile's section", () => {
    const yaml = `shared: { other: &a ${GOOGLE_KEY} }\ndefault: { web: { apiKey: *a } }`;
    expect(inspect(loadSources([profiles(text(yaml, "yaml")), mark]))).not.toContain(RANDOM);
  });

  test("does not show a shape from an INI reference", () => {
    const { at } = app({ "a.ini": `[web]\nother = ${GOOGLE_KEY}\napiKey = %(other)s` });
    const config = loadSources([file(at("a.ini"), { interpolation: "basic" }), mark]);
    expect(config.web.apiKey).toEqual(GOOGLE_KEY);
    expect(redact(config).web.apiKey).toBe("[redacted]");
  });

  test("does not show a shape from an alias in a generated module", () => {
    const { cli, at } = service({
      "default.yml": `other: &a ${GOOGLE_KEY}\nweb: *a`,
      "env-vars.yml": "web: { __secret: false }",
    });
    cli(["generate", "module", "--out", "made.cjs", "--reveal"]);
    expect(inspect(loadEmbedded(require(at("made.cjs"))))).not.toContain(RANDOM);
  });

  test("does not show a value from a store of secrets", () => {
    const store = { name: "store", read: () => [{ values: { web: { apiKey: GOOGLE_KEY } }, secret: true }] };
    expect(inspect(loadSources([store, mark]))).not.toContain(RANDOM);
  });

  test("does not show a secret that a transform put there", () => {
    const schema = z.any().transform(({ token }) => ({ web: { apiKey: `Bearer ${token}` } }));
    expect(inspect(load(`token: ${RANDOM}\nweb: { apiKey: a }`, { schema }))).not.toContain(RANDOM);
  });
});

describe("a value that overrides one from a store of secrets", () => {
  const store = { name: "store", read: () => [{ values: { licence: "old", pins: ["a"] }, secret: true }] };
  const load = (licence, variables) =>
    loadSources([store, values({ pins: ["b", "c"] }), env({ map: { licence } })], { env: variables });

  test("is hidden", () => {
    const config = load("LICENCE", { LICENCE: "quince" });
    expect(redact(config)).toEqual({ licence: "[redacted]", pins: ["[redacted]", "[redacted]"] });
    expect(explain(config, "licence").value).toBe("[redacted]");
  });

  test("is not quoted in an error", () => {
    const error = failure(() => load({ __name: "LICENCE", __format: "number" }, { LICENCE: "quince" }));
    expect(everythingIn(error)).not.toContain("quince");
  });

  test("is shown if its key has __secret: false", () => {
    expect(redact(load({ __name: "LICENCE", __secret: false }, { LICENCE: "free" })).licence).toBe("free");
  });
});

describe("a loaded configuration that goes into another load", () => {
  const db = { login: "quince", pins: [1234], tagged: "@int:1" };
  const store = { name: "store", read: () => [{ values: { db }, secret: true }] };
  const first = loadSources([values({ db: { host: "a", url: "pg://u:quince@h" } }), store]);
  const shown = {
    host: "a",
    url: "pg://u:[redacted]@h",
    login: "[redacted]",
    pins: ["[redacted]"],
    tagged: "[redacted]",
  };

  test.each([
    ["as defaults", () => service({ "default.yml": "" }).load({}, { defaults: first }).db],
    ["as a part", () => loadSources([values(first.db)])],
    ["inside other values", () => loadSources([values({ one: first.db, two: [first] })]).two[0].db],
    ["in a profile's section", () => loadSources([profiles(values({ default: first }))]).db],
    ["from a custom source", () => loadSources([{ name: "own", read: () => [{ values: first }] }]).db],
  ])("keeps its secrets %s", (_, load) => expect(redact(load())).toEqual(shown));

  test("has no tag in a secret, which may start with anything", () => {
    expect(loadSources([values(first)], { coerce: true }).db.tagged).toBe("@int:1");
  });
});

test.each(["owner:hunter2@db.example.com", "credentials:admin,hunter2", "auth:admin hunter2", "jwt:hunter2"])(
  "the password in %s is hidden",
  (thing) => expect(redacted({ thing }).thing).not.toContain("hunter2"),
);

test("the texts of a password form, and a count of tokens, are shown", () => {
  const given = { passwordResetRoute: "#/reset", passwordHint: "8+chars", maxtoken: 4096 };
  expect(redacted(given)).toEqual(given);
});

test("a tag that a file writes before a reference to a secret converts it, and the result is hidden", () => {
  const yaml = `creds: '{"u":"x"}'\ndb: "@json:\${self:creds}"`;
  const config = loadSources([text(yaml, "yaml")], { expand: true, coerce: true });
  expect(config.db).toEqual({ u: "x" });
  expect(redact(config).db).toEqual({ u: "[redacted]" });
});

test("a token that an INI reference brings in does not turn off the value's tag", () => {
  const token = ["ghp", RANDOM].join("_");
  const { at } = app({ "a.ini": `t = ${token}\nopts = @json:{"t":"%(t)s"}` });
  const config = loadSources([file(at("a.ini"), { interpolation: "basic" })], { coerce: true });
  expect(config.opts).toEqual({ t: token });
  expect(everythingIn(redact(config))).not.toContain(token);
});
