// Each scenario runs in a process of its own, inside an application that run.mjs has laid out: node scenarios.mjs NAME
import assert from "node:assert/strict";
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

const { getConfig, loadConfig, redact } = await import("confold");
const here = process.cwd();
const sorted = (numbers) => numbers.toSorted((a, b) => a - b);

function timeOf(action) {
  const began = performance.now();
  action();
  return performance.now() - began;
}

/** Gives a callback, and a function that waits until it has been called `count` more times. */
function counter() {
  let [left, done] = [0, undefined];
  const reached = (count) => new Promise((resolve) => ([left, done] = [count, resolve]));
  return [() => --left === 0 && done(), reached];
}

const SCENARIOS = {
  cachedCall() {
    const url = import.meta.url;
    const [first, calls] = [getConfig(url), 5_000_000];
    const ms = timeOf(() => {
      for (let call = 0; call < calls; call++) if (getConfig(url) !== first) throw new Error("not the cached object");
    });
    return { nanoseconds: (ms * 1e6) / calls };
  },

  async growth(kind) {
    const { z, secret } = await import("confold/zod");
    const variables = () =>
      Object.keys(JSON.parse(fs.readFileSync("config/default.json"))).map((key) => [`APP_${key}`, "2"]);
    const options = {
      variables: () => ({ envPrefix: "APP", env: Object.fromEntries(variables()) }),
      problems: () => ({ ignoreCase: true, schema: z.record(z.string(), z.boolean()) }),
      secrets: () => ({
        schema: z.record(
          z.string(),
          secret().transform((text) => text.toUpperCase()),
        ),
      }),
    }[kind]?.();
    const load = () => loadConfig(here, options);
    const action =
      { problems: () => assert.throws(load, { code: "bad-value" }), secrets: () => redact(load()) }[kind] ?? load;
    const before = process.memoryUsage().rss;
    const ms = timeOf(action);
    return { ms, megabytes: (process.resourceUsage().maxRSS * 1024 - before) / 2 ** 20 };
  },

  async schema(library) {
    const s = library === "zod" ? (await import("confold/zod")).z : await import(process.env.VALIBOT);
    const kinds = [
      [s.number(), "8080"],
      [s.boolean(), "yes"],
      [s.array(s.number()), "1,2"],
      [s.string(), "text"],
    ];
    const keys = Array.from({ length: 1000 }, (_, index) => [`key${index}`, ...kinds[index % kinds.length]]);
    const standard = s.object(Object.fromEntries(keys))["~standard"];
    let validations = 0;
    const validate = (input) => (validations++, standard.validate(input));
    const schema = { "~standard": { jsonSchema: standard.jsonSchema, validate } };
    const env = Object.fromEntries(keys.map(([key, , text]) => [`APP_${key.toUpperCase()}`, text]));
    return {
      ms: timeOf(() => assert.equal(loadConfig([], { schema, env, envPrefix: "APP" }).key996, 8080)),
      validations,
    };
  },

  async savedFile() {
    const { watchConfig } = await import("confold/watch");
    const [onChange, changes] = counter();
    await watchConfig(here, { onChange });
    const times = [];
    for (let n = 1; n <= 30; n++) {
      const [began, seen] = [performance.now(), changes(1)];
      fs.writeFileSync("config/default.yml", `n: ${n}`);
      await seen;
      times.push(performance.now() - began);
    }
    return { median: sorted(times)[15], worst: Math.max(...times) };
  },

  async fleet(address) {
    const [{ watchConfig }, { etcd }] = [await import("confold/watch"), await import("confold/remote")];
    const [onChange, changes] = counter();
    await Promise.all(Array.from({ length: 200 }, () => watchConfig([etcd({ address, prefix: "app" })], { onChange })));
    const times = [];
    for (let n = 1; n <= 9; n++) {
      await sleep(1000);
      const [began, seen] = [performance.now(), changes(200)];
      await fetch(`${address}/v3/kv/put`, {
        method: "POST",
        body: JSON.stringify({ key: btoa("app/n"), value: btoa(n) }),
      });
      await seen;
      times.push(performance.now() - began);
    }
    return { median: sorted(times)[4], worst: Math.max(...times) };
  },

  async reloads() {
    const { watchConfig } = await import("confold/watch");
    let n = 0;
    const watcher = await watchConfig(here, { sources: [{ name: "count", read: () => [{ values: { n: ++n } }] }] });
    const after = async (count) => {
      // The pauses let the event loop release the handles that were closed.
      while (n < count) await (n % 100 === 0 ? sleep(0).then(watcher.reload) : watcher.reload());
      await sleep(100);
      globalThis.gc();
      assert.equal(watcher.current.n, count);
      return { megabytes: process.memoryUsage().heapUsed / 2 ** 20, handles: process.report.getReport().libuv.length };
    };
    return [await after(1000), await after(11_000), await after(31_000)];
  },
};

// A watcher does not keep the process alive, so this does; it also ends a scenario that hangs.
setTimeout(() => process.exit(1), 120_000);
console.log(JSON.stringify(await SCENARIOS[process.argv[2]](process.argv[3])));
process.exit();
