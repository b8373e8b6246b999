// Real servers and stand-ins, on 127.0.0.1. All that a test file starts is ended after its last test.
import { execFileSync, spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import https from "node:https";
import net from "node:net";
import os from "node:os";
import path from "node:path";
import { until } from "../support/app";

const PACKAGES = { moto_server: "moto flask flask-cors", sops: "go-sops", "age-keygen": "age" };
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "confold-servers-"));
const [children, standIns, ports] = [[], [], new Set()];

afterAll(async () => {
  for (const server of standIns) server.close().closeAllConnections();
  await Promise.all(children.map(end));
  fs.rmSync(scratch, { recursive: true, force: true });
});

/** `describe`, for tests that need these programs. Without one they are skipped, or fail under REQUIRE_SERVERS. */
export function describeWith(programs, title, body) {
  const dirs = (process.env.PATH ?? "").split(path.delimiter);
  const absent = programs.find((program) => !dirs.some((dir) => fs.existsSync(path.join(dir, program))));
  if (!absent) return describe(title, body);
  const install = `micromamba create -y -p DIR -c conda-forge ${PACKAGES[absent] ?? absent}`;
  const advice = `${absent} is not on PATH: run \`${install}\` and add DIR/bin to PATH, or run .ci/run`;
  if (process.env.REQUIRE_SERVERS) {
    return test(title, () => {
      throw new Error(advice);
    });
  }
  process.stderr.write(`Skipping "${title}". ${advice}\n`);
  return describe.skip(title, body);
}

/**
 * Below the range that the system gives to outgoing connections, which could take a port while its server restarts.
 * Even, since Vault also uses the next one.
 */
export async function freePort() {
  for (;;) {
    const port = 2 * randomInt(6000, 16000);
    if (ports.has(port)) continue;
    ports.add(port);
    const probe = net.createServer().listen(port, "127.0.0.1");
    const error = await once(probe, "listening").then(
      () => undefined,
      (error) => error,
    );
    if (!error) return once(probe.close(), "close").then(() => port);
    if (error.code !== "EADDRINUSE") throw error;
  }
}

/** An HTTP server that answers with `answer(request, reply, count)`, and notes what it was asked. */
export async function standIn(answer, tls) {
  const [requests, sockets] = [[], new Set()];
  const server = (tls ? https.createServer(tls) : http.createServer()).on("request", async (request, reply) => {
    const noted = { url: request.url, headers: request.headers, body: "", at: performance.now() };
    for await (const piece of request) noted.body += piece;
    answer(noted, reply, requests.push(noted));
  });
  server.on("connection", (socket) => sockets.add(socket.on("close", () => sockets.delete(socket))));
  standIns.push(server);
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { address: `${tls ? "https" : "http"}://127.0.0.1:${server.address().port}`, requests, sockets };
}

/** A way to a server that can be cut, so that a client has an outage while the test can still write. */
export async function relay(address) {
  const sockets = new Set();
  let [isCut, sent] = [false, ""];
  const closeAllConnections = () => sockets.forEach((socket) => socket.destroy());
  const server = net.createServer((near) => {
    if (isCut) return near.destroy();
    const far = net.connect(new URL(address).port, "127.0.0.1");
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from.on("error", () => to.destroy()));
      from.pipe(to);
    }
    near.on("data", (piece) => (sent += piece));
  });
  standIns.push(Object.assign(server, { closeAllConnections }));
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    address: `http://127.0.0.1:${server.address().port}`,
    cut() {
      isCut = true;
      closeAllConnections();
    },
    hasSent: (text) => sent.includes(text),
    mend: () => (isCut = false),
  };
}

/** A certificate that is its own authority, and serves for both a server and a client. */
export function certificate(name = "IP:127.0.0.1") {
  const dir = newDirectory();
  const [certFile, keyFile] = [path.join(dir, "cert.pem"), path.join(dir, "key.pem")];
  const command = `req -x509 -days 2 -nodes -newkey rsa:2048 -addext subjectAltName=${name}`;
  const args = [...command.split(" "), "-subj", `/CN=${path.basename(dir)}`, "-out", certFile, "-keyout", keyFile];
  execFileSync("openssl", args, { stdio: "pipe" });
  return { certFile, keyFile, cert: fs.readFileSync(certFile, "utf8"), key: fs.readFileSync(keyFile, "utf8") };
}

export const newDirectory = () => fs.mkdtempSync(path.join(scratch, "dir-"));
export const base64 = (text) => Buffer.from(text).toString("base64");

/** A cluster's members. `tls` is a certificate, which clients must present too. */
export async function startEtcd({ size = 1, tls, flags = [] } = {}) {
  const peers = [];
  while (peers.length < size) peers.push(`http://127.0.0.1:${await freePort()}`);
  const members = [];
  for (const [number, peer] of peers.entries()) {
    const address = `${tls ? "https" : "http"}://127.0.0.1:${await freePort()}`;
    const dir = newDirectory();
    const args = [
      `--name=m${number}`,
      `--data-dir=${dir}`,
      `--listen-client-urls=${address}`,
      `--advertise-client-urls=${address}`,
      `--listen-peer-urls=${peer}`,
      `--initial-advertise-peer-urls=${peer}`,
      `--initial-cluster=${peers.map((url, index) => `m${index}=${url}`)}`,
      "--bcrypt-cost=4",
      ...flags,
      ...(tls ? [`--cert-file=${tls.certFile}`, `--key-file=${tls.keyFile}`] : []),
      ...(tls ? [`--trusted-ca-file=${tls.certFile}`, "--client-cert-auth"] : []),
    ];
    const call = (route, body, token) =>
      ask("POST", `${address}/v3/${route}`, body, token ? { authorization: token } : {}, tls);
    const isHealthy = async () => (await ask("GET", `${address}/health`, undefined, {}, tls)).health === "true";
    members.push({
      ...server("etcd", args, isHealthy),
      address,
      call,
      put: (key, value, token) => call("kv/put", { key: base64(key), value: base64(value) }, token),
      wipe: () => fs.rmSync(dir, { recursive: true }),
    });
  }
  await Promise.all(members.map((member) => member.start()));
  return members;
}

/** With `token`, ACLs deny by default, and that token manages them. */
export async function startConsul({ token } = {}) {
  const port = await freePort();
  const address = `http://127.0.0.1:${port}`;
  const args = [
    ..."agent -dev -bind=127.0.0.1 -client=127.0.0.1 -dns-port=-1 -grpc-port=-1 -serf-wan-port=-1".split(" "),
    `-http-port=${port}`,
    `-serf-lan-port=${await freePort()}`,
    `-server-port=${await freePort()}`,
    "-hcl=disable_update_check=true",
    ...(token ? [`-hcl=acl { enabled=true default_policy="deny" tokens { master="${token}" } }`] : []),
  ];
  const call = (method, route, body) =>
    ask(method, `${address}/v1/${route}`, body, token ? { "x-consul-token": token } : {});
  const put = (key, value) => call("PUT", `kv/${key}`, value);
  const consul = server("consul", args, () => put("ready", "1"));
  await consul.start();
  return { ...consul, address, call, put };
}

export async function startVault() {
  const [host, token] = [`127.0.0.1:${await freePort()}`, "made-up-root-token"];
  const args = ["server", "-dev", `-dev-listen-address=${host}`, `-dev-root-token-id=${token}`, "-dev-no-store-token"];
  const call = (method, route, body) => ask(method, `http://${host}/v1/${route}`, body, { "x-vault-token": token });
  const put = (name, data) => call("POST", `secret/data/${name}`, { data });
  await server("vault", args, () => put("ready", { ready: true })).start();
  return { address: `http://${host}`, token, call, put };
}

export async function startMoto() {
  const port = await freePort();
  const address = `http://127.0.0.1:${port}`;
  const call = (service, target, body, region = "us-east-1") =>
    ask("POST", address, body, {
      "x-amz-target": target,
      "content-type": "application/x-amz-json-1.1",
      // moto tells the service and region from this, and checks no signature.
      authorization: `AWS4-HMAC-SHA256 Credential=made-up/20200101/${region}/${service}/aws4_request, SignedHeaders=host, Signature=0`,
    });
  const put = (Name, Value, Type = "String") =>
    call("ssm", "AmazonSSM.PutParameter", { Name, Value, Type, Overwrite: true });
  const secrets = (action, body, region) => call("secretsmanager", `secretsmanager.${action}`, body, region);
  await server("moto_server", ["-H", "127.0.0.1", "-p", `${port}`], () => put("/ready", "1")).start();
  return { address, put, secrets };
}

/** Variables that give the AWS SDK a local endpoint and made-up keys. */
export function awsVariables(address) {
  return {
    AWS_ENDPOINT_URL: address,
    AWS_REGION: "us-east-1",
    AWS_ACCESS_KEY_ID: "made-up",
    AWS_SECRET_ACCESS_KEY: "made-up-horse",
    AWS_SESSION_TOKEN: "session-horse",
    AWS_EC2_METADATA_DISABLED: "true",
  };
}

/** Starts a program that sees none of the user's variables or files. `output` gathers what it prints. */
export function launch(program, args, env = {}) {
  const offline = { CHECKPOINT_DISABLE: "1", AWS_EC2_METADATA_DISABLED: "true" };
  const child = spawn(program, args, {
    cwd: scratch,
    env: { PATH: process.env.PATH, HOME: scratch, ...offline, ...env },
  });
  children.push(child);
  child.output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (piece) => (child.output += piece));
  return child;
}

export const hasEnded = (child) => child.exitCode !== null || child.signalCode !== null;

async function end(child) {
  if (!hasEnded(child) && child.kill("SIGKILL")) await once(child, "exit");
}

function server(program, args, isReady) {
  let child;
  return {
    async start() {
      child = launch(program, args);
      await until(() => {
        if (hasEnded(child)) throw new Error(`${program} ended:\n${child.output.slice(-2000)}`);
        return isReady().catch(() => false);
      }, 50);
    },
    kill: () => end(child),
    freeze: () => child.kill("SIGSTOP"),
    thaw: () => child.kill("SIGCONT"),
  };
}

/** A request of the test's own. Gives JSON as data and anything else as bytes, and throws on an error status. */
async function ask(method, url, body, headers, tls) {
  const options = { method, headers, agent: false, signal: AbortSignal.timeout(15_000) };
  const request = tls ? https.request(url, { ...options, ...tls, ca: tls.cert }) : http.request(url, options);
  request.end(typeof body === "object" && !Buffer.isBuffer(body) ? JSON.stringify(body) : body);
  const [response] = await once(request, "response");
  const bytes = Buffer.concat(await response.toArray());
  if (response.statusCode >= 300) throw new Error(`${method} ${url}: ${response.statusCode} ${bytes}`);
  try {
    return JSON.parse(bytes.toString());
  } catch {
    return bytes;
  }
}
