// Users commit generated modules, so every format version must keep loading. Never generate a stored module again.
//
// Release 0.1.0 generated stored/version-1.cjs, with `"confold": { "envPrefix": "SHOP" }` in package.json, from:
//
//   default.yml              production.toml           env-vars.yml
//     version: 1.10            [db]                      db:
//     db:                      host = "db.internal"        host: DB_HOST
//       host: localhost                                    port: { __name: DB_PORT, __format: number }
//       port: 5432           staging.yml                   login: { __name: DB_LOGIN, __secret: true, __required: [production] }
//       password: local-only   $extends: production
//       replicas: [a, b]       version: 2.0            conf.d/10-site.json
//     cache:                   cache:                    {
//       ttl: 60                                            "region": "eu"
//     proxy:                 qa.ini                      }
//     ratio: .inf              [db]
//                              port = 6432
import { explain, redact, report } from "confold";
import { loadEmbedded } from "confold/embedded";
import { z } from "confold/zod";
import { failure } from "../support/app";

describe("a module that release 0.1.0 generated", () => {
  const stored = require("./stored/version-1.cjs");
  const load = (env = {}, options = {}) => loadEmbedded(stored, { env, onWarning() {}, ...options });
  const STAGING = { ENV: "staging", DB_LOGIN: "admin" };

  test("gives the values of default.yml and conf.d", () => {
    expect(load()).toEqual({
      version: 1.1,
      db: { host: "localhost", port: 5432, password: "local-only", replicas: ["a", "b"] },
      cache: { ttl: 60 },
      proxy: null,
      ratio: Infinity,
      region: "eu",
    });
  });

  test("lists its profiles", () => {
    expect(report(load()).available).toEqual(expect.arrayContaining(["production", "qa", "staging"]));
  });

  test("puts a profile over the one that it extends", () => {
    const config = load(STAGING);
    expect(config).toMatchObject({ version: 2, db: { host: "db.internal", port: 5432 } });
    expect(config).not.toHaveProperty("$extends");
  });

  test.each([
    ["version", "config/staging.yml", 2, 1],
    ["db.host", "config/production.toml", 2, 1],
    ["db.port", "config/default.yml", 4, 3],
    ["db.replicas.1", "config/default.yml", 6, 17],
    ["region", "config/conf.d/10-site.json", 2, 3],
  ])("knows that %s is set in %s:%i:%i", (key, name, line, column) => {
    expect(explain(load(STAGING), key)?.origin).toEqual({ kind: "file", name, line, column });
  });

  test("keeps an object under a bare key", () => {
    expect(load(STAGING).cache).toEqual({ ttl: 60 });
  });

  test("gives a number as it was written to a schema that wants a string", () => {
    const schema = z.looseObject({ version: z.string() });
    expect(load({}, { schema }).version).toBe("1.10");
    expect(load(STAGING, { schema }).version).toBe("2.0");
  });

  test("converts an INI value to the type of the default, or of the schema", () => {
    const schema = z.looseObject({ db: z.looseObject({ port: z.number() }) });
    expect(load({ ENV: "qa" }).db.port).toBe(6432);
    const config = load({ ENV: "qa" }, { schema });
    expect(config.db.port).toBe(6432);
    expect(explain(config, "db.port")?.origin).toMatchObject({ name: "config/qa.ini", line: 2 });
  });

  test("reads the environment variables of env-vars.yml", () => {
    const config = load({ DB_HOST: "db.eu", DB_PORT: "1" });
    expect(config.db).toMatchObject({ host: "db.eu", port: 1 });
    expect(explain(config, "db.port")?.origin).toEqual({ kind: "env", name: "DB_PORT" });
  });

  test("uses the envPrefix of package.json", () => {
    expect(load({ SHOP_REGION: "us" }).region).toBe("us");
  });

  test("reports a required environment variable that is not set", () => {
    expect(failure(() => load({ ENV: "production" })).issues).toMatchObject([{ code: "missing", path: "db.login" }]);
  });

  test("redacts secrets by name and by mark", () => {
    expect(redact(load(STAGING)).db).toMatchObject({ password: "[redacted]", login: "[redacted]" });
  });
});

// stored/version-2.cjs was generated for a package with a base, from:
//
//   default.yml                        the base's default.yml    the base's env-vars.yml
//     version: 1.10                      log: debug                region: REGION
//     log: trace                         region: eu
//     db:                                                        staging.sops.yml, which SOPS encrypted
//       password: &shared local-only   the base's production.yml
//       replicas: [a, b]                 log: warn
//     login: *shared
describe("a module of format version 2", () => {
  const stored = require("./stored/version-2.cjs");
  const load = (env = {}, options = {}) => loadEmbedded(stored, { env, ...options });

  test("puts the package's defaults over those of its base", () => {
    expect(load()).toEqual({
      version: 1.1,
      log: "trace",
      region: "eu",
      db: { password: "local-only", replicas: ["a", "b"] },
      login: "local-only",
    });
  });

  test("reads the base's profile and variables", () => {
    const config = load({ ENV: "production", REGION: "us" });
    expect(config).toMatchObject({ log: "warn", region: "us" });
    expect(explain(config, "log")?.origin).toMatchObject({ name: "../base/config/production.yml", line: 1 });
  });

  test("knows positions, and how a number was written", () => {
    expect(explain(load(), "db.replicas.1")?.origin).toMatchObject({ line: 5, column: 17 });
    expect(load({}, { schema: z.looseObject({ version: z.string() }) }).version).toBe("1.10");
  });

  test("redacts a secret that an alias copied", () => {
    expect(redact(load()).login).toBe("[redacted]");
  });

  test("refuses a profile that has an encrypted file", () => {
    expect(failure(() => load({ ENV: "staging" })).issues).toMatchObject([{ code: "unavailable" }]);
  });
});

// stored/version-3.cjs was generated from:
//
//   default.yml                          production.yml
//     origins: [a]                         origins: { $append: [b] }
//     storage: { disk: 1 }                 storage: { $replace: { s3: 2 } }
//     logins: { github: 1, google: 2 }     logins: { $remove: [github] }
test("a module of format version 3 applies its edits", () => {
  const config = loadEmbedded(require("./stored/version-3.cjs"), { profile: "production" });
  expect(config).toEqual({ origins: ["a", "b"], storage: { s3: 2 }, logins: { google: 2 } });
  expect(explain(config, "origins.1")?.origin).toMatchObject({ name: "config/production.yml", line: 1, column: 22 });
});

test("in an earlier version, a key called $append is data", () => {
  const files = [["default.json", { values: '{"update":{"$append":[1]}}', places: "" }]];
  expect(loadEmbedded({ version: 2, options: {}, dir: "config", files }, { env: {} })).toEqual({
    update: { $append: [1] },
  });
});
