import fs from "node:fs";
import { once } from "node:events";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { consul } from "confold/remote";
import { file, secretFiles } from "confold/sources";
import { watchConfig } from "confold/watch";
import { service, until } from "../support/app";
import { random } from "../support/random";

const LAYER = "config/production.yml";
const TEXT = "name: é\nlimit: 1000\n";

/** Runs `steps` beside a watcher, and gives all that its callbacks were told. */
async function told(steps, more = {}, options = () => ({})) {
  const made = service({ "default.yml": "limit: 1\n", "production.yml": TEXT }, more);
  const seen = [];
  const watcher = await watchConfig(made.module, {
    env: {},
    profile: "production",
    onChange: (config) => seen.push({ ...config }),
    onError: ({ code }) => seen.push(code),
    onWarning: ({ code }) => seen.push(code),
    ...options(made),
  });
  const put = (name, text) => (text === undefined ? fs.rmSync(made.at(name)) : fs.writeFileSync(made.at(name), text));
  const sees = (limit) => until(() => watcher.current.limit === limit, 20);
  await steps({ ...made, watcher, seen, put, sees }).finally(() => watcher.close());
  return seen;
}

test.concurrent("every published state is one that a writer finished", async () => {
  const { below, pick } = random();
  const names = [LAYER, "config/conf.d/a.yml", "site.yml", "run/token"];
  // Only the last line differs between versions, so each pause leaves a sign.
  const textOf = (index, n) => (index === 3 ? `v${n}.\n` : `head${index}: é\nv${index}: v${n}.\n`);
  const files = Object.fromEntries(names.map((name, index) => [name, textOf(index, 0)]));
  const plan = () =>
    names.map(() =>
      [1, 2, 3].map(() => ({ kind: pick(["slow", "swap", "delete"]), cut: below(100), pause: 120 + below(150) })),
    );
  const sources = ({ at }) => ({ sources: [file("site.yml", { optional: true }), secretFiles(at("run"))] });
  const run =
    (writers) =>
    async ({ put, at, watcher }) => {
      await watcher.reload();
      await Promise.all(
        writers.map(async (steps, index) => {
          for (const [step, { kind, cut, pause }] of steps.entries()) {
            const [name, bytes] = [names[index], Buffer.from(textOf(index, step + 1))];
            if (kind === "slow") put(name, bytes.subarray(0, index === 3 ? cut % 4 : cut % 7));
            if (kind === "delete") put(name, undefined);
            await sleep(pause);
            put(kind === "swap" ? `next${index}` : name, bytes);
            if (kind === "swap") fs.renameSync(at(`next${index}`), at(name));
            await sleep(pause);
          }
        }),
      );
      await until(() => ["v0", "v1", "v2", "token"].every((key) => watcher.current[key] === "v3."));
    };
  const runs = await Promise.all([plan(), plan(), plan(), plan()].map((writers) => told(run(writers), files, sources)));
  const version = expect.stringMatching(/^v\d\.$/);
  const whole = { limit: 1, head0: "é", head1: "é", head2: "é", v0: version, v1: version, v2: version, token: version };
  for (const state of runs.flat()) expect(state).toEqual(whole);
});

test.concurrent("a writer that passes through unfinished states to the former text causes no call", async () => {
  const seen = await told(async ({ put }) => {
    for (const text of [undefined, "", Buffer.from(TEXT).subarray(0, 7), "name: [", "name: é\n", TEXT]) {
      put(LAYER, text);
      await sleep(500);
    }
    await sleep(2000);
  });
  expect(seen).toEqual([]);
});

test.concurrent("a writer that goes on is waited for, with one warning, and other changes wait with it", async () => {
  const seen = await told(async ({ put, seen, sees }) => {
    for (let n = 0; seen.length === 0; n++) {
      put(LAYER, "");
      put("config/default.yml", `limit: 1\nother: ${n > 0}\n`);
      await sleep(300);
    }
    put(LAYER, "limit: 2\n");
    await sees(2);
  });
  expect(seen).toEqual(["advice", { limit: 2, other: true }]);
});

test.concurrent("a deletion is published once it has stood, and reload() does not wait", async () => {
  const DROP_IN = "config/conf.d/a.yml";
  const steps = async ({ put, watcher }) => {
    put(DROP_IN, "extra: 5");
    expect((await watcher.reload()).extra).toBe(5);
    put(DROP_IN, undefined);
    await until(() => watcher.current.extra === undefined, 20);
  };
  const rest = { name: "é", limit: 1000 };
  expect(await told(steps, { [DROP_IN]: "extra: 1\n" })).toEqual([{ ...rest, extra: 5 }, rest]);
});

test.concurrent(
  "while the profile's file is gone, the last good configuration stays, and onError hears of it",
  async () => {
    const seen = await told(async ({ put, sees, seen, watcher }) => {
      put(LAYER, undefined);
      await until(() => seen.length > 0, 20);
      expect(watcher.current.limit).toBe(1000);
      put(LAYER, "limit: 5\n");
      await sees(5);
    });
    expect(seen).toEqual(["unknown-profile", { limit: 5 }]);
  },
);

test.concurrent("a new secret file is not read while it is empty", async () => {
  const steps = async ({ put, sees }) => {
    put("run/limit", "");
    await sleep(400);
    put("run/limit", "7");
    await sees(7);
  };
  const seen = await told(steps, { "run/.keep": "" }, ({ at }) => ({ sources: [secretFiles(at("run"))] }));
  expect(seen).toEqual([{ name: "é", limit: 7 }]);
});

test.concurrent("a layer that never goes quiet is loaded", async () => {
  await told(async ({ put, watcher }) => {
    const writer = setInterval(() => put(LAYER, "limit: 2\n"), 20);
    await until(() => watcher.current.limit === 2).finally(() => clearInterval(writer));
  });
});

test.concurrent("writing to files that are no layers causes no load", async () => {
  const read = jest.fn(() => []);
  const steps = async ({ put, watcher }) => {
    // Watchers in one process share their events, so the making of this directory may cause a load.
    await sleep(1000);
    await watcher.reload();
    read.mockClear();
    for (const name of ["app.log", "staging.yml"]) put(`config/${name}`, "a: 2\n");
    await sleep(400);
  };
  await told(steps, { "config/staging.yml": "a: 1\n" }, () => ({ sources: [{ name: "count", read }] }));
  expect(read).not.toHaveBeenCalled();
});

test.concurrent("calls of onChange take turns, and a new mark of secrecy is a change", async () => {
  const calls = [];
  let finish;
  const onChange = (_, changes) => new Promise((resolve) => (calls.push(changes), (finish = resolve)));
  const steps = async ({ put, watcher }) => {
    put("config/env-vars.yml", "name: { __secret: true }\n");
    await watcher.reload();
    for (const limit of [2, 3]) {
      put(LAYER, `name: é\nlimit: ${limit}\n`);
      await watcher.reload();
    }
    expect(calls).toHaveLength(1);
    finish();
    await until(() => calls.length === 2);
  };
  await told(steps, {}, () => ({ onChange }));
  expect(calls).toEqual([
    [{ path: "name", before: "[redacted]", after: "[redacted]" }],
    [{ path: "limit", before: 1000, after: 3 }],
  ]);
});

test.concurrent("keys that leave a store are waited for, and go if they stay away", async () => {
  let [index, keys] = [1, { a: "old", b: "old" } as object];
  const server = createServer(async (request, reply) => {
    const after = new URL(request.url, "http://127.0.0.1").searchParams.get("index");
    while (after === `${index}` && !request.socket.destroyed) await sleep(10);
    const entries = Object.entries(keys).map(([key, value]) => ({ Key: `app/${key}`, Value: btoa(value) }));
    reply.writeHead(200, { "x-consul-index": index }).end(JSON.stringify(entries));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const address = `http://127.0.0.1:${server.address().port}`;
  const steps = async ({ watcher }) => {
    for (const next of [{}, { a: "new" }, { a: "new", b: "new" }]) {
      await sleep(400);
      [index, keys] = [index + 1, next];
    }
    await until(() => watcher.current.b === "new");
    [index, keys] = [index + 1, { a: "new" }];
    await until(() => watcher.current.b === undefined);
  };
  const options = () => ({ sources: [consul({ address, prefix: "app" })] });
  const seen = await told(steps, {}, options).finally(() => server.close().closeAllConnections());
  expect(seen.map(({ a, b }) => `${a} ${b}`)).toEqual(["new new", "new undefined"]);
});
