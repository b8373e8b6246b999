import fs from "node:fs";
import { explain } from "confold";
import { etcd } from "confold/remote";
import { everythingIn, until } from "../support/app";
import { load, refusal, timeout, watch } from "./loading";
import { base64, certificate, describeWith, freePort, relay, startEtcd } from "./servers";

describeWith(["etcd"], "etcd", () => {
  describe("one member", () => {
    let server;
    const source = (options) => etcd({ address: server.address, timeout, ...options });
    beforeAll(async () => ([server] = await startEtcd()));

    test("keys nest as text, and a prefix ends at a slash", async () => {
      const entries = { "app/db/port": "5432", "app/city": "Zürich", "app/none": "", "apple/x": "no", app0: "no" };
      for (const [key, value] of Object.entries(entries)) await server.put(key, value);
      const config = await load(source({ prefix: "app" }));
      expect(config).toEqual({ city: "Zürich", db: { port: "5432" }, none: "" });
      expect(explain(config, "city").origin).toEqual({ kind: "remote", name: `etcd ${server.address.slice(7)} app` });
      expect((await load(source({ prefix: "app/" }), { defaults: { db: { port: 1 } }, coerce: true })).db.port).toBe(
        5432,
      );
    });

    test("a prefix with no keys is empty, and an absent key is an error unless optional", async () => {
      expect(await load(source({ prefix: "nothing" }))).toEqual({});
      expect((await refusal(source({ key: "nothing.yml" }))).code).toBe("no-config");
      expect(await load(source({ key: "nothing.yml", optional: true }))).toEqual({});
    });

    test("one key is a document, and a fault in it has the key and the line", async () => {
      await server.put("good.yml", "ports: [1, 2]");
      await server.put("bad", "a: 1\na: 2");
      expect(await load(source({ key: "good.yml" }))).toEqual({ ports: [1, 2] });
      const { code, issues } = await refusal(source({ key: "bad", format: "yaml" }));
      expect(code).toBe("syntax");
      expect(issues[0].origin).toMatchObject({ kind: "remote", name: expect.stringMatching(/ bad$/), line: 2 });
    });

    test.each([
      ["syntax", { "clash/db": "1", "clash/db/host": "x" }],
      ["unsafe-key", { "unsafe/__proto__/x": "1" }],
      ["unreadable", { "binary/x": Buffer.of(0xff) }],
    ])("keys that make no configuration are %s", async (code, entries) => {
      for (const [key, value] of Object.entries(entries)) await server.put(key, value);
      expect((await refusal(source({ prefix: Object.keys(entries)[0].split("/")[0] }))).code).toBe(code);
    });

    test("5,000 keys are all read", async () => {
      const entries = Array.from({ length: 5000 }, (_, number) => [`k${number}`, `${number}`]);
      const puts = entries.map(([key, value]) => ({
        request_put: { key: base64(`many/${key}`), value: base64(value) },
      }));
      while (puts.length > 0) await server.call("kv/txn", { success: puts.splice(0, 125) });
      expect(await load(source({ prefix: "many" }))).toEqual(Object.fromEntries(entries));
    });

    test("ETCDCTL_ENDPOINTS is a list, tried in turn", async () => {
      await server.put("listed/a", "1");
      const env = { ETCDCTL_ENDPOINTS: `127.0.0.1:${await freePort()}, ${server.address}` };
      expect(await load(etcd({ prefix: "listed", timeout }), { env })).toEqual({ a: "1" });
    });

    test("a watcher sees keys come, change and go", async () => {
      const watcher = await watch(source({ prefix: "live" }));
      for (const value of ["1", "2"]) {
        await server.put("live/a", value);
        await until(() => watcher.current.a === value);
      }
      await server.call("kv/deleterange", { key: base64("live/a") });
      await until(() => watcher.current.a === undefined);
      expect(watcher.changes.map(({ after }) => after)).toEqual(["1", "2", undefined]);
    });

    test("a watcher catches up when the revisions it missed are compacted", async () => {
      const route = await relay(server.address);
      const watcher = await watch(source({ address: route.address, prefix: "compacted" }));
      await server.put("compacted/a", "1");
      await until(() => watcher.current.a === "1");
      route.cut();
      await server.put("compacted/a", "2");
      const { header } = await server.put("compacted/a", "3");
      await server.call("kv/compaction", { revision: header.revision, physical: true });
      route.mend();
      await until(() => watcher.current.a === "3", 20);
      await server.put("compacted/a", "4");
      await until(() => watcher.current.a === "4");
    });

    test("a watcher follows a store that starts again from an earlier revision", async () => {
      for (const value of "12345") await server.put("reborn/a", value);
      const watcher = await watch(source({ prefix: "reborn" }));
      await server.kill();
      server.wipe();
      await server.start();
      for (const value of ["new", "newer"]) {
        await server.put("reborn/a", value);
        await until(() => watcher.current.a === value, 20);
      }
    });
  });

  describe("with authentication", () => {
    let server;
    const password = "correct-horse";
    const source = (options) =>
      etcd({ address: server.address, prefix: "app", username: "app", password, timeout, ...options });
    const rootToken = async () => (await server.call("auth/authenticate", { name: "root", password: "root" })).token;
    const put = async (key, value) => server.put(key, value, await rootToken());
    /** Setting a password, even to what it was, revokes the user's tokens. */
    const setPassword = async (password) =>
      server.call("auth/user/changepw", { name: "app", password }, await rootToken());

    beforeAll(async () => {
      [server] = await startEtcd();
      for (const [name, secret] of Object.entries({ root: "root", app: password })) {
        await server.call("auth/user/add", { name, password: secret });
        await server.call("auth/role/add", { name });
        await server.call("auth/user/grant", { user: name, role: name });
      }
      const perm = { permType: "READ", key: base64("app/"), range_end: base64("app0") };
      await server.call("auth/role/grant", { name: "app", perm });
      await server.call("auth/enable", {});
    });
    beforeEach(async () => {
      await setPassword(password);
      await put("app/a", "1");
    });

    test.each([
      ["a wrong password", { password: "wrong-horse" }, /authentication failed/],
      ["no user", { username: undefined, password: undefined }, /user name is empty/],
      ["a prefix that the user may not read", { prefix: "other" }, /permission denied/],
    ])("%s is refused without another try", async (_, options, cause) => {
      const error = await refusal(source(options));
      expect(error).toMatchObject({ code: "unavailable", message: expect.stringMatching(cause) });
      expect(everythingIn(error)).not.toMatch(/horse|tried for/);
    });

    test("a read signs in again when its token is no longer valid", async () => {
      const kept = source();
      expect(await load(kept)).toEqual({ a: "1" });
      await setPassword(password);
      expect(await load(kept)).toEqual({ a: "1" });
    });

    test("so does a watch", async () => {
      const route = await relay(server.address);
      const watcher = await watch(source({ address: route.address }));
      route.cut();
      await setPassword(password);
      await put("app/a", "2");
      route.mend();
      await until(() => watcher.current.a === "2", 20);
      await put("app/a", "3");
      await until(() => watcher.current.a === "3", 20);
      expect(watcher.errors).toEqual([]);
    });

    test("a watcher whose role is revoked says so, and goes on when it is granted again", async () => {
      const route = await relay(server.address);
      const watcher = await watch(source({ address: route.address }));
      route.cut();
      await server.call("auth/user/revoke", { name: "app", role: "app" }, await rootToken());
      route.mend();
      await until(() => watcher.errors.length > 0, 20).finally(async () =>
        server.call("auth/user/grant", { user: "app", role: "app" }, await rootToken()),
      );
      expect(watcher.errors[0].message).toMatch(/permission denied/);
      await put("app/a", "2");
      await until(() => watcher.current.a === "2", 20);
    });

    test("a watcher that can no longer sign in says so, and keeps its values", async () => {
      const route = await relay(server.address);
      const watcher = await watch(source({ address: route.address }));
      route.cut();
      await setPassword("another");
      route.mend();
      await until(() => watcher.errors.length > 0, 20);
      expect(watcher.errors[0].message).toMatch(/authentication failed/);
      expect(watcher.current).toEqual({ a: "1" });
    });
  });

  describe("three members", () => {
    let members;
    const source = (options) =>
      etcd({ address: members.map(({ address }) => address), prefix: "app", timeout, ...options });
    /** A write fails while a leader is being elected. */
    const put = (value) => until(() => members[2].put("app/a", value).catch(() => false), 40);
    beforeAll(async () => (members = await startEtcd({ size: 3 })));

    test("a read passes over a member that hangs", async () => {
      await put("1");
      // The leader stays out of it, so that no election has to fit in the time limit.
      const statuses = await Promise.all(members.map((member) => member.call("maintenance/status", {})));
      const follower = members[statuses.findIndex(({ header, leader }) => header.member_id !== leader)];
      const address = [...new Set([follower, ...members])].map(({ address }) => address);
      follower.freeze();
      expect(await load(source({ address, timeout: 6000 })).finally(follower.thaw)).toEqual({ a: "1" });
    });

    test("a read and a watch go on when the member in use dies", async () => {
      const kept = source();
      const watcher = await watch(source());
      await put("2");
      await until(() => watcher.current.a === "2", 20);
      expect(await load(kept)).toEqual({ a: "2" });
      await members[0].kill();
      await put("3");
      expect(await load(kept)).toEqual({ a: "3" });
      await until(() => watcher.current.a === "3", 20);
      await put("4");
      await until(() => watcher.current.a === "4", 20);
    });
  });
});

describeWith(["etcd", "openssl"], "etcd over TLS", () => {
  let server, tls;
  const source = (options) => etcd({ address: server.address, prefix: "app", timeout, ...options });
  beforeAll(async () => {
    tls = certificate();
    [server] = await startEtcd({ tls });
  });
  beforeEach(() => server.put("app/a", "1"));

  test("certificates are given as text", async () => {
    expect(await load(source({ tls: { ca: tls.cert, cert: tls.cert, key: tls.key } }))).toEqual({ a: "1" });
  });

  test("or by etcdctl's variables, and then an address needs no scheme", async () => {
    const env = { ETCDCTL_CACERT: tls.certFile, ETCDCTL_CERT: tls.certFile, ETCDCTL_KEY: tls.keyFile };
    expect(await load(source({ address: server.address.slice(8) }), { env })).toEqual({ a: "1" });
    const { code, message } = await refusal(source(), { env: { ...env, ETCDCTL_KEY: `${tls.keyFile}.absent` } });
    expect(code).toBe("unreadable");
    expect(message).toEqual(expect.stringContaining("key.pem.absent"));
  });

  test("an unknown authority is refused, with advice", async () => {
    expect((await refusal(source())).message).toMatch(/SELF_SIGNED.*tls: \{ ca \}/);
  });

  test("a server that wants the client's certificate is not taken for an unknown authority", async () => {
    const { code, message } = await refusal(source({ tls: { ca: tls.cert }, timeout: 2000 }));
    expect(code).toBe("unavailable");
    expect(message).not.toMatch(/\{ ca \}/);
  });

  test("a watch takes up certificate files that have been replaced", async () => {
    const other = certificate();
    const env = { ETCDCTL_CACERT: tls.certFile, ETCDCTL_CERT: other.certFile, ETCDCTL_KEY: other.keyFile };
    const watcher = await watch(source({ optional: true, timeout: 2000 }), { env });
    expect(watcher.current).toEqual({});
    fs.copyFileSync(tls.certFile, env.ETCDCTL_CERT);
    fs.copyFileSync(tls.keyFile, env.ETCDCTL_KEY);
    await until(() => watcher.current.a === "1", 20);
    await server.put("app/a", "2");
    await until(() => watcher.current.a === "2", 20);
  });
});
