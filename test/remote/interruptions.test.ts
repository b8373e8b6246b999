// What ends a watch or a read for a moment, and what must not look like an empty store.
import http from "node:http";
import { consul, etcd } from "confold/remote";
import { until } from "../support/app";
import { load, refusal, timeout, watch } from "./loading";
import { base64, describeWith, standIn, startConsul, startEtcd } from "./servers";

const header = { revision: "5" };
const page = JSON.stringify({ header, kvs: [{ key: base64("app/a"), value: base64("1") }] });
const line = (message) => `${JSON.stringify(message)}\n`;

describe("a line that ends etcd's watch", () => {
  /** Sends the line, and then fails every request with this status. Gives the watcher and the later requests. */
  async function endWith(message, status) {
    let stream;
    let isDown = false;
    const { address, requests } = await standIn(({ url }, reply) => {
      if (isDown) reply.writeHead(status).end();
      else if (url.endsWith("/range")) reply.end(page);
      else (stream = reply).write(line({ result: { header, created: true } }));
    });
    const watcher = await watch(etcd({ address, prefix: "app", timeout }));
    await until(() => stream);
    isDown = true;
    requests.length = 0;
    stream.end(line(message));
    return { watcher, requests };
  }

  test.each([
    ["a lost leader", { error: { code: 14, message: "etcdserver: no leader" } }],
    ["a shutdown", { error: { code: 1, message: "grpc: the client connection is closing" } }],
    ["a shutdown in the older form", { error: { grpc_code: 14, http_code: 503, message: "transport is closing" } }],
    ["a cancellation", { result: { header, canceled: true, cancel_reason: "etcdserver: no leader" } }],
  ])("for %s opens the watch again, and causes no load", async (_, message) => {
    const { requests } = await endWith(message, 503);
    await until(() => requests.length >= 3);
    expect(requests.filter(({ url }) => url !== "/v3/watch")).toEqual([]);
  });

  test("for denied access is reported", async () => {
    const { watcher } = await endWith({ error: { code: 7, message: "etcdserver: permission denied" } }, 403);
    await until(() => watcher.errors.length > 0);
    expect(watcher.errors[0].code).toBe("unavailable");
  });
});

test("a read that etcd cancels as it shuts down is tried again", async () => {
  const { address } = await standIn((_, reply, count) =>
    count === 1 ? reply.writeHead(499).end('{"code":1,"message":"context canceled"}') : reply.end(page),
  );
  expect(await load(etcd({ address, prefix: "app", timeout }))).toEqual({ a: "1" });
});

describeWith(["etcd"], "etcd", () => {
  test("a watcher only reconnects while the cluster has no leader, and then catches up", async () => {
    const [first, second] = await startEtcd({ size: 2, flags: ["--heartbeat-interval=50", "--election-timeout=250"] });
    // etcd 3.6 ends an error line with a newline, and older versions do not, so this proxy adds one.
    let lastChunk;
    const { address, requests } = await standIn(({ url, headers, body }, reply) => {
      const onResponse = (response) => {
        response.on("data", (chunk) => (lastChunk = String(chunk))).on("end", () => reply.end("\n"));
        response.pipe(reply.writeHead(response.statusCode), { end: false });
      };
      const request = http.request(first.address + url, { method: "POST", headers }, onResponse);
      request.on("error", () => reply.destroy()).end(body);
    });
    const watcher = await watch(etcd({ address, prefix: "app", timeout }));
    await until(() => lastChunk.includes("created"));
    requests.length = 0;
    await second.kill();
    await until(() => requests.length >= 3, 20);
    expect(lastChunk).toContain("no leader");
    expect(requests.filter(({ url }) => url !== "/v3/watch")).toEqual([]);
    await second.start();
    await until(() => first.put("app/a", "1").catch(() => false), 40);
    await until(() => watcher.current.a === "1", 20);
  });

  test("a password that is a word in etcd's messages does not hide their meaning", async () => {
    const [{ address }] = await startEtcd();
    expect(await load(etcd({ address, prefix: "app", username: "app", password: "not", timeout }))).toEqual({});
  });
});

describeWith(["consul"], "Consul with an empty prefix", () => {
  let server;
  let policies = 0;
  const source = (token, prefix = "") => consul({ address: server.address, prefix, token, timeout });
  async function tokenFor(Rules) {
    const { ID } = await server.call("PUT", "acl/policy", { Name: `policy-${policies++}`, Rules });
    return (await server.call("PUT", "acl/token", { Policies: [{ ID }] })).SecretID;
  }

  beforeAll(async () => {
    server = await startConsul({ token: "made-up-management-token" });
    await until(() => server.call("GET", "acl/policies").catch(() => false), 20);
  });
  beforeEach(() => server.put("app/a", "1"));

  test.each(["", "/"])("a token that may read no key is refused, with the prefix %j", async (prefix) => {
    const token = await tokenFor('node_prefix "" { policy = "read" }');
    expect((await refusal(source(token, prefix))).message).toMatch(/permission denied/i);
  });

  test("a request with no token is refused", async () => {
    expect((await refusal(source(undefined))).message).toMatch(/permission denied/i);
  });

  test("a token that may read some keys gets those", async () => {
    expect(await load(source(await tokenFor('key_prefix "app/" { policy = "read" }')))).toEqual({ app: { a: "1" } });
  });

  test("a store with no keys is empty to a token that may read it", async () => {
    await server.call("DELETE", "kv/?recurse");
    expect(await load(source(await tokenFor('key_prefix "" { policy = "read" }')))).toEqual({});
  });
});
