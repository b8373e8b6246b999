import { inspect } from "node:util";
import fc from "fast-check";
import * as v from "valibot";
import { explain, redact, report } from "confold";
import { argv, env, file, secretFiles, text, values } from "confold/sources";
import { z } from "confold/zod";
import { app, everythingIn, failure, loadSources, service } from "../support/app";
import { runs } from "../support/random";

test.each([
  "password",
  "PGPASSWORD",
  "db_pass",
  "passWord",
  "pass-phrase",
  "clientSecrets",
  "APIKey",
  "apikeys",
  "STRIPE_KEY",
  "sentryDSN",
  "DSNs",
  "Authorization",
  "credentials",
  "token2",
  "APIkey",
  "DBpass",
  "secretkey",
  "db.pwd",
])("%s names a secret", (name) => expect(redact({ [name]: "x" })).toEqual({ [name]: "[redacted]" }));

test.each([
  "bypass",
  "tokenUrl",
  "key",
  "keys",
  "publicKey",
  "CACHE_KEY",
  "sort-keys",
  "monkey",
  "passwordFile",
  "secretary",
  "compass",
])("%s does not name a secret", (name) => expect(redact({ [name]: "x" })).toEqual({ [name]: "x" }));

test.each([
  ["postgres://ann:pw@db:5432/x", "postgres://ann:[redacted]@db:5432/x"],
  ["redis://:p@ss/w#rd@cache/0", "redis://:[redacted]@cache/0"],
  ["amqp://a:1@one,amqp://b:2@two", "amqp://a:[redacted]@one,amqp://b:[redacted]@two"],
  ["smtp://ann@example.org:pw@mail/?to=b@c", "smtp://ann@example.org:[redacted]@mail/?to=b@c"],
  ["https://h/x?access_token=t&page=2&max_tokens=5", "https://h/x?access_token=[redacted]&page=2&max_tokens=5"],
  ["Server=h;Password=two words;User Id=sa", "Server=h;Password=[redacted];User Id=sa"],
  ["Driver={x};Pwd={a;b};Uid=u", "Driver={x};Pwd=[redacted];Uid=u"],
  ["host=h password='a b' dbname=d", "host=h password=[redacted] dbname=d"],
  ["AccountName=n;AccountKey=abc==;X=1", "AccountName=n;AccountKey=[redacted];X=1"],
  ["ann:pw@tcp(db:3306)/x", "ann:[redacted]@tcp(db:3306)/x"],
  ["jdbc:oracle:thin:ann/pw@db:1521:x", "jdbc:oracle:thin:ann/[redacted]@db:1521:x"],
  ["amqp://u:123/pw@h", "amqp://u:[redacted]@h"],
  ["mongodb://h:1/db?appName=a@b", "mongodb://h:1/db?appName=a@b"],
  ['{"user":"a", "password": "p", token:"t"}', '{"user":"a", "password": "[redacted]", token:"[redacted]"}'],
  ["${DB_PASSWORD:-pw} ${HOST:-h}", "${DB_PASSWORD:-[redacted]} ${HOST:-h}"],
  ["https://host:8080/users/a@b", "https://host:8080/users/a@b"],
  ["ssh://git@host/repo mailto:a@b", "ssh://git@host/repo mailto:a@b"],
])("%s is shown as %s", (written, shown) => {
  expect(redact({ url: written }).url).toBe(shown);
  expect(inspect(loadSources([values({ url: written })]).valueOf())).toContain(shown.replaceAll("'", ""));
});

test("console.log redacts the configuration and each part of it, and reading does not", () => {
  const config = service({
    "default.yml": "tokens: [a1, 7]\nsecrets: { on: true, n: 12, none: ~ }\nplain: { a: 1 }",
  }).load();
  expect(redact(config)).toEqual({
    tokens: ["[redacted]", 7],
    secrets: { on: true, n: "[redacted]", none: null },
    plain: { a: 1 },
  });
  expect(inspect(config.tokens)).toBe("[ '[redacted]', 7 ]");
  expect(JSON.stringify(config.tokens)).toBe('["a1",7]');
  expect(config).toStrictEqual({
    tokens: ["a1", 7],
    secrets: { on: true, n: 12, none: null },
    plain: { a: 1 },
  });
});

test("a part keeps its marks inside other data, and other data may contain itself", () => {
  const map = "db: { login: { __name: LOGIN, __secret: true }, token: { __secret: false } }";
  const config = service({ "default.yml": "db: { token: shown }", "env-vars.yml": map }).load({ LOGIN: "hunter2" });
  const event = { db: config.db, apiKey: "k", url: new URL("https://a:b@c/") };
  event.self = event;
  expect(redact(event)).toEqual({
    db: { token: "shown", login: "[redacted]" },
    apiKey: "[redacted]",
    url: "https://a:[redacted]@c/",
    self: "[circular]",
  });
});

test("a secret is in no error, warning or explanation, however the load goes", () => {
  const { at, write } = app();
  const secret = fc.stringMatching(/^[a-z!&*{"' #:@[\\-]{0,3}Zq7x9[a-z"' }\]#:\\]{0,3}$/);
  const json = JSON.stringify;
  const plantings = [
    (s) => [[text(`password: ${s}`, "yaml")]],
    (s) => [[text(`{"password": "${s}"}`, "json")]],
    (s) => [[text(`{"password": ${s}}`, "json")]],
    (s) => [[text(`password = "${s}"`, "toml")]],
    (s) => [[text(`password = ${s}`, "toml")]],
    (s) => [[text(`password = "${s}"`, "hcl")]],
    (s) => [[text(`password = ${s}`, "ini")]],
    (s) => [[text(`password=${s}`, "properties")]],
    (s) => [[text(`PASSWORD=${s}`, "env")]],
    (s) => [[values({ password: 1 }), argv(["--password", s])]],
    (s) => [[values({ password: true }), env()], { PASSWORD: s }],
    (s) => [[values({ n: [1] }), env({ map: { n: "API_TOKEN" } })], { API_TOKEN: s }],
    (s) => [[env({ prefix: "APP" })], { APP_PASSWORD_FILE: s }],
    ...["number", "boolean", "json", "yaml", "toml"].map((format) => (s) => [
      [env({ map: { n: { __name: "N", __secret: true, __format: format } } })],
      { N: s },
    ]),
    (s) => [[values({ n: 1 }), env()], { N: `redis://u:${encodeURIComponent(s)}@h` }],
    (s) => [[values({ n: 1 }), text("n: x${API_TOKEN}", "yaml")], { API_TOKEN: s }],
    (s) => [[text(`password: ${json(s)}\nn: \${self:password}`, "yaml")]],
    (s) => [[values({ n: 1 }), { name: "store", read: () => [{ values: { n: s }, secret: true, untyped: true }] }]],
    (s) => [
      [
        values({ password: s }),
        {
          name: "thrower",
          read: ({ current }) => {
            throw new Error(`bad ${current.password}`);
          },
        },
      ],
    ],
    (s) => (write("s/n", s), [[values({ n: 1 }), secretFiles(at("s"))]]),
    (s) => (write("t.yml.liquid", "n: {{ env.API_TOKEN | json }}"), [[file(at("t.yml.liquid"))], { API_TOKEN: s }]),
  ];
  // As `{Zq7x9}` does in YAML. Keys are never redacted.
  const becomesKey = (sources, variables) => {
    try {
      return /Zq7x9(?:[^"\\]|\\.)*":/.test(json(loadSources(sources, { env: variables })));
    } catch {
      return false;
    }
  };
  const talkative = (message) => ({
    "~standard": { version: 1, vendor: "test", validate: (input) => ({ issues: [{ message: message(input) }] }) },
  });
  const both = (make) => ({ password: make(), n: make() });
  const schemas = [
    undefined,
    z.object(both(() => z.number())),
    z.object(both(() => z.enum(["a"]))),
    v.object(both(() => v.number())),
    v.object(both(() => v.pipe(v.string(), v.toUpperCase(), v.email()))),
    v.pipe(
      v.any(),
      v.transform((input) => JSON.parse(`!${input.password ?? input.n}`)),
    ),
    talkative((input) => `refused ${json(input)}`),
  ];
  fc.assert(
    fc.property(
      secret,
      fc.constantFrom(...plantings),
      fc.constantFrom(...schemas),
      fc.boolean(),
      (s, plant, schema, strict) => {
        const [sources, variables = {}] = plant(s);
        fc.pre(!becomesKey(sources, variables));
        const seen = [];
        try {
          const config = loadSources(sources, {
            env: variables,
            schema,
            strict,
            coerce: true,
            expand: true,
            onWarning: (warning) => seen.push(warning),
          });
          seen.push(inspect(config), redact(config), report(config), explain(config, "n"), explain(config, "password"));
        } catch (error) {
          if (error.name !== "ConfigError") throw error;
          seen.push(error, error.toJSON());
        }
        expect(everythingIn(seen).toLowerCase()).not.toContain("zq7x9");
      },
    ),
    runs(300),
  );
}, 3_600_000);

test("an error reads as what, where, and what to do", () => {
  const map =
    "db:\n  port: { __name: DB_PORT, __format: number }\n  password: { __name: DB_PASSWORD, __required: true }";
  const error = failure(() =>
    service({ "default.yml": "", "production.yml": "", "env-vars.yml": map }).load({
      ENV: "production",
      DB_PORT: "80abc",
    }),
  );
  expect(`${error}`).toBe(`ConfigError: 2 problems in the configuration of app (profile production, from ENV)
  db.port: expected a number, got "80abc"
    set by the variable DB_PORT
  db.password: no value
    set the variable DB_PASSWORD (config/env-vars.yml:3:3)`);
  expect(error.issues.map(({ code }) => code)).toEqual(["bad-value", "missing"]);
});

test("a key or value cannot forge a line of an error", () => {
  const { message } = failure(() =>
    loadSources([env({ map: { "a\n\x1b[2Jb": { __name: "A", __format: "number" } } })], { env: { A: "\x9b1\u2028" } }),
  );
  expect(message.split("\n")).toHaveLength(3);
  expect(message).not.toMatch(/[^\n -~]/);
});

test("what a transform makes of a secret is secret, in its place or under another key", () => {
  const input = z.object({ list: z.string(), password: z.string(), user: z.string() });
  const schema = input.transform(({ list, password, user }) => ({
    list: list.split(","),
    login: `a ${password}`,
    url: `x://a:${password}@h`,
    user,
  }));
  const config = loadSources([values({ password: "hunter2", user: "ann" }), env({ map: { list: "API_KEYS" } })], {
    schema,
    env: { API_KEYS: "a,b" },
  });
  expect(redact(config)).toEqual({
    list: ["[redacted]", "[redacted]"],
    login: "[redacted]",
    url: "x://a:[redacted]@h",
    user: "ann",
  });
});

describe("a secret environment variable that sets no key", () => {
  const variables = { API_TOKEN: "Zq7x9", REDIS_URL: "redis://app:Wv3k8@cache", REGION: "eu-west" };
  const message = "rejected Zq7x9 and Wv3k8 in eu-west";
  const throwing = () => {
    throw new Error(message);
  };
  const schemaWith = (validate) => ({ "~standard": { version: 1, vendor: "test", validate } });

  test.each([
    ["a schema's issue", [], { schema: schemaWith(() => ({ issues: [{ message }] })) }],
    ["an error that a schema throws", [], { schema: schemaWith(throwing) }],
    ["an error that a source throws", [{ name: "store", read: throwing }], {}],
    ["an error that a merge function throws", [values({ n: 2 })], { merge: throwing }],
  ])("is redacted in the message of %s", (_, sources, options) => {
    const error = failure(() => loadSources([values({ n: 1 }), ...sources], { env: variables, ...options }));
    expect(error.message).toContain("rejected [redacted] and [redacted] in eu-west");
    expect(everythingIn(error)).not.toMatch(/Zq7x9|Wv3k8/);
  });
});

test("a secret that a higher layer overrides is kept out of what a source throws", () => {
  const read = () => {
    throw new Error("quince-jam was refused");
  };
  const sources = [values({ password: "quince-jam" }), values({ password: "other" }), { name: "store", read }];
  expect(failure(() => loadSources(sources)).message).toContain("[redacted] was refused");
});

test("a very short secret is taken out of a message only where it is a whole word", () => {
  const read = ({ current }) => {
    throw new Error(`${current.password} was refused`);
  };
  expect(failure(() => loadSources([values({ password: "fus" }), { name: "store", read }])).message).toContain(
    "[redacted] was refused",
  );
});

test("a part of a configuration is hidden when it is put under a secret name", () => {
  const { db } = loadSources([values({ db: { login: "app" } })]);
  expect(redact({ credentials: db })).toEqual({ credentials: { login: "[redacted]" } });
});

test("a secret that the schema's message quotes in a shortened form is cut from the error", () => {
  const password = z
    .string()
    .refine(() => false, { error: ({ input }) => `too weak, received ${input.slice(0, 6)}...` });
  const { issues } = failure(() =>
    loadSources([values({ password: "quince-jam" })], { schema: z.object({ password }) }),
  );
  expect(issues[0].message).toBe("too weak");
});

test("an error does not suggest the choice that is closest to a secret", () => {
  const schema = z.object({ password: z.enum(["quince-jam", "other"]) });
  const { issues } = failure(() => loadSources([values({ password: "quince-jan" })], { schema }));
  expect(issues[0].hint).toBeUndefined();
});
