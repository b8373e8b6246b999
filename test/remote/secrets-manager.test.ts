// These run in processes of their own, where the SDK finds made-up keys, a local endpoint and no ~/.aws.
import { randomUUID } from "node:crypto";
import { secretsManager } from "confold/remote";
import { failure, until } from "../support/app";
import { outputOf, script, timeout } from "./loading";
import { awsVariables, base64, describeWith, standIn, startMoto } from "./servers";

const OPENING = `
  import { loadConfigAsync, redact } from "confold";
  import { secretsManager } from "confold/remote";
  import { watchConfig } from "confold/watch";
  const source = (options) => secretsManager({ timeout: ${timeout}, ...options });`;

/** Loads each of the named cases in one process. Gives `{ config, shown }` or `{ error }` for each. */
async function loadAll(address, cases) {
  const code = `${OPENING}
    const outcomes = {};
    for (const [name, { settings, ...options }] of Object.entries(${JSON.stringify(cases)}))
      outcomes[name] = await loadConfigAsync([source(options)], settings).then(
        (config) => ({ config: structuredClone(config), shown: redact(config) }),
        (error) => ({ error }),
      );
    console.log(JSON.stringify(outcomes));`;
  return JSON.parse(await outputOf(script(code, awsVariables(address))));
}

describeWith(["moto_server"], "Secrets Manager", () => {
  let server, loaded;
  const create = (Name, fields, region) =>
    server.secrets("CreateSecret", { Name, ClientRequestToken: randomUUID(), ...fields }, region);
  const rotate = (SecretId, SecretString) =>
    server.secrets("PutSecretValue", { SecretId, SecretString, ClientRequestToken: randomUUID() });

  beforeAll(async () => {
    server = await startMoto();
    await create("object", { SecretString: '{"host":"horse","port":"5432","pool":3}' });
    await create("string", { SecretString: "old-horse" });
    await rotate("string", "new-horse");
    await create("digits", { SecretString: "1.10" });
    await create("unsafe", { SecretString: '{"__proto__":{"a":1}}' });
    await create("binary", { SecretBinary: base64('{"a":"ü"}') });
    await create("bytes", { SecretBinary: base64([0xff, 0xfe]) });
    await create("deleted", { SecretString: "{}" });
    await server.secrets("DeleteSecret", { SecretId: "deleted" });
    const { ARN } = await create("abroad", { SecretString: '{"a":1}' }, "eu-west-1");
    loaded = await loadAll(server.address, {
      object: { id: "object" },
      beneath: { id: "object", at: "db", settings: { defaults: { db: { port: 1, name: "app" } } } },
      string: { id: "string", at: "db.pin" },
      digits: { id: "digits", at: "pin" },
      previous: { id: "string", at: "pin", versionStage: "AWSPREVIOUS" },
      withoutAt: { id: "string", optional: true },
      unsafe: { id: "unsafe", at: "a" },
      binary: { id: "binary" },
      bytes: { id: "bytes", at: "a" },
      absent: { id: "absent" },
      deleted: { id: "deleted" },
      unlabelled: { id: "object", versionStage: "AWSPENDING" },
      optional: { id: "absent", at: "a", optional: true },
      arn: { id: ARN },
    });
  });

  test("a JSON object merges, and all of it is secret", () => {
    expect(loaded.object.config).toEqual({ host: "horse", port: "5432", pool: 3 });
    expect(JSON.stringify(loaded.object.shown)).not.toMatch(/horse|5432|3/);
  });

  test("an object merges beneath at, and its strings are converted", () => {
    expect(loaded.beneath.config).toEqual({ db: { host: "horse", port: 5432, pool: 3, name: "app" } });
  });

  test("any other string is set at its key, unchanged", () => {
    expect(loaded.string).toEqual({ config: { db: { pin: "new-horse" } }, shown: { db: { pin: "[redacted]" } } });
    expect(loaded.digits.config).toEqual({ pin: "1.10" });
  });

  test("without at, such a string is an error that does not quote it", () => {
    expect(loaded.withoutAt.error.code).toBe("bad-option");
    expect(JSON.stringify(loaded.withoutAt)).not.toContain("horse");
  });

  test("versionStage picks a version", () => expect(loaded.previous.config).toEqual({ pin: "old-horse" }));

  test("__proto__ is refused", () => expect(loaded.unsafe.error.code).toBe("unsafe-key"));

  test("a binary secret must be UTF-8", () => {
    expect(loaded.binary.config).toEqual({ a: "ü" });
    expect(loaded.bytes.error.code).toBe("unreadable");
  });

  test.each(["absent", "deleted", "unlabelled"])("a secret that is %s is no-config", (name) => {
    expect(loaded[name].error.code).toBe("no-config");
  });

  test("an optional secret that is absent gives nothing", () => expect(loaded.optional.config).toEqual({}));

  test("an ARN is read in its own region", () => expect(loaded.arn.config).toEqual({ a: 1 }));

  test("a watcher follows a rotation, through the client that is given", async () => {
    await create("live", { SecretString: "first" });
    const code = `${OPENING}
      import { SecretsManagerClient } from "${require.resolve("@aws-sdk/client-secrets-manager")}";
      const client = new SecretsManagerClient({ endpoint: "${server.address}" });
      const watcher = await watchConfig([source({ id: "live", at: "pin", client })], {
        interval: 50,
        onChange: ({ pin }, changes) => console.log(JSON.stringify({ pin, changes })),
      });
      console.log("watching");
      process.stdin.on("end", () => watcher.close()).resume();`;
    const child = script(code, awsVariables(server.address));
    await until(() => child.output.includes("watching"), 20);
    await rotate("live", "second");
    await until(() => child.output.includes("second"), 20);
    child.stdin.end();
    expect(JSON.parse((await outputOf(child)).replace("watching", ""))).toEqual({
      pin: "second",
      changes: [{ path: "pin", before: "[redacted]", after: "[redacted]" }],
    });
  });
});

test("an answer that cannot be parsed is not quoted", async () => {
  const { address } = await standIn((_, reply) => reply.end('{"SecretString": horse'));
  const { broken } = await loadAll(address, { broken: { id: "app" } });
  expect(broken.error.code).toBe("unavailable");
  expect(JSON.stringify(broken)).not.toContain("horse");
});

test.each([{}, { id: "a", at: "a..b" }, { id: "a", client: {} }])("%j is a bad option", (options) => {
  expect(failure(() => secretsManager(options)).code).toBe("bad-option");
});
