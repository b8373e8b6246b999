import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import { build } from "esbuild";
import { app, findOnPath, run, testWith } from "../support.mjs";

const FLAGS = [
  "--headless",
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  // Chromium refuses to start as root with its sandbox on.
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
];

const PAGE = `<!doctype html>
<script>onerror = (message) => (document.body.textContent = JSON.stringify({ message }));</script>
<script type="importmap">{ "imports": { "confold/embedded": "/embedded.mjs" } }</script>
<script type="module" src="/page.mjs"></script>
<body></body>`;

const SCRIPT = `import { loadEmbedded } from "confold/embedded";
import embedded from "./config.mjs";
import { schema } from "./schema.mjs";

const plain = loadEmbedded(embedded, { profile: "default" });
const checked = loadEmbedded(embedded, { env: { ENV: "production", DB_PORT: "6432" }, schema });
let refused;
try {
  loadEmbedded(embedded, { env: { DB_PORT: "80abc" }, schema });
} catch (error) {
  refused = [error.name, error.code];
}
document.body.textContent = JSON.stringify({ plain: plain.db, checked, refused });`;

const SCHEMA = `import { z } from "zod";
export const schema = z.object({ db: z.object({ host: z.string(), port: z.number() }) });`;

function findChromium() {
  const { CHROMIUM } = process.env;
  return CHROMIUM ? fs.existsSync(CHROMIUM) && CHROMIUM : findOnPath("chromium", "chromium-browser");
}

async function bundled(root, entry) {
  const options = { absWorkingDir: root, entryPoints: [entry], bundle: true, platform: "browser", format: "esm" };
  return (await build({ ...options, write: false })).outputFiles[0].text;
}

/** Serves `scripts` with the page, and checks what the page then shows. */
async function expectPage(chromium, root, scripts) {
  const server = http.createServer(({ url }, response) => {
    const body = url === "/" ? PAGE : scripts[url.slice(1)];
    response.writeHead(body ? 200 : 404, { "content-type": url === "/" ? "text/html" : "text/javascript" }).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const profile = `--user-data-dir=${path.join(root, "chromium")}`;
  const args = [...FLAGS, profile, "--dump-dom", `http://127.0.0.1:${server.address().port}/`];
  const { stdout } = await run(chromium, args, { timeout: 90_000 }).finally(() => server.close());
  assert.deepEqual(JSON.parse(/<body>(.+)<\/body>/s.exec(stdout)?.[1] ?? assert.fail(stdout)), {
    plain: { size: 5, host: "localhost", port: 5432, password: "none" },
    checked: { db: { host: "db.internal", port: 6432 } },
    refused: ["ConfigError", "bad-value"],
  });
}

async function site() {
  const root = app({ "page.mjs": SCRIPT, "schema.mjs": SCHEMA });
  const command = ["../node_modules/confold/dist/cli.cjs", "generate", "module", "--out", "config.mjs", "--reveal"];
  await run(process.execPath, command, { cwd: root });
  return root;
}

export function browser() {
  const chromium = findChromium();
  const ifMissing = "Chromium was not found: put it on PATH, or name it in CHROMIUM";

  testWith(chromium, ifMissing, "confold/embedded, as it is published", async (t) => {
    t.diagnostic((await run(chromium, ["--version"])).stdout.trim());
    const root = await site();
    const read = (file) => fs.readFileSync(path.join(root, file), "utf8");
    await expectPage(chromium, root, {
      "page.mjs": SCRIPT,
      "config.mjs": read("config.mjs"),
      "schema.mjs": await bundled(root, "schema.mjs"),
      "embedded.mjs": read("../node_modules/confold/dist/embedded.mjs"),
    });
  });

  testWith(chromium, ifMissing, "confold/embedded, bundled for the browser", async () => {
    const root = await site();
    await expectPage(chromium, root, { "page.mjs": await bundled(root, "page.mjs") });
  });
}
