import fs from "node:fs";
import { inspect } from "node:util";
import { explain, redact } from "confold";
import { nodeConfig } from "confold/node-config";
import { app, failure, service } from "../support/app";

const DEFAULTS = { "default.yml": "db: { host: laptop, password: hunter2 }\nusers: [{ name: a, token: hunter2 }]\n" };
const load = (files: object = DEFAULTS, env = {}) => nodeConfig(service(files).module, { env });

test("explain, redact and printing see what was assigned before the first get", () => {
  const config = load();
  config.db.host = "early";
  config.db.dsn = `x/${config.db.password}`;
  config.mail = { apiKey: "hunter3" };
  expect(explain(config, "db.host")).toMatchObject({
    value: "early",
    origin: { name: "assignment" },
    overridden: [{ value: "laptop" }],
  });
  expect(redact(config).db).toEqual({ host: "early", password: "[redacted]", dsn: "[redacted]" });
  const printed = inspect([config, config.get("db"), config.get("users"), config.users[0], config.mail], { depth: 9 });
  expect(printed + inspect(config.util.getConfigSources(), { depth: 9 })).not.toMatch(/hunter/);
  expect(failure(() => (config.db.host = "late")).message).toContain("ALLOW_CONFIG_MUTATIONS");
});

test("setModuleDefaults works after the first get", () => {
  const config = load();
  config.get("db");
  config.util.setModuleDefaults("db", { host: "module", pool: { max: 5 } });
  expect(config.get("db.host")).toBe("laptop");
  expect(config.db.pool.get("max")).toBe(5);
  expect(explain(config, "db.pool.max")!.origin.name).toBe("setModuleDefaults");
  expect(inspect(config.db)).not.toContain("hunter2");
  failure(() => (config.db.pool.max = 6));
});

test("keys that are named like the methods keep their values", () => {
  const config = load({ "default.yml": "routes: { get: false, has: 1, util: x }\nlist: [{ post: 1 }]" });
  expect(config.get("routes")).toEqual({ get: false, has: 1, util: "x" });
  expect(config.list[0].get).toBeUndefined();
});

test("instances keep working after the first get and in a clone", () => {
  const config = load({
    "default.js": `module.exports = { at: new Date(5), re: /a/s, bytes: Buffer.from("b"), url: new URL("http://a/") };`,
  });
  expect(config.get("url.host")).toBe("a");
  for (const { at, re, bytes, url } of [config, config.util.cloneDeep(config)]) {
    expect(at.getTime()).toBe(5);
    expect(re.flags).toBe("s");
    expect(String(bytes)).toBe("b");
    expect(url.href).toBe("http://a/");
  }
});

test("loadFileConfigs reads another directory, without $NODE_CONFIG", () => {
  const config = load(DEFAULTS, { NODE_CONFIG: '{ "a": 2 }' });
  const other = service({ "default.json": '{ "a": 1 }' });
  expect(config.util.loadFileConfigs(other.at("config"))).toEqual({ a: 1 });
  expect(config.util.loadFileConfigs(other.at("none"))).toEqual({});
  expect(config.util.loadFileConfigs().a).toBe(2);
});

test("a member of util that is left out says what to use", () => {
  expect(failure(() => load().util.parseFile("a")).message).toContain("loadConfig");
});

describe("init --node-config", () => {
  test("gives a package that config files and ES modules can import", () => {
    const moved = service(
      {
        "default.js": `require("config");
          const { deferConfig } = require("config/lib/defer"), { raw } = require("config/raw.js");
          module.exports = { host: "a", url: deferConfig((all) => all.host + "!"), state: raw(globalThis.state = { n: 1 }) };`,
      },
      {
        "node_modules/config": { link: "../node-config" },
        "main.mjs": `import config, { get } from "config";
          get("state").n++;
          console.log(get("url"), config.has("host"), config.state === state, state.n);`,
      },
    );
    expect(moved.cli(["init", "--node-config"]).stdout).toContain("npm install");
    expect(moved.node(["main.mjs"])).toMatchObject({ stdout: "a! true true 2\n", stderr: "" });
  });

  test("overwrites nothing", () => {
    const moved = app({ "node-config/package.json": '{ "name": "config" }', "node-config/index.js": "mine" });
    expect(moved.cli(["init", "--node-config"]).status).toBe(0);
    expect(fs.readFileSync(moved.at("node-config/index.js"), "utf8")).toBe("mine");
    expect(app({ "node-config/notes.txt": "" }).cli(["init", "--node-config"]).status).toBe(2);
  });
});
