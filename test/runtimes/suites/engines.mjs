import assert from "node:assert/strict";
import path from "node:path";
import { test } from "node:test";
import { app, BUN, DENO, ENGINE_ENV as ENV, expectJob, run, testOnEachNode } from "../support.mjs";

const CHECKS = {
  "every entry by import": (program, args) => expectJob(program, [...args, path.join(app(), "src/by-import.mjs")], ENV),
  "every entry by require": (program, args) =>
    expectJob(program, [...args, path.join(app(), "src/by-require.cjs")], ENV),
  async "import and require share their state"(program, args) {
    const { stdout } = await run(program, [...args, "src/both-ways.mjs"], { cwd: app(), env: ENV });
    assert.equal(stdout, "shared\n");
  },
  async "an open watcher does not keep the process alive"(program, args) {
    // The write is one that the watcher passes over: on Deno, any event makes a watch count again.
    const script = `import { writeFileSync } from "node:fs";
      import { setTimeout as sleep } from "node:timers/promises";
      import { watchConfig } from "confold/watch";
      await watchConfig(import.meta.url);
      await sleep(200);
      writeFileSync("notes.txt", "");
      await sleep(200);`;
    await run(program, [...args, "watch.mjs"], { cwd: app({ "watch.mjs": script }), env: ENV, timeout: 15_000 });
  },
  async "the command"(program, args) {
    const command = [...args, "../node_modules/confold/dist/cli.cjs", "show", "db.host", "--profile", "production"];
    assert.equal((await run(program, command, { cwd: app(), env: ENV })).stdout, "db.internal\n");
  },
};

export function engines() {
  for (const [name, check] of Object.entries(CHECKS)) {
    testOnEachNode(name, (node) => check(node, []));
    test(`${name}, Bun`, () => check(BUN[0], BUN.slice(1)));
    test(`${name}, Deno`, () => check(DENO[0], DENO.slice(1)));
  }
}
