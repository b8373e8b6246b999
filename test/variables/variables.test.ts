import { explain, redact, report } from "confold";
import { env, values } from "confold/sources";
import { app, failure, loadSources, service, warningCodes } from "../support/app";

describe("the map of variables", () => {
  const mapped = (base, map, variables, options) =>
    service({ "default.yml": base, "env-vars.yml": map }).load(variables, options);

  test("sets values, by any spelling of a leaf, in maps and lists", () => {
    const config = mapped(
      "l: [{ a: 1, b: 1 }, 2]",
      "a: ${A}\nb: [NONE, $B, A]\nc: { __name: [A], __format: number }\nd:\ne: toString\nl: { 0: { a: A } }",
      { A: "1", B: "2" },
    );
    expect(config).toEqual({ l: [{ a: 1, b: 1 }, 2], a: "1", b: "2", c: 1 });
    expect(explain(config, "l.0.a").origin.name).toBe("A");
    expect(explain(config, "l.0.b").origin.kind).toBe("file");
    expect(warningCodes(config)).toEqual([]);
    expect(failure(() => mapped("l: [1]", "l: { 1: A }", { A: "x" })).code).toBe("bad-value");
  });

  test("takes an empty variable as unset", () => {
    const map = "{ s: E, n: [E, F], b: E, l: E, m: E, z: E, j: { __name: E, __format: json } }";
    expect(mapped("{ s: a, n: 1, b: true, l: [], m: {}, z: ~ }", map, { E: "", F: "2" })).toEqual({
      s: "a",
      n: 2,
      b: true,
      l: [],
      m: {},
      z: null,
    });
  });

  test.each(["8080", "true", "http://hunter2", "[A, 1]", "{ __format: json }"])(
    "skips the leaf %s with a warning",
    (leaf) => {
      const config = mapped("", `k: ${leaf}`, { A: "1" });
      expect(config).toEqual({});
      expect(warningCodes(config)).toEqual(["bad-mapping"]);
      expect(report(config).warnings[0].message).toMatch(/^(?!.*hunter2).*env-vars\.yml:1:1/);
    },
  );

  test.each([
    "{ __name: A, __format: date }",
    "{ __name: A, __secert: true }",
    "{ __nmae: A }",
    "{ __name: A, __required: 1 }",
  ])("refuses the entry %s", (entry) => {
    expect(failure(() => mapped("", `k: ${entry}`, { A: "1" })).issues).toMatchObject([
      { code: "bad-mapping", path: "k" },
    ]);
  });

  test("takes only a layer from outside for a required key", () => {
    const load = (variables, options) =>
      mapped("k: placeholder", "k: { __name: K, __required: [dev] }", { ENV: "development", ...variables }, options);
    for (const [variables, options] of [[{}], [{ K: "" }], [{}, { defaults: { k: "x" } }]])
      expect(failure(() => load(variables, options)).code).toBe("missing");
    expect(load({ K: "a" }).k).toBe("a");
    expect(load({ K: "" }, { sources: [values({ k: "b" })] }).k).toBe("b");
    expect(load({ ENV: "test" }).k).toBe("placeholder");
  });

  test("reads NAME_FILE for a secret", () => {
    const { load, at } = service(
      {
        "default.yml": "",
        "env-vars.yml": "pin: { __name: PIN, __secret: true, __format: integer }\nlogin: DB_PASSWORD\nlog: LOG",
      },
      { pin: "12\r\n", pw: "a\n\n" },
    );
    const config = load({ PIN_FILE: at("pin"), DB_PASSWORD_FILE: "pw", DB_PASSWORD: "", LOG_FILE: at("pw") });
    expect(config).toEqual({ pin: 12, login: "a\n" });
    expect(redact(config)).toEqual({ pin: "[redacted]", login: "[redacted]" });
    expect(load({ PIN_FILE: at("none"), PIN: "1" })).toEqual({ pin: 1 });
    expect(failure(() => load({ PIN_FILE: at("none") })).message).toMatch(/none[^]*PIN_FILE/);
  });
});

describe("envPrefix", () => {
  const base = { db: { host: "a", poolSize: 1 }, database: { host: "b" }, list: [{ n: 1 }], logFile: "x" };
  const prefixed = (variables, more = {}) =>
    loadSources([values({ ...base, ...more })], { envPrefix: "APP_", env: variables });

  test.each([
    ["APP_DB_POOL_SIZE", "db.poolSize"],
    ["APP_DBPOOLSIZE", "db.poolSize"],
    ["APP_LIST_0_N", "list.0.n"],
    ["APP_LIST_0_NEW", "list.0.new"],
    ["APP_LOG_FILE", "logFile"],
    ["APP_PID_FILE", "pid_file"],
    ["APP_DATABASE_PORT", "database.port"],
    ["APP_DB_IDLE__MAX_AGE", "db.idle.max_age"],
    ["APP_DBX_Y", "dbx_y"],
  ])("%s sets %s", (name, path) => {
    const config = prefixed({ [name]: "2" });
    expect(explain(config, path).origin.name).toEqual(name);
    expect(warningCodes(config)).toEqual([]);
  });

  test("warns of a near miss anywhere in the name", () => {
    for (const name of ["APP_DB_POOL_SZIE", "APP_DATABSE_HOST"])
      expect(warningCodes(prefixed({ [name]: "v" }))).toEqual(["unknown-key"]);
  });

  test("wants __ where two keys match", () => {
    const more = { db_pool: { size: 1 } };
    expect(failure(() => prefixed({ APP_DB_POOL_SIZE: "v" }, more)).code).toBe("ambiguous");
    expect(prefixed({ APP_DB__POOL_SIZE: "2" }, more).db.poolSize).toBe(2);
    expect(prefixed({ APP_DB_POOL__SIZE: "3" }, more).db_pool.size).toBe(3);
  });

  test("passes over what Kubernetes injects, but not a real port", () => {
    const injected = {
      APP_SERVICE_HOST: "10.0.0.1",
      APP_SERVICE_PORT_HTTP: "80",
      APP_PORT_80_TCP: "tcp://10.0.0.1:80",
    };
    expect(prefixed({ ...injected, APP_PORT: "tcp://10.0.0.1:80" })).toEqual(base);
    expect(prefixed({ ...injected, APP_PORT: "1" }).port).toBe("1");
  });

  test("reads secrets' files, and what APP_CONFIG names", () => {
    const { at } = app({
      pw: "s\n",
      "etc/1/a.yml": "a: 1",
      "etc/2/a.yml": "a: 2",
      "etc/2/b.toml": "b = 2",
      "etc/2/README": "",
    });
    expect(prefixed({ APP_DB_PASSWORD_FILE: at("pw") }).db.password).toBe("s");
    expect(
      ["etc/1/a.yml", "etc/2", "etc/*/a.yml", "etc/2/*"].map((path) => prefixed({ APP_CONFIG: at(path) }).a),
    ).toEqual([1, 2, 2, 2]);
    expect(failure(() => prefixed({ APP_CONFIG: at("etc/x*") })).code).toBe("no-config");
  });
});

test("env() takes known keys only, and leaves a map to a variable that is JSON", () => {
  const load = (variables) =>
    loadSources([values({ user: { name: "a" }, port: 1 }), env()], { coerce: true, env: variables });
  expect(load({ USER: "root", USER_NAME: "b", port: "2", OTHER: "x" })).toEqual({ user: { name: "b" }, port: 1 });
  expect(load({ USER: '{"id":1}' }).user).toEqual({ name: "a", id: 1 });
});

describe("dotenv", () => {
  const files = {
    ".env": "A=1\nB=1\nC=1\nD=1\nNODE_ENV=production",
    ".env.local": "B=2",
    ".env.dev": "\nC=3",
    ".env.development.local": "D=x",
  };
  const { load, at } = service({ "default.yml": "", "env-vars.yml": "{ a: A, b: B, c: C, d: D }" }, files);

  test("lies beneath the real variables, and leaves process.env alone", () => {
    const config = load({ ENV: "development", A: "real" }, { dotenv: true });
    expect(config).toEqual({ a: "real", b: "2", c: "3", d: "x" });
    expect(warningCodes(config)).toEqual([]);
    expect(process.env.B).toBe(undefined);
    expect(explain(config, "c").origin).toEqual({ kind: "file", name: at(".env.dev"), line: 2, column: 1 });
    expect(load({ ENV: "test" }, { dotenv: true }).b).toBe("1");
  });

  test("is named in an error beside the variable", () => {
    expect(failure(() => load({ ENV: "dev" }, { dotenv: true, coerce: true, defaults: { d: 1 } })).message).toContain(
      "the variable D (.env.development.local:1:1)",
    );
  });
});

test("a real NAME_FILE wins over a NAME from a .env file", () => {
  const { load } = service(
    { "default.yml": "", "env-vars.yml": "password: PASSWORD" },
    { ".env": "PASSWORD=mine", pw: "mounted" },
  );
  expect(load({ PASSWORD_FILE: "pw" }, { dotenv: true }).password).toBe("mounted");
  expect(failure(() => load({ PASSWORD_FILE: "secrets/none" })).message).toContain("secrets/none cannot be read");
  expect(failure(() => load({ PASSWORD_FILE: "\\hunter2\\" })).message).not.toContain("hunter2");
});

test("a map of variables with a typo in its name is an error", () => {
  expect(failure(() => service({ "default.yml": "", "env_vars.yml": "a: A" }).load()).code).toBe("ignored-file");
});

test("a variable that a profile requires is also required in a profile that extends it", () => {
  const { load } = service({
    "default.yml": "host: a",
    "production.yml": "host: b",
    "staging.yml": "$extends: production",
    "env-vars.yml": "host: { __name: HOST, __required: [production] }",
  });
  expect(failure(() => load({ ENV: "staging" })).issues).toMatchObject([{ code: "missing", path: "host" }]);
});

test("an empty string from code does not supply a required variable", () => {
  const sources = [values({ host: "" }), env({ map: { host: { __name: "HOST", __required: true } } })];
  expect(failure(() => loadSources(sources)).issues).toMatchObject([{ code: "missing", path: "host" }]);
});

test("the nearest __secret decides whether a key is hidden", () => {
  const sources = [
    values({ db: { host: "a", login: "b" } }),
    env({ map: { db: { __name: "DB", __secret: true } } }),
    env({ map: { db: { host: { __name: "HOST", __secret: false } } } }),
  ];
  expect(redact(loadSources(sources))).toEqual({ db: { host: "a", login: "[redacted]" } });
});
