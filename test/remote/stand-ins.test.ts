// What real servers do not do on demand.
import { once } from "node:events";
import net from "node:net";
import { report } from "confold";
import { consul, etcd, ssm, vault } from "confold/remote";
import { everythingIn, failure, loadSources, until } from "../support/app";
import { load, outputOf, refusal, script, timeout, watch } from "./loading";
import { base64, certificate, describeWith, freePort, standIn } from "./servers";

const SECRET = "correct-horse";
const SOURCES = {
  etcd: (options) => etcd({ prefix: "app", username: "app", password: SECRET, timeout, ...options }),
  consul: (options) => consul({ prefix: "app", token: SECRET, timeout, ...options }),
  vault: (options) => vault({ path: "app", token: SECRET, timeout, ...options }),
};

const isWatch = ({ url }) => /\/watch|index=/.test(url);

/** Answers as whichever server was asked, with `a` set to `value`. A watch is left open. */
function serve(request, reply, value = "1", index = 5) {
  const { url } = request;
  const header = { revision: `${index}` };
  const json = (body) => reply.setHeader("x-consul-index", index).end(JSON.stringify(body));
  if (url.includes("/watch")) reply.write(`${JSON.stringify({ result: { header, created: true } })}\n`);
  else if (url.includes("/authenticate")) json({ header, token: "issued-horse" });
  else if (url.includes("/range")) json({ header, kvs: [{ key: base64("app/a"), value: base64(value) }] });
  else if (url.includes("/data/")) json({ data: { data: { a: value } } });
  else if (!url.includes(`index=${index}&`)) json([{ Key: "app/a", Value: base64(value) }]);
}

describe.each(Object.entries(SOURCES))("%s", (name, source) => {
  test("a redirect never carries a credential to another origin", async () => {
    const other = await standIn((request, reply) => serve(request, reply));
    const { address } = await standIn(({ url }, reply) =>
      reply.writeHead(307, { location: other.address + url }).end(),
    );
    expect((await refusal(source({ address }))).message).toContain(`redirects to ${other.address}`);
    expect(other.requests).toEqual([]);
  });

  test("a redirect within the origin is followed, but not for ever", async () => {
    const { address } = await standIn((request, reply) => {
      if (request.url.startsWith("/moved")) serve(request, reply);
      else reply.writeHead(307, { location: request.url.replace("/old", "/moved") }).end();
    });
    expect(await load(source({ address: `${address}/old` }))).toEqual({ a: "1" });
    expect((await refusal(source({ address }))).message).toMatch(/redirects lead nowhere/);
  });

  test("no credential is in an error, even if the server quotes it", async () => {
    const { address } = await standIn((request, reply) => {
      if (request.url.includes("/authenticate")) return serve(request, reply);
      const { authorization, ...headers } = request.headers;
      const message = `refused ${SECRET} ${headers["x-consul-token"] ?? headers["x-vault-token"] ?? authorization}`;
      reply.writeHead(403).end(JSON.stringify({ message, errors: [message] }));
    });
    const error = await refusal(source({ address: address.replace("//", "//user:url-horse@") }));
    expect(error.message).toContain(`${name} ${address.slice(7)}`);
    expect(error.message).toContain("refused [redacted] [redacted]");
    expect(everythingIn(error)).not.toContain("horse");
  });

  test("an answer with no end is refused as it streams, even if optional", async () => {
    const { address, sockets } = await standIn((_, reply) => {
      const more = () => reply.write(Buffer.alloc(1 << 18, " "));
      reply.on("drain", more);
      more();
    });
    expect((await refusal(source({ address, optional: true }))).code).toBe("limit");
    await until(() => sockets.size === 0);
  });

  test.each([
    ["never answers", () => {}],
    ["stops halfway", (_, reply) => reply.write("{")],
  ])("a server that %s is given up on", async (_, answer) => {
    const { address, sockets } = await standIn(answer);
    const error = await refusal(source({ address, timeout: 200 }));
    expect(error).toMatchObject({ code: "unavailable", message: expect.stringMatching(/no answer in time/) });
    await until(() => sockets.size === 0);
  });

  test("a busy server and a broken connection are tried again", async () => {
    const { address } = await standIn((request, reply, count) => {
      if (count === 1) reply.writeHead(503).end();
      else if (count === 2) reply.destroy();
      else serve(request, reply);
    });
    expect(await load(source({ address }))).toEqual({ a: "1" });
  });

  test("Retry-After is heeded, within the time limit", async () => {
    const { address, requests } = await standIn((request, reply, count) =>
      count === 1 ? reply.writeHead(429, { "retry-after": "1" }).end() : serve(request, reply),
    );
    expect(await load(source({ address }))).toEqual({ a: "1" });
    expect(requests[1].at - requests[0].at).toBeGreaterThan(900);

    const closed = await standIn((_, reply) => reply.writeHead(429, { "retry-after": "3600" }).end());
    expect((await refusal(source({ address: closed.address, timeout: 300 }))).code).toBe("unavailable");
    expect(closed.requests.length).toBeLessThan(2);
  });

  test.each([
    [403, ""],
    [200, "<html>Sign in</html>"],
    [404, ""],
    [404, '{"message":"no route"}'],
  ])("a proxy's %d %j is no configuration, and is not asked for again", async (status, body) => {
    const { address, requests } = await standIn((_, reply) => reply.writeHead(status).end(body));
    expect((await refusal(source({ address }))).code).toBe("unavailable");
    expect(requests).toHaveLength(1);
  });

  test("an optional source that cannot be reached is a warning", async () => {
    const down = source({ address: `http://127.0.0.1:${await freePort()}`, timeout: 200, optional: true });
    const config = await load(down, { defaults: { a: "0" } });
    expect(config).toEqual({ a: "0" });
    expect(report(config).warnings).toMatchObject([{ code: "unavailable" }]);
    expect((await refusal(down, { strict: true })).code).toBe("unavailable");
  });

  test("under a watcher, an optional source keeps its last values", async () => {
    let value = "1";
    const { address } = await standIn((request, reply) =>
      value ? serve(request, reply, value) : reply.writeHead(403).end(),
    );
    const watcher = await watch(source({ address, optional: true }));
    value = undefined;
    expect(await watcher.reload()).toEqual({ a: "1" });
    expect(watcher.warnings).toMatchObject([{ code: "unavailable", hint: "its last values are kept" }]);
    value = "2";
    await until(async () => (await watcher.reload()).a === "2");
    expect(watcher.errors).toEqual([]);
  });

  test("a synchronous load refuses without sending anything", async () => {
    const { address, requests } = await standIn((request, reply) => serve(request, reply));
    const error = failure(() => loadSources([source({ address: `${address}/sync` })]));
    expect(error).toMatchObject({ code: "bad-option", message: expect.stringContaining("loadConfigAsync") });
    await load(source({ address }));
    expect(requests.filter(({ url }) => url.startsWith("/sync"))).toEqual([]);
  });

  test("an address that is not HTTP is refused, and not quoted", async () => {
    const error = await refusal(source({ address: `ftp://user:${SECRET}@127.0.0.1:${await freePort()}` }));
    expect(error.code).toBe("bad-option");
    expect(everythingIn(error)).not.toContain("horse");
  });
});

describe.each(["etcd", "consul"])("a watcher of %s", (name) => {
  const opening = (address) => `
    import { ${name} } from "confold/remote";
    import { watchConfig } from "confold/watch";
    const source = () => ${name}({ address: "${address}", prefix: "app", timeout: ${timeout} });
    const told = () => new Promise((resolve) => process.stdin.on("end", resolve).resume());`;

  test("does not keep the process alive", async () => {
    const { address, requests } = await standIn((request, reply) => serve(request, reply));
    const child = script(`${opening(address)}
      console.log((await watchConfig([source()], { interval: 60_000 })).current.a);
      await told();`);
    await until(() => requests.some(isWatch), 20);
    child.stdin.end();
    expect(await outputOf(child)).toBe("1");
  });

  test("leaves no socket or timer after close(), in the middle of a watch and of a retry", async () => {
    let isBusy = false;
    let retries = 0;
    const { address, requests } = await standIn((request, reply) => {
      if (!isBusy || isWatch(request)) return serve(request, reply);
      reply.writeHead(429, { "retry-after": "3600" }).end(() => retries++);
    });
    const child = script(`${opening(address)}
      import { createHook } from "node:async_hooks";
      const open = new Map();
      createHook({
        init: (id, type) => /^(Timeout|TCPWRAP)$/.test(type) && open.set(id, type),
        destroy: (id) => open.delete(id),
      }).enable();
      const watcher = await watchConfig([source()], { interval: 60_000 });
      process.stdin.once("data", () => watcher.reload());
      await told();
      const before = new Set(open.values());
      await watcher.close();
      for (let turn = 0; turn < 10; turn++) await new Promise(setImmediate);
      console.log(JSON.stringify([[...before].sort(), [...open.values()]]));`);
    await until(() => requests.some(isWatch), 20);
    isBusy = true;
    child.stdin.write("reload");
    await until(() => retries > 0);
    child.stdin.end();
    expect(JSON.parse(await outputOf(child))).toEqual([["TCPWRAP", "Timeout"], []]);
  });

  test("may have many sources without a warning from Node", async () => {
    const { address, requests } = await standIn((request, reply) => serve(request, reply));
    const child = script(`${opening(address)}
      process.on("warning", ({ name }) => console.log(name));
      await watchConfig(Array.from({ length: 12 }, source));
      await told();`);
    await until(() => requests.filter(isWatch).length === 12, 20);
    child.stdin.end();
    expect(await outputOf(child)).toBe("");
  });
});

test("a watcher lets the process end while its server's host takes no connections", async () => {
  // A process that never accepts, once its queue is full, is as silent as a host behind a firewall.
  const port = await freePort();
  const deaf = script(`
    import net from "node:net";
    net.createServer().listen({ host: "127.0.0.1", port: ${port}, backlog: 1 }, () => {
      console.log("listening");
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60_000);
    });`);
  await until(() => deaf.output, 20);
  const queue = Array.from({ length: 4 }, () => net.connect(port, "127.0.0.1").on("error", () => {}));
  await once(queue[0], "connect");
  const child = script(`
    import { etcd } from "confold/remote";
    import { watchConfig } from "confold/watch";
    await watchConfig([etcd({ address: "127.0.0.1:${port}", prefix: "app", timeout: 100, optional: true })]);`);
  expect(await outputOf(child).finally(() => queue.forEach((socket) => socket.destroy()))).toBe("");
});

test("a change is not lost when an optional source fails to read it", async () => {
  let [stream, value] = [undefined, "1"];
  const { address } = await standIn((request, reply) => {
    if (isWatch(request)) stream = reply;
    if (value) serve(request, reply, value);
    else reply.writeHead(403).end();
  });
  const watcher = await watch(etcd({ address, prefix: "app", optional: true, timeout }));
  await until(() => stream);
  value = undefined;
  stream.write(`${JSON.stringify({ result: { header: { revision: "6" }, events: [{}] } })}\n`);
  await until(() => watcher.warnings.length > 0);
  value = "2";
  await until(() => watcher.current.a === "2");
});

test("etcd's pages are of one revision, and the read starts over if that is compacted", async () => {
  const page = (revision, key, more) => ({
    header: { revision },
    kvs: [{ key: base64(key), value: base64(revision) }],
    more,
  });
  const compacted = { message: "etcdserver: mvcc: required revision has been compacted" };
  const answers = [page("5", "app/a", true), compacted, page("9", "app/a", true), page("9", "app/b")];
  const { address, requests } = await standIn((_, reply, count) =>
    reply.writeHead(count === 2 ? 400 : 200).end(JSON.stringify(answers[count - 1])),
  );
  expect(await load(etcd({ address, prefix: "app", timeout }))).toEqual({ a: "9", b: "9" });
  expect(requests.map(({ body }) => JSON.parse(body).revision)).toEqual([undefined, "5", undefined, "9"]);
});

test("Consul's index starts over when it goes backwards", async () => {
  const { address, requests } = await standIn((request, reply, count) =>
    count === 1 ? serve(request, reply, "1", 100) : serve(request, reply, "2", 7),
  );
  const watcher = await watch(consul({ address, prefix: "app", timeout }));
  await until(() => watcher.current.a === "2" && requests.some(({ url }) => url.includes("index=7&")));
  expect(requests.filter(isWatch).map(({ url }) => /index=(\d+)/.exec(url)[1])).toEqual(["100", "7"]);
});

test("Consul's word that ACLs hid every key is heeded", async () => {
  const headers = { "x-consul-index": "5", "x-consul-results-filtered-by-acls": "true" };
  const { address } = await standIn((_, reply) => reply.writeHead(404, headers).end());
  expect((await refusal(SOURCES.consul({ address }))).message).toMatch(/permission denied/);
});

test("a request with no credential follows a redirect to another origin", async () => {
  const other = await standIn((request, reply) => serve(request, reply));
  const { address } = await standIn(({ url }, reply) => reply.writeHead(307, { location: other.address + url }).end());
  expect(await load(consul({ address, prefix: "app", timeout }))).toEqual({ a: "1" });
});

describeWith(["openssl"], "a stand-in with TLS", () => {
  let tls;
  beforeAll(() => (tls = certificate()));

  test.each(["consul", "vault"])("%s trusts the authority that its variable names", async (name) => {
    const { address } = await standIn((request, reply) => serve(request, reply), tls);
    const env = { [`${name.toUpperCase()}_CACERT`]: tls.certFile };
    expect(await load(SOURCES[name]({ address }), { env })).toEqual({ a: "1" });
    expect((await refusal(SOURCES[name]({ address }))).message).toMatch(/SELF_SIGNED/);
  });

  test("a redirect may not drop TLS", async () => {
    const plain = await standIn((request, reply) => serve(request, reply));
    const { address } = await standIn(
      ({ url }, reply) => reply.writeHead(307, { location: plain.address + url }).end(),
      tls,
    );
    expect((await refusal(consul({ address, prefix: "app", timeout, tls: { ca: tls.cert } }))).message).toMatch(
      /no TLS/,
    );
    expect(plain.requests).toEqual([]);
  });
});

test("a whole number past 2^53 from Vault stays text", async () => {
  const { address } = await standIn((_, reply) => reply.end('{"data":{"data":{"id":9007199254740993}}}'));
  expect(await load(SOURCES.vault({ address }))).toEqual({ id: "9007199254740993" });
});

test("Vault is told the namespace", async () => {
  const { address, requests } = await standIn((request, reply) => serve(request, reply));
  await load(SOURCES.vault({ address }), { env: { VAULT_NAMESPACE: "team" } });
  expect(requests[0].headers).toMatchObject({ "x-vault-namespace": "team", "x-vault-token": SECRET });
});

test.each([
  ["a token function that throws", () => Promise.reject(new Error(SECRET))],
  ["a token that cannot be a header", `${SECRET}\nmore`],
])("%s is not quoted", async (_, token) => {
  const { address, requests } = await standIn((request, reply) => serve(request, reply));
  const error = await refusal(SOURCES.vault({ address, token, timeout: 200 }));
  expect(error.code).toBe("unavailable");
  expect(requests).toEqual([]);
  expect(everythingIn(error)).not.toContain("horse");
});

test.each([
  ["neither prefix nor key", () => etcd({})],
  ["both", () => consul({ prefix: "a", key: "b" })],
  ["a format with a prefix", () => consul({ prefix: "a", format: "yaml" })],
  ["an unknown option", () => etcd({ prefix: "a", adress: "x" })],
  ["no path for Vault", () => vault({})],
  ["no path for Parameter Store", () => ssm()],
])("%s is a bad option", (_, make) => {
  expect(failure(make).code).toBe("bad-option");
});
