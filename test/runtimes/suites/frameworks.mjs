import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { test } from "node:test";
import vm from "node:vm";
import { deploy, filesUnder, project, runCommands } from "../recipes.mjs";
import { app, expectJob, home, run, testOnEachNode, tool, writeFiles } from "../support.mjs";

const FRAMEWORKS = "frameworks.md";
const BUNDLING = "bundling.md";
/** One secret is in config/default.yml, and the other is in a variable. */
const SECRETS = /dev-password|planted-secret/;
const SECRET_ENV = { DB_PASSWORD: "planted-secret" };
const API_URL = "https://api.example.org";

async function build(page, heading, moreFiles = {}) {
  const root = await project({ ...filesUnder(FRAMEWORKS, "Frameworks"), ...filesUnder(page, heading), ...moreFiles });
  assert.match(fs.readFileSync(path.join(root, "config/default.yml"), "utf8"), SECRETS);
  await runCommands(root, page, heading, SECRET_ENV);
  return root;
}

function node(args, env = {}) {
  return run(process.execPath, args, { cwd: home, env: { ENV: "production", ...SECRET_ENV, ...env } });
}

function textOfAllFiles(dir) {
  const files = fs.readdirSync(dir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return files.map(({ parentPath, name }) => fs.readFileSync(path.join(parentPath, name), "utf8")).join("\n");
}

function assertOnlyPublicValues(text) {
  assert.ok(text.includes(API_URL), "the public value is missing");
  assert.equal(SECRETS.exec(text)?.[0], undefined);
  assert.ok(!text.includes("db.internal"), "a key that is not public is there");
}

async function freePort() {
  const server = net.createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Starts a standalone server until the test ends, and gives a function that gets one of its paths. */
export async function startNext(t, dir, variables) {
  const port = await freePort();
  const env = { HOSTNAME: "127.0.0.1", PORT: port, NEXT_TELEMETRY_DISABLED: "1", ...variables };
  const options = { cwd: home, env, stdio: ["ignore", "pipe", "inherit"] };
  const server = spawn(process.execPath, [path.join(dir, "server.js")], options);
  t.after(() => server.kill("SIGKILL"));
  await new Promise((resolve, reject) => {
    server.stdout.on("data", (text) => String(text).includes("Ready") && resolve());
    server.on("exit", (code) => reject(new Error(`the server ended with ${code}`)));
  });
  return async (url) => (await fetch(`http://127.0.0.1:${port}${url}`)).text();
}

function next() {
  let built;
  const standalone = () => (built ??= build(FRAMEWORKS, "Next.js").then((root) => deploy(root, ".next/standalone")));

  test("Next.js: the standalone server reads its own config directory and variables", async (t) => {
    const dir = await standalone();
    writeFiles(dir, { "config/staging.toml": '[db]\nhost = "db.staging"\n' });
    for (const [env, database] of [
      [{}, "db.internal"],
      [{ ENV: "staging" }, "db.staging"],
      [{ DB_HOST: "db.other" }, "db.other"],
    ]) {
      const get = await startNext(t, dir, env);
      assert.deepEqual(JSON.parse(await get("/health")), { database });
    }
  });

  test("Next.js: with webpack and confold as an external package, the standalone folder has every file that Node picks", async (t) => {
    const files = { ...filesUnder(FRAMEWORKS, "Frameworks"), ...filesUnder(FRAMEWORKS, "Next.js") };
    const root = await project({
      ...files,
      "next.config.mjs": files["next.config.mjs"].replace("output:", 'serverExternalPackages: ["confold"], output:'),
      "app/health/route.js": `import "confold/sources";\n${files["app/health/route.js"]}`,
    });
    await runCommands(root, FRAMEWORKS, "Next.js", {}, (script) =>
      script.replace("next build", "next build --webpack"),
    );
    const dir = writeFiles(deploy(root, ".next/standalone"), { "config/staging.toml": '[db]\nhost = "db.staging"\n' });
    const get = await startNext(t, dir, { ENV: "staging" });
    assert.deepEqual(JSON.parse(await get("/health")), { database: "db.staging" });
  });

  test("Next.js: the client assets and the page have the public value and no secret", async (t) => {
    const dir = await standalone();
    const get = await startNext(t, dir, SECRET_ENV);
    assertOnlyPublicValues(textOfAllFiles(path.join(dir, ".next/static")));
    assertOnlyPublicValues(await get("/"));
  });
}

/** Next.js, Vercel and Netlify deploy only the files that this tracer finds. What it picks depends on the Node version. */
function tracer() {
  testOnEachNode("@vercel/nft finds every file that a load needs", async (program) => {
    const root = app();
    const base = path.dirname(root);
    const script = `require(process.env.NFT).nodeFileTrace(["src/by-import.mjs"], { base: process.env.BASE, mixedModules: true })
      .then(({ fileList }) => console.log(JSON.stringify([...fileList])))`;
    const env = { NFT: tool("next/dist/compiled/@vercel/nft"), BASE: base };
    const traced = JSON.parse((await run(program, ["-e", script], { cwd: root, env })).stdout);
    const target = fs.mkdtempSync(path.join(home, "traced-"));
    for (const file of [...traced, path.basename(root)])
      fs.cpSync(path.join(base, file), path.join(target, file), { recursive: true });
    await expectJob(program, [path.join(target, path.basename(root), "src/by-import.mjs")]);
  });
}

function bundlers() {
  for (const bundler of ["webpack", "ncc"]) {
    test(`${bundler}: a handler that another program loads reads the config directory next to it`, async () => {
      const dir = deploy(await build(BUNDLING, bundler, filesUnder(BUNDLING, "webpack and ncc")), "dist");
      // The !!str tag makes this file need the full parser.
      writeFiles(dir, { "config/production.yml": "db:\n  host: !!str db.deployed\n" });
      const script = "require(process.env.HANDLER).handler().then(({ database }) => console.log(database))";
      const output = await node(["-e", script], { HANDLER: path.join(dir, "index.cjs") });
      assert.deepEqual(output, { stdout: "db.deployed\n", stderr: "" });
    });
  }

  test("webpack: with import.meta.url, the bundle reads the config directory next to it", async () => {
    const root = await build(BUNDLING, "webpack", {
      "src/handler.cjs": 'require("./config.mjs");',
      "src/config.mjs": 'import { getConfig } from "confold";\nconsole.log(getConfig(import.meta.url).db.host);',
    });
    // The sources stay where they are, with another value.
    const dir = `${root}-deployed`;
    fs.renameSync(path.join(root, "dist"), dir);
    writeFiles(dir, { "config/production.yml": "db:\n  host: db.deployed\n" });
    assert.equal((await node([path.join(dir, "index.cjs")])).stdout, "db.deployed\n");
  });
}

function vite() {
  test("Vite: the assets have the public value and no secret", async () => {
    assertOnlyPublicValues(textOfAllFiles(deploy(await build(FRAMEWORKS, "Vite"), "dist")));
  });

  test("Vite: loadEmbedded fails unless it gets the profile", async () => {
    const root = await project({
      ...filesUnder(FRAMEWORKS, "Frameworks"),
      ...filesUnder(FRAMEWORKS, "Vite"),
      "src/main.js": `import { loadEmbedded } from "confold/embedded";
        import embedded from "../embedded.js";
        console.log(loadEmbedded(embedded, { profile: import.meta.env.MODE, env: { DB_PASSWORD: "x" } }).apiUrl);
        try { loadEmbedded(embedded); } catch (error) { console.log(error.code); }`,
      "vite.config.js": "export default { build: { modulePreload: false } };",
    });
    const inProject = (program, ...args) => run(path.join(root, "node_modules/.bin", program), args, { cwd: root });
    await inProject("confold", "generate", "module", "--out", "embedded.js", "--reveal");
    await inProject("vite", "build");
    const lines = [];
    const print = (line) => lines.push(line);
    // Like a browser, a new context has no `process`.
    vm.runInNewContext(textOfAllFiles(deploy(root, "dist/assets")), { console: { log: print, warn: print } });
    assert.deepEqual(lines, [API_URL, "unknown-profile"]);
  });
}

// The build fails if the injected configuration loses its type.
const NEST_TYPES = `import type { Config } from "./config.module.js";
// @ts-expect-error
export const typo = (config: Config) => config.db.hots;
// @ts-expect-error
export const wrongType = (config: Config): number => config.db.host;`;

function servers() {
  test("NestJS: ConfigService reads the configuration", async () => {
    const { "tsconfig.json": tsconfig } = filesUnder(FRAMEWORKS, "With a provider of your own");
    const root = await build(FRAMEWORKS, "NestJS", { "tsconfig.json": tsconfig });
    assert.deepEqual(await node([path.join(root, "dist/main.js")]), { stdout: "db.internal\n", stderr: "" });
  });

  test("NestJS: a service gets the typed configuration, and an invalid value stops the start", async () => {
    const root = await build(FRAMEWORKS, "With a provider of your own", { "src/types.ts": NEST_TYPES });
    fs.rmSync(path.join(root, "src"), { recursive: true });
    const main = path.join(root, "dist/main.js");
    assert.deepEqual(await node([main]), { stdout: "db.internal\n", stderr: "" });
    writeFiles(root, { "config/production.yml": "apiUrl: nowhere\n" });
    await assert.rejects(node([main]), /ended with 1[^]*production\.yml:1/);
  });

  for (const logger of ["pino", "winston"])
    test(`${logger}: the log has the configuration and no secret`, async () => {
      const { stdout } = await node([path.join(await build(FRAMEWORKS, logger), "main.mjs")]);
      const [starting, connecting] = stdout.split("\n", 2).map((line) => JSON.parse(line));
      const db = { host: "db.internal", password: "[redacted]" };
      assert.deepEqual(starting.config, { apiUrl: API_URL, db });
      assert.deepEqual(connecting.db, db);
      assert.doesNotMatch(stdout, SECRETS);
    });
}

export function frameworks() {
  next();
  tracer();
  bundlers();
  vite();
  servers();
}
