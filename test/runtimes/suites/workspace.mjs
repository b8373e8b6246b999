import assert from "node:assert/strict";
import path from "node:path";
import { test } from "node:test";
import { home, run, tarball, tool, writeFiles } from "../support.mjs";

export function workspace() {
  test("a library and a service each get their own configuration", async () => {
    const confold = `file:${tarball}`;
    const cwd = writeFiles(path.join(home, "workspace"), {
      "package.json": { name: "workspace", private: true },
      // With nothing hoisted, a dependency that confold does not declare cannot be found.
      "pnpm-workspace.yaml": "packages: [packages/*]\nhoist: false\nupdateNotifier: false\n",
      "packages/mailer/package.json": { name: "mailer", version: "1.0.0", dependencies: { confold } },
      "packages/mailer/config/default.yml": "name: !!str mailer\nhost: localhost\n",
      "packages/mailer/config/production.toml": 'host = "smtp.internal"\n',
      "packages/mailer/index.js": 'exports.config = require("confold").getConfig(__filename);',
      "packages/base/package.json": { name: "@acme/base", version: "1.0.0", exports: {} },
      "packages/base/config/production.yml": "region: eu\n",
      "packages/api/package.json": {
        name: "api",
        type: "module",
        confold: { extends: "@acme/base" },
        dependencies: { confold, mailer: "workspace:*", "@acme/base": "workspace:*" },
      },
      "packages/api/config/default.yml": "name: api\nport: 3000\n",
      "packages/api/config/production.yml": "port: 80\n",
      "packages/api/main.js": `import { getConfig } from "confold";
        import { port, z } from "confold/zod";
        import { config } from "mailer";
        const schema = z.object({ name: z.string(), port: port(), region: z.string().optional() });
        console.log(JSON.stringify([getConfig(import.meta.url, { schema }), config]));`,
    });
    await run(tool(".bin/pnpm"), ["install", "--prefer-offline", "--no-frozen-lockfile"], { cwd });

    const { stdout } = await run(process.execPath, ["packages/api/main.js"], { cwd, env: { ENV: "production" } });
    assert.deepEqual(JSON.parse(stdout), [
      { name: "api", port: 80, region: "eu" },
      { name: "mailer", host: "smtp.internal" },
    ]);
    const shown = await run(tool(".bin/pnpm"), ["exec", "confold", "show", "name"], {
      cwd: path.join(cwd, "packages/mailer"),
    });
    assert.match(shown.stdout, /^mailer$/m);
    const checked = await run(tool(".bin/pnpm"), ["exec", "confold", "check", "--workspaces"], {
      cwd: path.join(cwd, "packages/api"),
    });
    assert.match(checked.stdout, /^Checked 2 packages/m);
  });
}
