import { spawn, spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { app, projectRoot, until } from "./support/app";

const example = (...parts) => path.join(projectRoot, "config-examples", ...parts);
const jiti = path.join(projectRoot, "node_modules/jiti/lib/jiti-cli.mjs");
// From another working directory, which must not matter.
const run = (args, env = {}) => spawnSync(process.execPath, args, { cwd: os.tmpdir(), env, encoding: "utf8" });

const started = [];
afterAll(() => started.forEach((child) => child.kill()));

function start(args, env) {
  const child = spawn(process.execPath, args, { env, stdio: ["ignore", "pipe", "inherit"] });
  let output = "";
  started.push(child);
  child.stdout.on("data", (piece) => (output += piece));
  return (pattern) => until(() => pattern.test(output), 30).then(() => pattern.exec(output));
}

test("basic prints its profile's configuration", () => {
  expect(run([example("basic/src/main.js")], { ENV: "production" }).stdout).toMatch(
    /profile: production[^]*db\.internal.*\[redacted\]/,
  );
});

test("basic gets DB_PORT as a number", () => {
  expect(run([example("basic/src/main.js")], { DB_PORT: "6432" }).stdout).toContain("port: 6432,");
});

test("http-service starts and answers, or refuses to start with every problem", async () => {
  const args = [jiti, example("http-service/src/server.ts")];
  const [, port] = await start(args, { PORT: "0", GREETING: "Hi", VERBOSE: "no", ADMIN_TOKEN: "t" })(/port (\d+)/);
  const get = (url, headers) => fetch(`http://127.0.0.1:${port}${url}`, { headers });
  expect(await (await get("/")).text()).toBe("Hi\n");
  expect((await get("/config")).status).toBe(403);
  expect(await (await get("/config", { authorization: "Bearer t" })).json()).toMatchObject({
    http: { requestTimeout: 30_000 },
    verbose: false,
    adminToken: "[redacted]",
  });
  expect(run(args, { ENV: "production", PORT: "80abc" }).stderr).toMatch(/2 problems[^]*PORT[^]*ADMIN_TOKEN/);
});

test.each([["compose.yml"], ["kubernetes/config-map.yml kubernetes/deployment.yml"]])(
  "http-service would start from %s",
  (files) => {
    const check = [path.join(projectRoot, "dist/cli.cjs"), "-C", example("http-service"), "check", "--strict"];
    expect(run([...check, "--against", ...files.split(" ")])).toMatchObject({
      status: 0,
      stdout: "Checked the container api (production): no problems.\n",
    });
  },
);

test("cli-tool takes the system's, a drop-in's and the user's files, then variables and flags", () => {
  const shout = (env, ...args) =>
    run([example("cli-tool/src/main.js"), ...args], { XDG_CONFIG_HOME: example("cli-tool/home/.config"), ...env })
      .stdout;
  expect(shout({})).toBe("> HELLO?\n> HELLO?\n");
  expect(shout({ SHOUT_REPEAT: "3", SHOUT_ENDING: "." }, "--repeat", "1", "--no-upper", "--", "hi")).toBe("> hi.\n");
});

test("in monorepo, the library and each service have their own directory", () => {
  const output = ["api", "worker"].map(
    (name) => run([example("monorepo/packages", name, "src/main.js")], { ENV: "production" }).stdout,
  );
  expect(output).toEqual([
    "api on port 80, mail through smtp.internal:587, logging info\n",
    "worker on queue jobs, mail through smtp.internal:587\n",
  ]);
});

test("in monorepo, the base gives every package a staging", () => {
  expect(run([example("monorepo/packages/api/src/main.js")], { ENV: "staging" }).stdout).toBe(
    "api on port 80, mail through smtp.internal:587, logging debug\n",
  );
  expect(app().cli(["-C", example("monorepo"), "check", "--workspaces", "--strict"]).stdout).toBe(
    "Checked 4 packages: no problems.\n",
  );
});

test("live-reload changes its log level while it runs", async () => {
  const { root, at, write } = app();
  fs.cpSync(example("live-reload"), root, { recursive: true });
  const prints = start([at("src/main.js")], { TICK: "10ms" });
  await prints(/started/);
  write("config/default.yml", "logLevel: loud");
  await prints(/last good configuration stays/);
  write("config/default.yml", "logLevel: debug");
  expect(await prints(/logLevel went from info to debug\ndebug: tick/)).toHaveLength(1);
});

test("own-store gets a pushed change, and ends when its watcher is closed", () => {
  expect(run([example("own-store/src/main.js")])).toMatchObject({
    status: 0,
    stderr: "",
    stdout:
      "at the start: { newCheckout: true, rolloutPercent: 5 }\n" +
      "after the change: { newCheckout: true, rolloutPercent: 50 }\n",
  });
});
