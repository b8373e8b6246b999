import { consul } from "confold/remote";
import { everythingIn, until } from "../support/app";
import { load, refusal, timeout, watch } from "./loading";
import { describeWith, relay, startConsul } from "./servers";

describeWith(["consul"], "Consul", () => {
  describe("without ACLs", () => {
    let server;
    const source = (options) => consul({ address: server.address, timeout, ...options });
    beforeAll(async () => (server = await startConsul()));

    test("keys nest as text; folders and neighbours are left out", async () => {
      const entries = { "app/": "", "app/db/": "", "app/db/port": "1", "app/none": "", "apple/x": "no" };
      for (const [key, value] of Object.entries(entries)) await server.put(key, value);
      for (const prefix of ["app", "/app/"])
        expect(await load(source({ prefix }))).toEqual({ db: { port: "1" }, none: "" });
    });

    test("a prefix may hold signs that mean something in a URL", async () => {
      await server.put(`${encodeURIComponent("a b?#%ü")}/city`, "Zürich");
      expect(await load(source({ prefix: "a b?#%ü" }))).toEqual({ city: "Zürich" });
    });

    test("a prefix with no keys is empty, and an absent key is an error unless optional", async () => {
      expect(await load(source({ prefix: "nothing" }))).toEqual({});
      expect((await refusal(source({ key: "nothing.yml" }))).code).toBe("no-config");
      expect(await load(source({ key: "nothing.yml", optional: true }))).toEqual({});
    });

    test("a watcher follows a document, and keeps the last good one", async () => {
      await server.put("app.yml", "level: 1");
      const watcher = await watch(source({ key: "app.yml" }));
      await server.put("app.yml", "level: [");
      await until(() => watcher.errors.length > 0);
      expect(watcher.errors[0].code).toBe("syntax");
      expect(watcher.current).toEqual({ level: 1 });
      await server.put("app.yml", "level: 2");
      await until(() => watcher.current.level === 2);
    });

    test("a watcher sees the first key come and the last go", async () => {
      const watcher = await watch(source({ prefix: "live" }));
      await server.put("live/a", "1");
      await until(() => watcher.current.a === "1");
      await server.call("DELETE", "kv/live/a");
      await until(() => watcher.current.a === undefined);
    });

    test("a watcher follows a restored snapshot, whose index is lower", async () => {
      await server.put("restored/a", "old");
      const snapshot = await server.call("GET", "snapshot");
      await server.put("restored/a", "new");
      const route = await relay(server.address);
      const watcher = await watch(source({ address: route.address, prefix: "restored" }));
      // A restore wakes only the queries that are waiting. One that comes later finds out when its wait is over.
      await until(() => route.hasSent("index="));
      await server.call("PUT", "snapshot", snapshot);
      await until(() => watcher.current.a === "old", 20);
      await server.put("restored/a", "newer");
      await until(() => watcher.current.a === "newer", 20);
    });

    test("a watcher follows a server that comes back with no data", async () => {
      for (let count = 0; count < 50; count++) await server.put("reborn/a", `${count}`);
      const watcher = await watch(source({ prefix: "reborn" }));
      await server.kill();
      await server.start();
      for (const value of ["new", "newer"]) {
        await server.put("reborn/a", value);
        await until(() => watcher.current.a === value, 20);
      }
    });
  });

  describe("with ACLs", () => {
    let server, reader;
    let policies = 0;
    const source = (options) => consul({ address: server.address, prefix: "app", timeout, ...options });
    async function tokenFor(Rules = 'key_prefix "app/" { policy = "read" }') {
      const { ID } = await server.call("PUT", "acl/policy", { Name: `policy-${policies++}`, Rules });
      return server.call("PUT", "acl/token", { Policies: [{ ID }] });
    }

    beforeAll(async () => {
      server = await startConsul({ token: "made-up-management-token" });
      reader = await until(() => server.call("GET", "acl/policies").catch(() => false), 20).then(() => tokenFor());
      await server.put("other/a", "1");
    });
    beforeEach(() => server.put("app/a", "1"));

    test("the address and the token come from Consul's variables", async () => {
      const env = { CONSUL_HTTP_ADDR: server.address.slice(7), CONSUL_HTTP_TOKEN: reader.SecretID };
      expect(await load(consul({ prefix: "app", timeout }), { env })).toEqual({ a: "1" });
    });

    test("an unknown token is refused, and not quoted", async () => {
      const error = await refusal(source({ token: "wrong-horse" }));
      expect(error).toMatchObject({ code: "unavailable", message: expect.stringMatching(/403, ACL not found/) });
      expect(everythingIn(error)).not.toContain("horse");
    });

    test("keys that ACLs hide are not taken for an empty prefix", async () => {
      expect((await refusal(source())).message).toMatch(/permission denied/i);
      expect((await refusal(source({ prefix: "other", token: reader.SecretID }))).message).toMatch(
        /permission denied/i,
      );
      expect(await load(source({ prefix: "app/nothing", token: reader.SecretID }))).toEqual({});
    });

    test("a token that may read some of the keys gets those", async () => {
      const { SecretID } = await tokenFor('key "part/a" { policy = "read" }');
      for (const key of ["part/a", "part/b"]) await server.put(key, "1");
      expect(await load(source({ prefix: "part", token: SecretID }))).toEqual({ a: "1" });
    });

    test("a watcher says when its token is revoked, and goes on with a new one", async () => {
      let token = await tokenFor();
      const watcher = await watch(source({ token: () => token.SecretID }));
      await server.call("DELETE", `acl/token/${token.AccessorID}`);
      await server.put("app/a", "2");
      await until(() => watcher.errors.length > 0, 20);
      expect(watcher.errors[0].code).toBe("unavailable");
      expect(watcher.current).toEqual({ a: "1" });
      token = await tokenFor();
      await until(() => watcher.current.a === "2", 20);
    });
  });
});
