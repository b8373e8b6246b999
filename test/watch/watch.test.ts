import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { explain } from "confold";
import { file, secretFiles } from "confold/sources";
import { watchConfig } from "confold/watch";
import { z } from "confold/zod";
import { service, until } from "../support/app";

const open = [];
afterEach(() => Promise.all(open.splice(0).map((watcher) => watcher.close())));

async function watching(config, more = {}, options = () => ({})) {
  const made = service(config, more);
  const [changes, errors] = [[], []];
  const watcher = await watchConfig(made.module, {
    env: {},
    onChange: (_, list) => changes.push(...list),
    onError: (error) => errors.push(error.code),
    ...options(made),
  });
  open.push(watcher);
  const swap = (name, content) => {
    made.write(`${name}.tmp`, content);
    fs.renameSync(made.at(`${name}.tmp`), made.at(name));
  };
  return { ...made, watcher, changes, errors, swap, sees: (n) => until(() => watcher.current.n === n) };
}

test("a change is told key by key, without secrets, and a comment is none", async () => {
  const { watcher, write, sees, changes } = await watching({ "default.yml": "n: 1\ndb: { password: a }\nlist: [1]" });
  write("config/default.yml", "n: 2\ndb: { password: b }\nnew: { a: 1 }");
  await sees(2);
  const config = watcher.current;
  write("config/default.yml", "# note\nnew: { a: 1 }\nn: 2\ndb: { password: b }");
  expect(await watcher.reload()).toBe(config);
  expect(changes).toEqual([
    { path: "n", before: 1, after: 2 },
    { path: "db.password", before: "[redacted]", after: "[redacted]" },
    { path: "list", before: [1], after: undefined },
    { path: "new.a", before: undefined, after: 1 },
  ]);
});

test("whatever could become a layer is followed, in directories that do not exist yet", async () => {
  const options = ({ at }) => ({
    dotenv: true,
    coerce: true,
    sources: [file("etc/deep/site.yml", { optional: true }), secretFiles(at("run/secrets"), { optional: true })],
  });
  const { write, sees, watcher } = await watching({ "default.yml": "n: 1", "env-vars.yml": "n: N" }, {}, options);
  const layers = {
    "config/default.local.yml": "n: 2",
    "config/conf.d/a.yml": "n: 3",
    "etc/deep/site.yml": "n: 4",
    "run/secrets/n": "5",
    ".env.local": "N=6",
  };
  for (const [index, [name, content]] of Object.entries(layers).entries()) {
    write(name, content);
    await sees(index + 2);
  }
  expect(watcher.current).toEqual({ n: 6 });
});

test("renames, swapped links and writes behind a link are followed, again and again", async () => {
  const links = {
    config: { link: "current/etc" },
    current: { link: "release-1" },
    "release-1/etc/default.yml": { link: "../../shared.yml" },
    "shared.yml": "n: 1",
  };
  const { write, swap, sees, errors } = await watching({}, links);
  write("shared.yml", "n: 2");
  await sees(2);
  swap("shared.yml", "n: 3");
  await sees(3);
  for (const n of [4, 5]) {
    write(`release-${n}/etc/default.yml`, `n: ${n}`);
    swap("current", { link: `release-${n}` });
    await sees(n);
  }
  expect(errors).toEqual([]);
});

test("the last good configuration stays through a bad edit and a lost directory", async () => {
  const { watcher, write, at, sees, errors } = await watching(
    { "default.yml": "n: 1" },
    { "src/config/default.yml": "n: other" },
  );
  write("config/default.yml", "n: [");
  await until(() => errors.includes("syntax"));
  fs.rmSync(at("config"), { recursive: true });
  await until(() => errors.includes("no-config"));
  expect(watcher.current.n).toBe(1);
  write("config/default.yml", "n: 2");
  await sees(2);
});

test("a busy log file beside .env neither causes a load nor holds one up", async () => {
  const read = jest.fn(() => []);
  const { write, sees } = await watching({ "default.yml": "n: 1" }, {}, () => ({
    dotenv: true,
    sources: [{ name: "count", read }],
  }));
  const noise = setInterval(() => write("out.log", "x"), 5);
  await sleep(300);
  const loads = read.mock.calls.length;
  write("config/default.yml", "n: 2");
  await sees(2).finally(() => clearInterval(noise));
  expect(loads).toBe(1);
});

test("loads never overlap, and the newest wins", async () => {
  let [running, most, count] = [0, 0, 0];
  const read = async () => {
    const n = ++count;
    most = Math.max(most, ++running);
    await sleep(n === 2 ? 60 : 1);
    running--;
    return [{ values: { n } }];
  };
  const { watcher } = await watching({ "default.yml": "" }, {}, () => ({ sources: [{ name: "slow", read }] }));
  const slow = watcher.reload();
  await until(() => count === 2);
  await Promise.all([watcher.reload(), watcher.reload(), slow]);
  expect(most).toBe(1);
  expect(count).toBe(3);
  expect(watcher.current.n).toBe(3);
});

test("a load that met an outage is tried again, and a warning is given once", async () => {
  let isDown = false;
  const read = ({ warn }) => {
    if (isDown) throw new Error("down");
    warn("the same again");
    return [];
  };
  const onWarning = jest.fn();
  const { watcher, write, sees, errors } = await watching({ "default.yml": "n: 1" }, {}, () => ({
    onWarning,
    sources: [{ name: "store", read }],
  }));
  await watcher.reload();
  expect(onWarning).toHaveBeenCalledTimes(1);
  isDown = true;
  write("config/default.yml", "n: 2");
  await until(() => errors.includes("unavailable"));
  isDown = false;
  await sees(2);
});

test("in a real process: a signal, a changed module, callbacks that throw, and nothing left after close()", () => {
  const { node } = service(
    { "default.yml": "n: 1" },
    {
      "more.mjs": "export const m = 1",
      "main.mjs": `import fs from "node:fs";
      import { setTimeout as sleep } from "node:timers/promises";
      import { jsModule } from "confold/sources";
      import { watchConfig } from "confold/watch";
      const handles = () => process.report.getReport().libuv.filter(({ type, is_active }) => is_active && /fs_event|signal/.test(type)).length;
      const before = handles();
      const watcher = await watchConfig(import.meta.url, {
        envPrefix: "APP", reloadOn: "SIGHUP", interval: 60000, sources: [jsModule("more.mjs")],
        onChange: ({ m }) => { if (m === 1) throw new Error("thrown"); return Promise.reject(new Error("rejected")); },
      });
      process.env.APP_N = "2";
      process.kill(process.pid, "SIGHUP");
      while (watcher.current.n !== 2) await sleep(5);
      fs.writeFileSync("more.mjs", "export const m = 2");
      while (watcher.current.m !== 2) await sleep(5);
      const during = handles();
      await watcher.close();
      console.log(during > before, handles() - before, process.listenerCount("SIGHUP"));
      await watchConfig(import.meta.url, { interval: 1, reloadOn: "SIGHUP" });`,
    },
  );
  const { stdout, stderr, status } = node(["main.mjs"]);
  expect(stdout).toBe("true 0 0\n");
  expect(status).toBe(0);
  expect(stderr).toMatch(/onChange.*thrown[^]*onChange.*rejected/);
});

test("only the first load rejects", async () => {
  const { module } = service({ "default.yml": "n: [" });
  await expect(watchConfig(module)).rejects.toMatchObject({ code: "syntax" });
  await expect(watchConfig(module, { reloadOn: "SIGKILL" })).rejects.toMatchObject({ code: "bad-option" });
});

test("a change is seen in an instance that keeps its state private", async () => {
  const schema = z.object({ query: z.string().transform((text) => new URLSearchParams(text)) });
  const { watcher, write } = await watching({ "default.yml": "query: a=1" }, {}, () => ({ schema }));
  write("config/default.yml", "query: a=2");
  expect((await watcher.reload()).query.get("a")).toBe("2");
});

test("a burst of writes gives one onChange, with the last value", async () => {
  // A busy machine can pause this process for longer than the quiet period. That is no burst, so it is tried again.
  for (let attempt = 0; attempt < 20; attempt++) {
    const onChange = jest.fn();
    const { swap, sees, watcher } = await watching({ "default.yml": "n: 0" }, {}, () => ({ onChange }));
    let [longestPause, previous] = [0, performance.now()];
    // The whole burst is longer than the quiet period, so each write must start that period again.
    for (let n = 1; n <= 15; n++) {
      const start = performance.now();
      swap("config/default.yml", `n: ${n}`);
      longestPause = Math.max(longestPause, performance.now() - previous);
      previous = start;
      await sleep(20);
    }
    await sees(15);
    await watcher.close();
    if (longestPause > 80) continue;
    expect(onChange.mock.calls).toEqual([[{ n: 15 }, [{ path: "n", before: 0, after: 15 }]]]);
    return;
  }
  throw new Error("the machine was too busy to write a burst");
});

test("when the system has no watches left, there is one warning and the files are polled", () => {
  const { node } = service(
    { "default.yml": "n: 1" },
    {
      "main.cjs": `const fs = require("node:fs");
      fs.watch = () => { throw Object.assign(new Error("no watches left"), { code: "ENOSPC" }); };
      const deadline = setTimeout(() => process.exit(1), 30000);
      const [seen, warnings] = [[], []];
      require("confold/watch").watchConfig(__filename, {
        onWarning: (warning) => warnings.push(warning),
        onChange({ n }) {
          seen.push(n);
          if (n === 2) return fs.writeFileSync("config/default.yml", "n: 3");
          console.log(JSON.stringify({ seen, warnings }));
          clearTimeout(deadline);
        },
      }).then(() => fs.writeFileSync("config/default.yml", "n: 2"));`,
    },
  );
  const { stdout, stderr, status } = node(["main.cjs"]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(JSON.parse(stdout)).toMatchObject({
    seen: [2, 3],
    warnings: [{ code: "unavailable", message: expect.stringContaining("ENOSPC") }],
  });
});

test.each([
  ["old", "login: { __secret: true }", ""],
  ["new", "", "login: { __secret: true }"],
])("a value that only the %s configuration marks as secret is redacted on both sides", async (_, before, after) => {
  const { watcher, write, changes } = await watching({ "default.yml": "login: first", "env-vars.yml": before });
  write("config/default.yml", "login: second");
  write("config/env-vars.yml", after);
  await watcher.reload();
  expect(changes).toEqual([{ path: "login", before: "[redacted]", after: "[redacted]" }]);
});

test("the value of a secret file that was removed is redacted in the changes", async () => {
  const { watcher, at, changes } = await watching({ "default.yml": "" }, { "run/login": "hunter2" }, ({ at }) => ({
    sources: [secretFiles(at("run"))],
  }));
  fs.rmSync(at("run/login"));
  await watcher.reload();
  expect(changes).toEqual([{ path: "login", before: "[redacted]", after: undefined }]);
});

test("code in node-config's layout is run again after an edit or a swapped link, and not while it is empty", () => {
  const { node } = service(
    {},
    {
      "main.mjs": `import fs from "node:fs";
      import { setTimeout as sleep } from "node:timers/promises";
      import { watchConfig } from "confold/watch";
      const kinds = [["mjs", "export default"], ["js", "export default"], ["ts", "export default"], ["cjs", "module.exports ="]];
      console.log(JSON.stringify(await Promise.all(kinds.map(async ([kind, start]) => {
        const [name, seen] = ["default." + kind, []];
        const write = (dir, n) => fs.writeFileSync(kind + "/" + dir + "/" + name, n ? start + " { n: " + n + " };" : "");
        const link = (dir) => (fs.symlinkSync(dir, kind + "/..next"), fs.renameSync(kind + "/..next", kind + "/..data"));
        for (const dir of ["..1", "..2"]) fs.mkdirSync(kind + "/" + dir, { recursive: true });
        write("..1", 1), write("..2", 3), link("..1");
        fs.symlinkSync("..data/" + name, kind + "/" + name);
        const watcher = await watchConfig(import.meta.url, { layout: "node-config", dir: kind, onChange: ({ n }) => seen.push(n) });
        const sees = async (n) => { for (let tries = 0; watcher.current.n !== n && tries < 500; tries++) await sleep(20); };
        write("..1"), await sleep(300);
        write("..1", 2), await sees(2);
        link("..2"), await sees(3);
        return seen.join();
      }))));`,
      "package.json": '{ "name": "app", "type": "module" }',
    },
  );
  expect(node(["main.mjs"])).toMatchObject({ stdout: '["2,3","2,3","2,3","2,3"]\n', stderr: "" });
});

test("explain gives a value's new line after a reload that changed no value", async () => {
  const { watcher, write } = await watching({ "default.yml": "n: 1" });
  const before = watcher.current;
  write("config/default.yml", "# a comment\nn: 1");
  expect(await watcher.reload()).toBe(before);
  expect(explain(before, "n").origin.line).toBe(2);
});

test("a function that a transform makes changes only when its input does", async () => {
  const schema = z.object({ n: z.number() }).transform(({ n }) => ({ get: () => n }));
  const { watcher, write, changes } = await watching({ "default.yml": "n: 1" }, {}, () => ({ schema }));
  await watcher.reload();
  expect(changes).toEqual([]);
  write("config/default.yml", "n: 2");
  expect((await watcher.reload()).get()).toBe(2);
});
