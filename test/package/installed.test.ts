// The package as a user installs it: outside the checkout, with no development tools and no optional peers.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { npm, pack, projectRoot, run, temporaryDirectory, writeFiles } from "./pack.cjs";

// An install with a cold cache downloads, and one from git also builds.
jest.setTimeout(300_000);

const home = temporaryDirectory();
afterAll(() => fs.rmSync(home, { recursive: true, force: true }));

const SERVICE = {
  "package.json": { name: "service", private: true },
  // The !!str tag makes this file need the full parser.
  "config/default.yml": "base: &base\n  port: 5432\ndb:\n  <<: *base\n  host: !!str localhost\n  user: app\n",
  "config/production.toml": '[db]\nhost = "db.internal"\n',
  "config/env-vars.yml": "db:\n  user: DB_USER\n",
  "src/main.mjs": `import { getConfig } from "confold";
    console.log(JSON.stringify(getConfig(import.meta.url).db));`,
  "src/main.cjs": `const { getConfig } = require("confold");
    console.log(JSON.stringify(getConfig(__filename).db));`,
};

async function install(name, spec) {
  const root = writeFiles(path.join(home, name), SERVICE);
  await npm(["install", spec], root);
  return root;
}

async function expectMainJob(root, main) {
  const env = { ENV: "production", DB_USER: "admin" };
  const { stdout, stderr } = await run(process.execPath, [path.join(root, "src", main)], { cwd: home, env });
  expect(JSON.parse(stdout)).toEqual({ port: 5432, host: "db.internal", user: "admin" });
  expect(stderr).toBe("");
}

describe("installed from the tarball", () => {
  const built = () => fs.statSync(path.join(projectRoot, "dist/index.cjs")).mtimeMs;
  let root, builtBefore;
  beforeAll(async () => {
    builtBefore = built();
    root = await install("from-tarball", await pack(home));
  });

  test("packing leaves the build that other tests use alone", () => {
    expect(built()).toBe(builtBefore);
  });

  test.each(["main.mjs", "main.cjs"])("%s gets its configuration", (main) => expectMainJob(root, main));

  test("npx runs the command", async () => {
    const args = ["--no-install", "confold", "show", "db.host", "--profile", "production"];
    expect((await run("npx", args, { cwd: root })).stdout).toBe("db.internal\n");
  });

  test.each([
    ["minijinja-js", 'file("app.yml.j2")'],
    ["liquidjs", 'file("app.yml.liquid")'],
    ["@aws-sdk/client-ssm", 'ssm({ path: "/service" })'],
    ["@aws-sdk/client-secrets-manager", 'secretsManager({ id: "service" })'],
  ])("without %s, %s is unavailable and says what to install", async (peer, source) => {
    // With the SDK in reach, this test would call AWS.
    await expect(run(process.execPath, ["-p", `require.resolve("${peer}")`], { cwd: root })).rejects.toThrow(
      "MODULE_NOT_FOUND",
    );
    writeFiles(root, { "app.yml.j2": "name: {{ profile }}\n", "app.yml.liquid": "name: {{ profile }}\n" });
    const script = `const { loadConfigAsync } = require("confold");
      const { file } = require("confold/sources");
      const { secretsManager, ssm } = require("confold/remote");
      loadConfigAsync([${source}]).catch((error) => console.log(JSON.stringify(error)));`;
    const { stdout } = await run(process.execPath, ["-e", script], { cwd: root });
    expect(JSON.parse(stdout)).toMatchObject({
      name: "ConfigError",
      code: "unavailable",
      message: expect.stringContaining(`npm install ${peer}`),
    });
  });
});

test("an install from a git URL builds itself", async () => {
  // A repository of its own, so that uncommitted changes count and the checkout need not be a repository at all.
  const repository = path.join(home, "confold.git");
  await run("git", ["init", "--bare", "--template=", repository]);
  const settings = ["user.name=Test", "user.email=test@example.com", "commit.gpgsign=false"];
  const options = [...settings.flatMap((setting) => ["-c", setting]), "--git-dir", repository, "--work-tree", "."];
  await run("git", [...options, "add", "--all"], { cwd: projectRoot });
  await run("git", [...options, "commit", "--no-verify", "--message", "Snapshot"], { cwd: projectRoot });
  expect((await run("git", [...options, "ls-files", "dist"], { cwd: projectRoot })).stdout).toBe("");

  const root = await install("from-git", `git+${pathToFileURL(repository)}`);
  await expectMainJob(root, "main.mjs");
  await expectMainJob(root, "main.cjs");
});
