// Samples that look like tokens are put together at run time, so that no scanner takes this file for a leak.
import { inspect } from "node:util";
import { explain, redact } from "confold";
import { loadEmbedded } from "confold/embedded";
import { env, profiles, text, values } from "confold/sources";
import { secret, z } from "confold/zod";
import { everythingIn, failure, loadSources, service } from "../support/app";

const S = "Qu1nceJam".repeat(4);
const printed = (config) => inspect([config, redact(config)], { depth: 9 }) + JSON.stringify(redact(config));
const load = (given, options) => loadSources([values(given)], options);

test.each([
  { stripe: { key: S } },
  { session: { keys: [S] } },
  { secret_key_base: S },
  { privateKeyPem: S },
  { API_KEY_PROD: S },
  { passwordHash: S },
  { salt: S },
  { cookie: S },
  { basicAuth: S },
  { headers: [{ name: "X-Api-Key", value: S }] },
  { tags: [{ key: "db_password", value: S }] },
  { credentials: { login: S } },
])("its name hides %j", (given) => {
  expect(printed(load(given))).not.toContain(S);
  expect(inspect(redact(given), { depth: 9 })).not.toContain(S);
});

test.each([
  ["a private key", ["-----BEGIN RSA PRIVATE", `KEY-----\n${S}`].join(" ")],
  ["a payment key", ["sk", "live", S].join("_")],
  ["a forge's token", ["ghp", S].join("_")],
  ["a chat token", ["xoxb", S].join("-")],
  ["a JWT", ["eyJhbGciOiJub25lIn0", "e30", S].join(".")],
  ["a Bearer value", `Bearer ${S}`],
  ["a Basic value in a header", `curl -H 'X: Basic ${S}'`],
  ["a webhook", ["https://discord.com/api/webhooks/1", S].join("/")],
  ["a token as a URL's user", `https://${S}@git.example/a.git`],
  ["a token with a dummy password", `https://${S}:x-oauth-basic@git.example/a.git`],
  ["a signature", `https://files.example/a?v=1&X-Amz-Signature=${S}`],
  ["a password with no scheme", `user:${S}@proxy.example:8080`],
  ["a password after a mistyped scheme", `postgres:/user:${S}@db/app`],
  ["a password with no space before it", `password:${S}`],
])("%s is hidden under any name", (_, thing) => expect(printed(load({ thing }))).not.toContain(S));

test.each([
  { token: { expiresIn: "1h" }, password: { minLength: 8 } },
  { foreignKey: "user_id", maxKeys: 1000, proxyPass: "http://up", saltRounds: 10 },
  { sort: { key: "name" }, cache: { key: "page" }, tags: [{ key: "team", value: "blue" }] },
  { auth: { provider: "ldap" }, cookie: { name: "sid" } },
  { repo: "git@git.example:a/b.git", mail: "mailto:ops@example.org", image: "node:20@sha256:ab", lib: "npm:zod@4" },
  { plan: "Basic authentication is off", locale: "sk-SK", page: "https://a.example/?key=name" },
])("%j is shown", (given) => expect(redact(load(given))).toEqual(given));

test("a key is secret if its mapped variable is named like one, even while that is not set", () => {
  const config = service({
    "default.yml": `billing: { id: ${S} }`,
    "env-vars.yml": "billing: { id: BILLING_SECRET }",
  }).load();
  expect(printed(config)).not.toContain(S);
});

test("the words that hide a key also give it NAME_FILE, and no @ tag", () => {
  const { load, at } = service(
    {
      "default.yml": "pepper: '@int:1'\nmaxKeys: '@int:2'",
      "env-vars.yml": "salt: SALT\nforeignKey: FK",
    },
    { held: "x" },
  );
  const config = load({ SALT_FILE: at("held"), FK_FILE: at("held") }, { coerce: true });
  expect(config).toEqual({ pepper: "@int:1", maxKeys: 2, salt: "x" });
  expect(redact(config)).toEqual({ pepper: "[redacted]", maxKeys: 2, salt: "[redacted]" });
});

describe("a secret stays hidden", () => {
  test.each([
    ["through an alias", `password: &p ${S}\nother: *p`],
    ["at the anchor that a secret key uses", `other: &p ${S}\npassword: *p`],
    ["through <<", `credentials: &c { login: ${S} }\ndb:\n  <<: *c`],
    ["through an alias, in the full parser", `a: !!str 1\npassword: &p ${S}\nother: *p`],
  ])("%s, also in a generated module", (_, yaml) => {
    const { load, cli, at } = service({ "default.yml": yaml });
    cli(["generate", "module", "--out", "made.cjs", "--reveal"]);
    expect(printed(load()) + printed(loadEmbedded(require(at("made.cjs"))))).not.toContain(S);
  });

  test("through an alias from another profile's section", () => {
    const source = profiles(text(`shared: { password: &p ${S} }\ndefault: { other: *p }`, "yaml"));
    expect(printed(loadSources([source]))).not.toContain(S);
  });

  test("where a marked variable is used in ${...}", () => {
    const sources = [
      text('url: "https://h.example/${HOOK}"', "yaml"),
      env({ map: { id: { __name: "HOOK", __secret: true } } }),
    ];
    expect(printed(loadSources(sources, { env: { HOOK: S }, expand: true }))).not.toContain(S);
  });

  class Database {
    constructor({ login, host }) {
      Object.assign(this, { host, nested: { pw2: login }, self: this });
    }
  }
  class Sealed {
    #login;
    constructor({ login }) {
      this.#login = login;
    }
    toJSON() {
      return { login: this.#login };
    }
  }

  test.each([
    ["a Set", (db) => new Set(Object.values(db))],
    ["a Map", (db) => new Map(Object.entries(db))],
    ["a class instance", (db) => new Database(db)],
    ["a private field with toJSON", (db) => new Sealed(db)],
  ])("in %s that a schema makes", (_, make) => {
    const schema = z.object({ db: z.object({ login: secret(), host: z.string() }).transform(make) });
    const config = load({ db: { login: S, host: "db.internal" } }, { schema });
    expect(
      printed(config) + inspect(config.db, { depth: 9 }) + inspect(explain(config, "db"), { depth: 9 }),
    ).not.toContain(S);
  });
});

test("an instance that holds no secret is left as it is", () => {
  const data = { since: new Date(0), allowed: new Set(["a"]), url: new URL("https://a.example") };
  for (const [key, value] of Object.entries(redact(data))) expect(value).toBe(data[key]);
});

test("redact takes process.env", () => {
  const { stdout } = service({}).node(["-p", 'JSON.stringify(require("confold").redact(process.env))'], {
    MY_PASSWORD: S,
    TZ: "UTC",
  });
  expect(JSON.parse(stdout)).toEqual({ MY_PASSWORD: "[redacted]", TZ: "UTC" });
});

test.each([
  ["as a value", `db:\n  password:${S}`, z.object({ db: z.object({ password: z.string() }) })],
  ["as a key", `db: { host: a, password:${S} }`, z.object({ db: z.object({ host: z.string() }) })],
  ["as a key that the schema rejects", `db: { password:${S} }`, z.object({ db: z.strictObject({}) })],
])("an error after a missing space does not quote the password %s", (_, yaml, schema) => {
  const error = failure(() => loadSources([text(yaml, "yaml")], { schema, strict: true }));
  expect(everythingIn([error, error.toJSON()])).not.toContain(S);
});
