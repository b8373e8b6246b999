// A service and one of its libraries may depend on different versions, which then share a process and its globalThis.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { app, home, run } from "../support.mjs";

/** Installs the package again as `other`. Its hash of the source code differs, as that of another version would. */
function installOther(cwd) {
  const dir = path.join(cwd, "node_modules/other");
  fs.cpSync(path.join(home, "apps/node_modules/confold"), dir, { recursive: true });
  const core = fs.readFileSync(path.join(dir, "dist/core.cjs"), "utf8");
  assert.match(core, /confold\.[\da-f]{12}\./);
  fs.writeFileSync(path.join(dir, "dist/core.cjs"), core.replace(/confold\.[\da-f]{12}\./, "confold.other."));
}

// Each check runs in a new process, as (first, second) and then as (second, first). It cannot use this file's scope.
const CHECKS = {
  "each version loads, explains and reports its own result"(one, other, file) {
    const [config, others] = [one, other].map(({ getConfig }) => getConfig(file));
    assert.deepEqual(config, { db: { host: "db.internal", login: "hunter2" }, release: "1.10" });
    assert.deepEqual(others, config);
    assert.equal(one.getConfig(file), config);
    const { origin, overridden } = one.explain(config, "db.host");
    assert.deepEqual([path.basename(origin.name), origin.line], ["production.toml", 2]);
    assert.deepEqual([path.basename(overridden[0].origin.name), overridden[0].origin.line], ["default.yml", 3]);
    assert.equal(one.report(config).profile, "production");
    assert.equal(one.redact(config).db.login, "[redacted]");
  },

  "an error of one version is an instance of the other's ConfigError"(one, other) {
    assert.throws(
      () => one.getConfig("nowhere"),
      (error) => error instanceof one.ConfigError && error instanceof other.ConfigError,
    );
    assert.ok(!(new Error("plain") instanceof other.ConfigError));
  },

  "redact of one version hides the marked secrets in the other's result"(one, other, file) {
    const config = other.loadConfig(file);
    const db = { host: "db.internal", login: "[redacted]" };
    assert.deepEqual(one.redact(config), { db, release: "1.10" });
    assert.deepEqual(one.redact({ part: config.db }), { part: db });
  },

  "secret() of one version hides a value that the other loads"(one, other, file) {
    const config = other.loadConfig(file, { schema: one.zod.z.object({ release: one.zod.secret() }) });
    assert.equal(config.release, "1.10");
    assert.deepEqual(other.redact(config), { release: "[redacted]" });
    assert.doesNotMatch(require("node:util").inspect(config), /1\.10/);
  },
};

function program(check) {
  return `const assert = require("node:assert/strict");
    const path = require("node:path");
    const [first, second] = ["confold", "other"].map((name) => ({ ...require(name), zod: require(name + "/zod") }));
    assert.notEqual(first.getConfig, second.getConfig);
    const [check] = Object.values({ ${check} });
    check(first, second, __filename);
    check(second, first, __filename);
    console.log("checked");`;
}

export function sideBySide() {
  for (const [name, check] of Object.entries(CHECKS)) {
    test(name, async () => {
      const cwd = app({
        "config/default.yml": "release: !!str 1.10\ndb:\n  host: localhost\n",
        "config/production.toml": '[db]\nhost = "db.internal"\n',
        "config/env-vars.yml": "db:\n  login: { __name: LOGIN, __secret: true }\n",
        "main.cjs": program(check),
      });
      installOther(cwd);
      const env = { ENV: "production", LOGIN: "hunter2" };
      assert.deepEqual(await run(process.execPath, ["main.cjs"], { cwd, env }), { stdout: "checked\n", stderr: "" });
    });
  }
}
