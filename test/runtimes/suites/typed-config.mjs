// `confold init --types`, with the test runners and language servers that read what it writes.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { home, projectTool, run, tool, writeFiles } from "../support.mjs";

const FILES = {
  "config/default.yml": "db:\n  # Where the database runs.\n  host: localhost\n  port: 5432\nlabels: {}\n",
  "config/production.yml": "db:\n  host: db.internal\n",
  "src/main.ts": 'import { config } from "#config";\nconst port: number = config.db.port;\nconsole.log(port);\n',
};
const COMPILER = { strict: true, types: ["node"], typeRoots: [projectTool("@types")], rootDir: "src", outDir: "dist" };

async function service(manifest, files = {}, compilerOptions = { module: "nodenext" }) {
  const cwd = writeFiles(fs.mkdtempSync(path.join(home, "apps/typed-")), {
    "package.json": { name: "service", ...manifest },
    "tsconfig.json": { compilerOptions: { ...COMPILER, ...compilerOptions }, include: ["src"] },
    ...FILES,
    ...files,
  });
  const node = (...args) => run(process.execPath, args, { cwd, env: {} });
  await node(path.join(home, "apps/node_modules/confold/dist/cli.cjs"), "init", "--types");
  return { cwd, node };
}

/** Starts a server that frames its JSON messages as the language server protocol does. */
function connect(t, args) {
  const server = spawn(process.execPath, args, { stdio: ["pipe", "pipe", "inherit"] });
  t.after(() => server.kill());
  async function* messages() {
    let bytes = Buffer.alloc(0);
    for await (const chunk of server.stdout) {
      bytes = Buffer.concat([bytes, chunk]);
      for (let head; (head = /^Content-Length: (\d+)\r\n\r\n/.exec(bytes.toString("latin1", 0, 40)));) {
        const end = head[0].length + Number(head[1]);
        if (bytes.length < end) break;
        yield JSON.parse(bytes.subarray(head[0].length, end));
        bytes = bytes.subarray(end);
      }
    }
  }
  const incoming = messages();
  async function next(matches) {
    for (;;) {
      const { value } = await incoming.next();
      if (matches(value)) return value;
    }
  }
  return { write: (text) => server.stdin.write(text), next };
}

export function typedConfig() {
  test("Jest 29 and 30", async () => {
    const text = `test("same", () => expect(require("#config").config).toBe(require("confold").getConfig(__filename)));`;
    const { node } = await service({ jest: { transform: {} } }, { "a.test.js": text });
    for (const bin of [tool("jest/bin/jest.js"), projectTool("jest/bin/jest.js")])
      assert.match((await node(bin, "--no-watchman", "--no-cache")).stderr, /1 passed, 1 total/);
  });

  test("tsserver shows the comment, and opens the key in default.yml", { timeout: 60_000 }, async (t) => {
    const { cwd } = await service(
      { type: "module" },
      { "src/main.ts": 'import { config } from "#config";\nconfig.db.host;' },
    );
    const { write, next } = connect(t, [
      projectTool("typescript/lib/tsserver.js"),
      "--disableAutomaticTypingAcquisition",
    ]);
    const place = { file: path.join(cwd, "src/main.ts"), line: 2, offset: 12 };
    const ask = async (command) => {
      write(`${JSON.stringify({ seq: 0, type: "request", command, arguments: place })}\n`);
      return command === "open" || (await next((message) => message.command === command)).body;
    };
    await ask("open");
    assert.equal((await ask("quickinfo")).documentation, "Where the database runs.\n\nDefault: `localhost`");
    const [{ file, start }] = (await ask("definitionAndBoundSpan")).definitions;
    assert.deepEqual([file, start], [path.join(cwd, "config/default.yml"), { line: 3, offset: 3 }]);
  });

  test("yaml-language-server underlines a typo in a profile, and nothing else", { timeout: 60_000 }, async (t) => {
    const { cwd } = await service({});
    const { write, next } = connect(t, [tool("yaml-language-server/bin/yaml-language-server"), "--stdio"]);
    const send = (message) => {
      const body = JSON.stringify({ jsonrpc: "2.0", ...message });
      write(`Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`);
    };
    send({ id: 1, method: "initialize", params: { rootUri: pathToFileURL(cwd).href, capabilities: {} } });
    await next(({ id }) => id === 1);
    const file = path.join(cwd, "config/production.yml");
    const text = `${fs.readFileSync(file, "utf8")}  prot: 1\nlabels: { any: 1 }\ndb.port: 2\n$extends: staging\n`;
    const textDocument = { uri: pathToFileURL(file).href, languageId: "yaml", version: 1, text };
    send({ method: "textDocument/didOpen", params: { textDocument } });
    const { diagnostics } = (await next(({ method }) => method === "textDocument/publishDiagnostics")).params;
    assert.deepEqual(
      diagnostics.map(({ range }) => text.split("\n")[range.start.line]),
      ["  prot: 1"],
    );
  });
}
