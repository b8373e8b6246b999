// Uses every entry, however they were loaded. It expects the variables that expectJob() sets.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const http = require("node:http");
const os = require("node:os");
const path = require("node:path");

function loads({ confold }, moduleUrl) {
  const config = confold.getConfig(moduleUrl);
  assert.deepEqual(config.db, { size: 5, host: "db.internal", port: 6432, password: "hunter2" });
  assert.equal(config.release, "1.10");
  assert.ok(Object.isFrozen(config.db));
  assert.equal(confold.report(config).profile, "production");
  const { origin, overridden } = confold.explain(config, "db.host");
  assert.deepEqual([path.basename(origin.name), origin.line, overridden[0].origin.line], ["production.toml", 2, 6]);
  console.log(config);
}

function validates({ confold, zod: { z, port, duration } }, moduleUrl) {
  const schema = z.object({ db: z.object({ port: port() }), timeout: duration() });
  assert.deepEqual(confold.getConfig(moduleUrl, { schema }), { db: { port: 6432 }, timeout: 30_000 });
  assert.throws(
    () => confold.loadConfig(moduleUrl, { schema, env: { DB_PORT: "80abc" } }),
    (error) => error instanceof confold.ConfigError && error.code === "bad-value" && /DB_PORT/.test(error.message),
  );
}

function readsEachFormat({ confold, sources: { text }, reader: { reader } }) {
  const config = confold.loadConfig([
    text("{ json: 1, /* not plain */ }", "json"),
    text("ini = 2", "ini"),
    text("properties = 3", "properties"),
    text("hcl = 4", "hcl"),
  ]);
  assert.deepEqual(
    ["json", "ini", "properties", "hcl"].map((key) => reader(config).integer(key)),
    [1, 2, 3, 4],
  );
}

function lacksPeers({ confold, sources }, dir) {
  for (const name of ["app.yml.j2", "app.yml.liquid"]) {
    fs.writeFileSync(path.join(dir, name), "name: {{ profile }}\n");
    assert.throws(() => confold.loadConfig([sources.file(path.join(dir, name))]), { code: "unavailable" });
  }
}

async function asksVault({ confold, remote }) {
  const server = http.createServer((_, response) => response.end('{ "data": { "data": { "licence": "abc" } } }'));
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const source = remote.vault({ path: "app", address: `http://127.0.0.1:${server.address().port}`, token: "test" });
  const config = await confold.loadConfigAsync([source]).finally(() => server.close());
  assert.deepEqual([config.licence, confold.redact(config).licence], ["abc", "[redacted]"]);
}

async function watches({ watch, sources }, dir) {
  const file = path.join(dir, "live.yml");
  fs.writeFileSync(file, "level: 1\n");
  let onChange;
  const changed = new Promise((resolve) => (onChange = (_, changes) => resolve(changes)));
  const watcher = await watch.watchConfig([sources.file(file)], { onChange });
  // A watcher does not keep the process alive, so this timer has to.
  const deadline = setTimeout(() => assert.fail("no change was seen"), 20_000);
  fs.writeFileSync(`${file}.new`, "level: 2\n");
  fs.renameSync(`${file}.new`, file);
  assert.deepEqual(await changed, [{ path: "level", before: 1, after: 2 }]);
  assert.equal(watcher.current.level, 2);
  clearTimeout(deadline);
  await watcher.close();
}

function embeds({ confold, embedded }) {
  assert.throws(
    () => embedded.loadEmbedded({}),
    (error) => error instanceof confold.ConfigError && error.code === "bad-option",
  );
}

async function overrides({ confold, testing, testSetup }, moduleUrl) {
  await testSetup();
  const restore = testing.overrideConfig(moduleUrl, { db: { size: 1 } });
  assert.deepEqual([confold.getConfig(moduleUrl).db.host, confold.getConfig(moduleUrl).db.size], ["db.test", 1]);
  restore();
  assert.equal(confold.getConfig(moduleUrl).db.size, 5);
}

module.exports = async function job(entries, moduleUrl) {
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), "confold-job-"));
  process.on("exit", () => fs.rmSync(dir, { recursive: true }));
  loads(entries, moduleUrl);
  validates(entries, moduleUrl);
  readsEachFormat(entries);
  lacksPeers(entries, dir);
  embeds(entries);
  await asksVault(entries);
  await watches(entries, dir);
  await overrides(entries, moduleUrl);
  console.log("job done");
};
