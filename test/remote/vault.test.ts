import { spawnSync } from "node:child_process";
import { inspect } from "node:util";
import { redact } from "confold";
import { vault } from "confold/remote";
import { everythingIn, projectRoot, until } from "../support/app";
import { load, refusal, timeout, watch } from "./loading";
import { describeWith, standIn, startVault } from "./servers";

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

  test("the example fetches its reference, and says why it cannot", async () => {
    const main = `${projectRoot}/config-examples/vault-references/src/main.js`;
    const run = (token) =>
      spawnSync(process.execPath, [main], {
        env: { VAULT_ADDR: server.address, VAULT_TOKEN: token },
        encoding: "utf8",
      });
    expect(run(server.token).stderr).toContain("ref+vault://secret/db#password names no secret");
    await server.put("db", { password: "correct-horse" });
    expect(run("wrong").stderr).toContain("status 403");
    const { stdout } = run(server.token);
    expect(stdout).toContain("the password has 13 characters");
    expect(stdout).not.toContain("horse");
  });

  test("coerce converts strings, and they stay secret", async () => {
    await server.put("strings", { port: "6543", ssl: "false", pin: "0042" });
    const config = await load(source({ path: "strings" }), { defaults: { port: 1, ssl: true, pin: "" }, coerce: true });
    expect(config).toEqual({ port: 6543, ssl: false, pin: "0042" });
    expect(redact(config)).toEqual({ port: "[redacted]", ssl: "[redacted]", pin: "[redacted]" });
  });

  test("a string that cannot be converted is not quoted", async () => {
    await server.put("word", { port: "horse" });
    expect(
      everythingIn(await refusal(source({ path: "word" }), { defaults: { port: 1 }, coerce: true })),
    ).not.toContain("horse");
  });

  test("VAULT_AGENT_ADDR wins over VAULT_ADDR, and the option wins over both", async () => {
    const { address } = await standIn((_, reply) => reply.writeHead(403).end());
    const env = { VAULT_ADDR: address, VAULT_AGENT_ADDR: server.address };
    expect(await load(source({ address: undefined }), { env })).toEqual(stored);
    expect(await load(source(), { env: { VAULT_AGENT_ADDR: address } })).toEqual(stored);
  });

  describe.each(["open", "blocked"])("with the route that tells an engine's version %s", (route) => {
    const mount = `older-${route}`;
    const secret = { data: { a: "1" }, metadata: { version: 1 } };
    let address, narrowToken;
    beforeAll(async () => {
      await server.call("POST", `sys/mounts/${mount}`, { type: "kv", options: { version: "1" } });
      for (const path of ["app", "config", "forbidden"]) await server.call("POST", `${mount}/${path}`, secret);
      await server.call("POST", `${mount}/data/config`, { data: { wrong: true } });
      const policy = ["app", "absent"].map((path) => `path "${mount}/${path}" { capabilities = ["read"] }`).join("\n");
      await server.call("PUT", `sys/policies/acl/${mount}`, { policy });
      narrowToken = await newToken({ policies: [mount], no_default_policy: true });
      ({ address } = await standIn(async ({ url, headers }, reply) => {
        if (route === "blocked" && url.includes("/sys/")) return reply.writeHead(403).end();
        const answer = await fetch(server.address + url, { headers: { "x-vault-token": headers["x-vault-token"] } });
        reply.writeHead(answer.status).end(await answer.text());
      }));
    });

    test("a version 1 secret is read whole, even with a key called data", async () => {
      expect(await load(source({ address, mount, optional: true }))).toEqual(secret);
    });

    test("a token that may read only that secret is enough", async () => {
      expect(await load(source({ address, mount, token: narrowToken }))).toEqual(secret);
    });

    test("a version 1 secret beneath data/ is not read in its place", async () => {
      expect(await load(source({ address, mount, path: "config" }))).toEqual(secret);
    });

    test("an absent version 1 secret is no-config, and a forbidden one is unavailable", async () => {
      expect((await refusal(source({ address, mount, token: narrowToken, path: "absent" }))).code).toBe("no-config");
      expect((await refusal(source({ address, mount, token: narrowToken, path: "forbidden" }))).code).toBe(
        "unavailable",
      );
    });

    test.each(["absent", "config", "data/app", "metadata/app"])(
      "the version 2 secret %s stays absent",
      async (path) => {
        expect((await refusal(source({ address, path }))).code).toBe("no-config");
        expect((await refusal(source({ address, path, token: await newToken() }))).code).toBe("no-config");
      },
    );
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
