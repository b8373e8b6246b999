import assert from "node:assert/strict";
import path from "node:path";
import { test } from "node:test";
import { npm } from "../../package/pack.cjs";
import { home, projectTool, run, tarball, tool, writeFiles } from "../support.mjs";

const FILES = {
  "config/default.js": `const { deferConfig } = require("config/defer");
    module.exports = { host: "laptop", url: deferConfig((all) => "pg://" + all.host) };`,
  "config/production.json": { host: "live" },
  "mailer/package.json": { name: "mailer", version: "1.0.0", peerDependencies: { config: "*" } },
  "mailer/index.js": 'module.exports = require("config");',
  "main.mjs": `import config, { get } from "config";
    import shared from "mailer";
    console.log(get("url"), shared === config);`,
  "config.test.js": `test("the drop-in", () => {
    expect(require("config").get("url")).toBe("pg://laptop");
    jest.resetModules();
    process.env.NODE_CONFIG = '{ "host": "test" }';
    const config = require("config");
    expect(config.get("url")).toBe("pg://test");
    jest.spyOn(config, "get").mockReturnValue("stub");
    expect(config.get("url")).toBe("stub");
  });`,
  "usage.ts": `import config, { get, type IConfig } from "config";
    import { deferConfig } from "config/defer";
    export const values: string[] = [config.get<string>("url"), get<string>("url"), deferConfig(() => "")];
    export const part: boolean = config.get<IConfig>("db").has("host");`,
};

const pnpm = (args, cwd) => run(tool(".bin/pnpm"), [...args, "--prefer-offline"], { cwd });
const INSTALLS = {
  npm: (cwd) => npm(["install", "config@file:./node-config"], cwd),
  "pnpm, as a link": (cwd) => pnpm(["add", "config@link:./node-config"], cwd),
  "pnpm, as a copy": (cwd) => pnpm(["add", "config@file:./node-config"], cwd),
};

export function dropIn() {
  for (const [index, [name, install]] of Object.entries(INSTALLS).entries()) {
    test(`installed by ${name}`, async () => {
      const cwd = writeFiles(path.join(home, `drop-in-${index}`), {
        ...FILES,
        "package.json": { name: "service", dependencies: { confold: `file:${tarball}`, mailer: "file:./mailer" } },
      });
      const node = (...args) => run(process.execPath, args, { cwd });
      await node(path.join(home, "apps/node_modules/confold/dist/cli.cjs"), "init", "--node-config");
      await install(cwd);
      const { stdout } = await run(process.execPath, [path.join(cwd, "main.mjs")], {
        cwd: home,
        env: { NODE_ENV: "production" },
      });
      assert.equal(stdout, "pg://live true\n");
      await node(tool("jest/bin/jest.js"));
      await node(projectTool("typescript/bin/tsc"), "--noEmit", "--strict", "--module", "nodenext", "usage.ts");
    });
  }
}
