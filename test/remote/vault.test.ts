import { inspect } from "node:util";
import { redact } from "confold";
import { vault } from "confold/remote";
import { everythingIn, until } from "../support/app";
import { load, refusal, timeout, watch } from "./loading";
import { describeWith, startVault } from "./servers";

describeWith(["vault"], "Vault", () => {
  let server;
  const stored = { db: { host: "hidden-host", port: 5432 }, debug: true, zones: ["hidden-zone"], zip: "01234" };
  const source = (options) => vault({ address: server.address, token: server.token, path: "app", timeout, ...options });
  const newToken = async (options) =>
    (await server.call("POST", "auth/token/create", { policies: ["reader"], ...options })).auth.client_token;

  beforeAll(async () => {
    server = await startVault();
    await server.put("app", stored);
    await server.call("PUT", "sys/policies/acl/reader", { policy: 'path "secret/data/*" { capabilities = ["read"] }' });
  });

  test("values keep their types, and all are secret", async () => {
    const config = await load(vault({ path: "app", timeout }), {
      env: { VAULT_ADDR: server.address, VAULT_TOKEN: server.token },
    });
    expect(config).toEqual(stored);
    expect(inspect(config) + JSON.stringify(redact(config))).not.toMatch(/hidden|5432|01234/);
  });

  test("__proto__ is refused", async () => {
    await server.call("POST", "secret/data/unsafe", '{"data":{"__proto__":{"a":1}}}');
    expect((await refusal(source({ path: "unsafe" }))).code).toBe("unsafe-key");
  });

  test("an absent or deleted path is an error unless optional", async () => {
    await server.put("deleted", { a: 1 });
    await server.call("DELETE", "secret/data/deleted");
    for (const path of ["absent", "deleted"]) {
      expect((await refusal(source({ path }))).code).toBe("no-config");
      expect(await load(source({ path, optional: true }))).toEqual({});
    }
  });

  test("another mount can be named, and an unknown one is not taken for an absent path", async () => {
    await server.call("POST", "sys/mounts/team/kv", { type: "kv", options: { version: "2" } });
    await until(() => server.call("POST", "team/kv/data/a/b", { data: { a: 1 } }).catch(() => false));
    expect(await load(source({ mount: "team/kv/", path: "/a/b" }))).toEqual({ a: 1 });
    expect((await refusal(source({ mount: "unknown" }))).code).toBe("unavailable");
  });

  test("a wrong token, or none, is refused with advice", async () => {
    const error = await refusal(source({ token: "wrong-horse" }));
    expect(error).toMatchObject({ code: "unavailable", message: expect.stringMatching(/403.*may have expired/) });
    expect(everythingIn(error)).not.toContain("horse");
    expect((await refusal(source({ token: undefined }))).message).toMatch(/VAULT_TOKEN is not set/);
  });

  test("so is one that has expired", async () => {
    const token = await newToken({ ttl: "1s" });
    await until(() =>
      load(source({ token })).then(
        () => false,
        () => true,
      ),
    );
    const error = await refusal(source({ token }));
    expect(error.message).toMatch(/403.*may have expired/);
    expect(everythingIn(error)).not.toContain(token);
  });

  test("under an interval, a watcher follows the secret and outlives its token", async () => {
    await server.put("live", { pin: "first" });
    let token = await newToken();
    // As read from a file, with a line end.
    const watcher = await watch(source({ path: "live", token: async () => `${token}\n` }), { interval: 50 });
    await server.put("live", { pin: "second" });
    await until(() => watcher.current.pin === "second");
    expect(watcher.changes).toEqual([{ path: "pin", before: "[redacted]", after: "[redacted]" }]);

    await server.call("POST", "auth/token/revoke", { token });
    await until(() => watcher.errors.length > 0);
    await server.put("live", { pin: "third" });
    expect(watcher.current.pin).toBe("second");
    token = await newToken();
    await until(() => watcher.current.pin === "third");
  });
});
