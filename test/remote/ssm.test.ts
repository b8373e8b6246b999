// These run in processes of their own, where the SDK finds made-up keys, a local endpoint and no ~/.aws.
import { outputOf, script, timeout } from "./loading";
import { awsVariables, describeWith, standIn, startMoto } from "./servers";

/** Runs the body of an async function, and gives what it returns. */
async function run(address, body) {
  const code = `
    import { SSMClient } from "${require.resolve("@aws-sdk/client-ssm")}";
    import { loadConfigAsync, redact } from "confold";
    import { ssm } from "confold/remote";
    const load = (options) => loadConfigAsync([ssm({ timeout: ${timeout}, ...options })]);
    console.log(JSON.stringify(await (async () => { ${body} })()));`;
  return JSON.parse(await outputOf(script(code, awsVariables(address))));
}

describeWith(["moto_server"], "Parameter Store", () => {
  let server;
  beforeAll(async () => {
    server = await startMoto();
    await server.put("/app/zones", "a,b", "StringList");
    await server.put("/app/db/host", "db.internal");
    await server.put("/app/db/pin", "1234", "SecureString");
    await server.put("/apple/x", "no");
  });

  test("a StringList is a list, and only a SecureString is secret", async () => {
    expect(
      await run(server.address, 'const config = await load({ path: "/app" }); return [{ ...config }, redact(config)];'),
    ).toEqual([
      { db: { host: "db.internal", pin: "1234" }, zones: ["a", "b"] },
      { db: { host: "db.internal", pin: "[redacted]" }, zones: ["a", "b"] },
    ]);
  });

  test("recursive: false reads one level, and a path with no parameters is empty", async () => {
    const body = 'return [await load({ path: "app/", recursive: false }), await load({ path: "/nothing" })];';
    expect(await run(server.address, body)).toEqual([{ zones: ["a", "b"] }, {}]);
  });

  test("every page is read, through the client that is given", async () => {
    const entries = Array.from({ length: 25 }, (_, number) => [`k${number}`, `${number}`]);
    for (const [key, value] of entries) await server.put(`/many/${key}`, value);
    const body = `
      const real = new SSMClient({ endpoint: "${server.address}" });
      let pages = 0;
      const client = { send: (...args) => (pages++, real.send(...args)) };
      return [await load({ path: "/many", client }), pages];`;
    expect(await run(server.address, body)).toEqual([Object.fromEntries(entries), 3]);
  });
});

describe("a stand-in for Parameter Store", () => {
  test("throttling that outlasts the SDK's attempts is waited out, and an empty page is not the last", async () => {
    const { address } = await standIn(({ body }, reply, count) => {
      if (count <= 3) reply.writeHead(400).end('{"__type":"ThrottlingException","message":"Rate exceeded"}');
      else if (!JSON.parse(body).NextToken) reply.end('{"Parameters":[],"NextToken":"more"}');
      else reply.end('{"Parameters":[{"Name":"/app/a","Type":"String","Value":"1"}]}');
    });
    expect(await run(address, 'return load({ path: "/app" });')).toEqual({ a: "1" });
  });

  test.each([
    { name: "ThrottlingException" },
    { code: "ENOTFOUND" },
    { code: "EHOSTUNREACH" },
    { code: "ENETUNREACH" },
  ])("after %j the read resumes at the page that failed", async (failure) => {
    const { address } = await standIn((_, reply) => reply.writeHead(403).end());
    const body = `
      const asked = [];
      async function send({ input: { NextToken = "first" } }) {
        if (asked.push(NextToken) === 2) throw Object.assign(new Error("failed"), ${JSON.stringify(failure)});
        return { Parameters: [{ Name: "/app/" + NextToken, Value: "1" }], NextToken: asked.length === 1 ? "second" : undefined };
      }
      return { config: await load({ path: "/app", client: { send } }), asked };`;
    expect(await run(address, body)).toEqual({
      config: { first: "1", second: "1" },
      asked: ["first", "second", "second"],
    });
  });

  test("a complaint that quotes the request is not passed on", async () => {
    const { address } = await standIn(({ headers }, reply) =>
      reply
        .writeHead(400)
        .end(JSON.stringify({ __type: "InvalidSignatureException", message: JSON.stringify(headers) })),
    );
    const error = await run(address, 'return load({ path: "/app" }).catch((error) => error);');
    expect(error).toMatchObject({ code: "unavailable", message: expect.stringMatching(/InvalidSignature/) });
    expect(JSON.stringify(error)).not.toContain("horse");
  });
});
