// Tokens, TLS, and the environment variables of each store's own command.
import fs from "node:fs";
import path from "node:path";
import { consul, etcd, vault } from "confold/remote";
import { everythingIn, until } from "../support/app";
import { load, refusal, timeout, watch } from "./loading";
import { base64, certificate, describeWith, newDirectory, standIn, startConsul, startEtcd } from "./servers";

const SOURCES = {
  consul: (options) => consul({ prefix: "app", timeout, ...options }),
  vault: (options) => vault({ path: "app", timeout, ...options }),
};

function serve({ url }, reply) {
  const body = url.includes("/data/") ? { data: { data: { a: "1" } } } : [{ Key: "app/a", Value: base64("1") }];
  reply.end(JSON.stringify(body));
}

test.each(["consul", "vault"])("%s calls a token function again after it fails", async (name) => {
  const { address } = await standIn(serve);
  let calls = 0;
  const token = () => (++calls < 3 ? Promise.reject(new Error("not yet")) : "horse");
  expect(await load(SOURCES[name]({ address, token }))).toEqual({ a: "1" });
});

test("a watcher reports a token function that keeps failing", async () => {
  const { address } = await standIn(serve);
  let isGone = false;
  const token = () => (isGone ? Promise.reject(new Error("gone")) : "horse");
  const watcher = await watch(SOURCES.consul({ address, token, timeout: 1000 }));
  isGone = true;
  await until(() => watcher.errors.length > 0);
  expect(watcher.errors[0].message).toMatch(/token function failed/);
});

test("Consul gets the namespace and partition, and an option wins over its variable", async () => {
  const { address, requests } = await standIn(serve);
  const env = { CONSUL_NAMESPACE: "team", CONSUL_PARTITION: "east" };
  await load(SOURCES.consul({ address }), { env });
  await load(SOURCES.consul({ address, namespace: "other", partition: "west" }), { env });
  expect(requests[0].url).toContain("ns=team&partition=east");
  expect(requests[1].url).toContain("ns=other&partition=west");
});

test("with CONSUL_HTTP_SSL, nothing is sent to an http:// address in the clear", async () => {
  const { address, requests } = await standIn(serve);
  const error = await refusal(SOURCES.consul({ address, token: "horse", timeout: 500 }), {
    env: { CONSUL_HTTP_SSL: "true" },
  });
  expect(error.code).toBe("unavailable");
  expect(requests).toEqual([]);
});

describeWith(["consul"], "CONSUL_HTTP_TOKEN_FILE", () => {
  const token = "made-up-horse";
  let address;
  function fileWith(content) {
    const file = path.join(newDirectory(), "token");
    fs.writeFileSync(file, content);
    return file;
  }
  beforeAll(async () => {
    const server = await startConsul({ token });
    await server.put("app/a", "1");
    address = server.address;
  });

  test.each([
    ["wins over CONSUL_HTTP_TOKEN", `${token}\n`, "wrong", undefined],
    ["is skipped if it is empty", "\n", token, undefined],
    ["loses to the option", "wrong", "wrong", token],
  ])("%s", async (_, content, variable, option) => {
    const env = { CONSUL_HTTP_TOKEN_FILE: fileWith(content), CONSUL_HTTP_TOKEN: variable };
    expect(await load(SOURCES.consul({ address, token: option }), { env })).toEqual({ a: "1" });
  });

  test("is named but not quoted if there is no such file", async () => {
    const error = await refusal(SOURCES.consul({ address, timeout: 200 }), { env: { CONSUL_HTTP_TOKEN_FILE: token } });
    expect(error.message).toContain("CONSUL_HTTP_TOKEN_FILE");
    expect(everythingIn(error)).not.toContain("horse");
  });
});

describeWith(["openssl"], "a certificate for another name", () => {
  const servername = "store.invalid";
  let tls, other, address;
  beforeAll(async () => {
    [tls, other] = [certificate(`DNS:${servername},IP:127.0.0.2`), certificate()];
    ({ address } = await standIn(serve, tls));
  });

  test.each(["consul", "vault"])("%s takes the name and a directory of authorities from variables", async (name) => {
    const prefix = name.toUpperCase();
    const env = { [`${prefix}_CAPATH`]: path.dirname(tls.certFile) };
    expect((await refusal(SOURCES[name]({ address }), { env })).message).toContain("servername");
    env[`${prefix}_TLS_SERVER_NAME`] = servername;
    expect(await load(SOURCES[name]({ address }), { env })).toEqual({ a: "1" });
  });

  test.each([servername, "127.0.0.2"])("tls.servername may be %s", async (name) => {
    expect(await load(SOURCES.consul({ address, tls: { ca: tls.cert, servername: name } }))).toEqual({ a: "1" });
  });

  test("VAULT_CACERT wins over VAULT_CACERT_BYTES, which wins over VAULT_CAPATH", async () => {
    const source = SOURCES.vault({ address, tls: { servername } });
    const env = { VAULT_CACERT_BYTES: tls.cert, VAULT_CAPATH: path.dirname(other.certFile) };
    expect(await load(source, { env })).toEqual({ a: "1" });
    expect((await refusal(source, { env: { ...env, VAULT_CACERT: other.certFile } })).message).toMatch(/SELF_SIGNED/);
  });

  test("a directory with no certificate is an error", async () => {
    expect((await refusal(SOURCES.vault({ address }), { env: { VAULT_CAPATH: newDirectory() } })).code).toBe(
      "unreadable",
    );
  });
});

describeWith(["etcd", "openssl"], "etcd", () => {
  const password = "correct:horse";
  const source = (address, options) => etcd({ address, prefix: "app", timeout, ...options });
  async function startWithAuthentication(tls) {
    const [server] = await startEtcd({ tls });
    await server.put("app/a", "1");
    await server.call("auth/user/add", { name: "root", password });
    await server.call("auth/role/add", { name: "root" });
    await server.call("auth/user/grant", { user: "root", role: "root" });
    await server.call("auth/enable", {});
    return server.address;
  }

  test("signs in with ETCDCTL_USER and ETCDCTL_PASSWORD, unless options are given", async () => {
    const address = await startWithAuthentication();
    const wrong = { env: { ETCDCTL_USER: "root:wrong-horse" } };
    expect(await load(source(address), { env: { ETCDCTL_USER: "root", ETCDCTL_PASSWORD: password } })).toEqual({
      a: "1",
    });
    expect(await load(source(address), { env: { ETCDCTL_USER: `root:${password}` } })).toEqual({ a: "1" });
    expect(await load(source(address, { username: "root", password }), wrong)).toEqual({ a: "1" });
    expect(everythingIn(await refusal(source(address), wrong))).not.toContain("horse");
  });

  test("a gateway that is off is named", async () => {
    const [{ address }] = await startEtcd({ flags: ["--enable-grpc-gateway=false"] });
    expect((await refusal(source(address))).message).toContain("enable-grpc-gateway");
  });

  test("a client certificate with a Common Name is named", async () => {
    const tls = certificate();
    const address = await startWithAuthentication(tls);
    const options = { username: "root", password, tls: { ca: tls.cert, cert: tls.cert, key: tls.key } };
    expect((await refusal(source(address, options))).message).toMatch(/HTTP 400.*Common Name/);
  });
});
