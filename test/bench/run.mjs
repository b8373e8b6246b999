// npm run bench: prints the figures. With `-- --write` it also puts them into docs/performance.md, and draws the chart.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import os from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { format } from "prettier";
import { drawChart } from "./chart.mjs";
import { coldStart } from "./cold-start.mjs";
import { encryptedRows } from "./encrypted.mjs";
import { home, install, median, projectRoot, runNode, versionOf, writeApp } from "./workspace.mjs";

const PEERS = ["convict", "node-config", "c12"];
const count = (n) => n.toLocaleString("en-US");
const table = (header, rows) =>
  [header, header.map((_, column) => (column === 0 ? "---" : "--:")), ...rows]
    .map((row) => `| ${row.join(" | ")} |`)
    .join("\n");

function scenario(name, { files = { "config/default.yml": "n: 0" }, argument = "" } = {}) {
  const root = writeApp(name, {
    ...files,
    "scenarios.mjs": fs.readFileSync(new URL("scenarios.mjs", import.meta.url)),
  });
  return runNode(root, ["--expose-gc", "scenarios.mjs", name, argument], { VALIBOT: import.meta.resolve("valibot") });
}

function medianOf(runs, measure) {
  const samples = Array.from({ length: runs }, measure);
  return Object.fromEntries(Object.keys(samples[0]).map((key) => [key, median(samples.map((sample) => sample[key]))]));
}

function growthRows() {
  const lines = (keys, line) => Array.from({ length: keys }, (_, index) => line(index)).join("\n");
  const yaml = (text) => ({ "config/default.yml": text });
  const nested = (keys) => lines(keys, (n) => (n % 10 === 0 ? `group${n}:` : `  key${n % 10}: value ${n}`));
  const json = (keys) => JSON.stringify(Object.fromEntries(Array.from({ length: keys }, (_, n) => [`key${n}`, 1])));
  const dropIn = (n) => [`config/conf.d/${n}.yml`, `shared:\n${lines(10, (key) => `  key${n}x${key}: 1`)}`];
  const rows = [
    ["keys in one object", "keys", 10_000, (size) => yaml(lines(size, (n) => `key${n}: value ${n}`))],
    ["keys in many objects", "keys", 10_000, (size) => yaml(nested(size))],
    ["keys through the `yaml` package", "keys", 2000, (size) => yaml(`first: !!str 1\n${nested(size)}`)],
    [
      "files in conf.d",
      "files",
      300,
      (size) => ({ ...yaml(""), ...Object.fromEntries(Array.from({ length: size }, (_, n) => dropIn(n))) }),
    ],
    ["variables", "variables", 1000, (size) => ({ "config/default.json": json(size) })],
    ["problems, under `ignoreCase`", "problems", 2000, (size) => yaml(lines(size, (n) => `key${n}: x`))],
    ["secrets with a transform, redacted", "secrets", 2000, (size) => yaml(lines(size, (n) => `key${n}: secret-${n}`))],
  ];
  return rows.map(([title, argument, size, filesOf]) => {
    const figures = [size, size * 10].map((n) =>
      medianOf(3, () => scenario("growth", { files: filesOf(n), argument })),
    );
    const cells = figures.map(({ ms, megabytes }) => `${count(Math.round(ms))} ms, ${megabytes.toFixed(0)} MB`);
    return [`${count(size)} ${title}`, ...cells, (figures[1].ms / figures[0].ms).toFixed(1)];
  });
}

function commandRows() {
  const lines = (keys, line) => Array.from({ length: keys }, (_, index) => line(index)).join("\n");
  const secondsOf = (command, keys) => {
    const root = writeApp("commands", {
      "config/default.yml": lines(keys, (n) => `key${n}: 1`),
      "config/production.yml": lines(keys, (n) => `key${n}: 2`),
      "config/env-vars.yml": lines(keys, (n) => `key${n}: VARIABLE_${n}`),
    });
    const began = performance.now();
    const ran = spawnSync(process.execPath, [path.join(projectRoot, "dist/cli.cjs"), ...command.split(" ")], {
      cwd: root,
      stdio: "ignore",
    });
    assert.equal(ran.status, 0, command);
    const seconds = (performance.now() - began) / 1000;
    fs.rmSync(root, { recursive: true });
    return seconds;
  };
  const generators = ["schema", "types", "docs", "dotenv", "module"].map((kind) => `generate ${kind}`);
  return ["show", "check", "diff", "init --types", ...generators].map((command) => {
    const small = secondsOf(command, 2000);
    const large = secondsOf(command, 20_000);
    return [`\`${command}\``, `${small.toFixed(1)} s`, `${large.toFixed(1)} s`, (large / small).toFixed(1)];
  });
}

function workspaceFigure() {
  const packages = Array.from({ length: 200 }, (_, n) => [
    [`packages/p${n}/package.json`, JSON.stringify({ name: `p${n}`, confold: { extends: "../base" } })],
    [`packages/p${n}/config/default.yml`, "db:\n  host: localhost\n  port: 5432"],
    [`packages/p${n}/config/production.yml`, "db:\n  host: db.internal"],
  ]);
  const root = writeApp("workspace", {
    "package.json": '{ "workspaces": ["packages/*"] }',
    "packages/base/config/default.yml": "logLevel: debug",
    "packages/base/config/staging.yml": "$extends: production",
    ...Object.fromEntries(packages.flat()),
  });
  const began = performance.now();
  assert.ok(runNode(root, [path.join(projectRoot, "dist/cli.cjs"), "check", "--workspaces", "--json"]).ok);
  return `${((performance.now() - began) / 1000).toFixed(1)} s`;
}

async function freeAddress() {
  const server = net.createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return `http://127.0.0.1:${port}`;
}

async function fleetFigure() {
  const version = /\d\S+/.exec(spawnSync("etcd", ["--version"], { encoding: "utf8" }).stdout ?? "")?.[0];
  if (!version) return "not measured: etcd is not on PATH";
  const [client, peer] = [await freeAddress(), await freeAddress()];
  const flags = {
    "data-dir": path.join(home, "etcd"),
    "listen-client-urls": client,
    "advertise-client-urls": client,
    "listen-peer-urls": peer,
    "initial-advertise-peer-urls": peer,
    "initial-cluster": `default=${peer}`,
  };
  const server = spawn(
    "etcd",
    Object.entries(flags).map(([name, value]) => `--${name}=${value}`),
    { stdio: "ignore" },
  );
  try {
    for (let tries = 0; tries < 100 && !(await fetch(`${client}/health`).catch(() => ({}))).ok; tries++)
      await sleep(100);
    return `${latency(scenario("fleet", { argument: client }))} (etcd ${version})`;
  } finally {
    server.kill();
    await once(server, "exit");
  }
}

const latency = ({ median, worst }) => `${median.toFixed(0)} ms, at worst ${worst.toFixed(0)} ms`;

install();
const SIZES = { plain: [50, 1000, 10_000, 100_000], styled: [50, 1000], options: [50, 1000], tagged: [50, 1000] };
const measureStart = (name, keys) => [
  `${name}, ${count(keys)} keys`,
  coldStart(name, keys, keys > 10_000 ? 5 : name === "tagged" ? 7 : 21),
];
const starts = Object.entries(SIZES).flatMap(([name, sizes]) => sizes.map((keys) => measureStart(name, keys)));
const withZod = [50, 1000].map((keys) => measureStart("zod", keys));
const charted = ["confold", ...PEERS];
const columns = charted.flatMap((name) => (name === "node-config" ? [name, "drop-in"] : name));
const ratio = (row) => (row.confold.ms / Math.min(...PEERS.map((name) => row[name].ms))).toFixed(2);
const validation = (library) => {
  const { ms, validations } = medianOf(7, () => scenario("schema", { argument: library }));
  return [
    `1,000 keys from variables, through a ${library} schema`,
    `${ms.toFixed(0)} ms, ${validations} validation${validations === 1 ? "" : "s"}`,
  ];
};
const reloads = scenario("reloads");
const { typed, confold: untyped } = coldStart("typed", 50, 41);

const figures = `Measured on ${os.availableParallelism()} cores of ${os.cpus()[0].model} with ${os.type()} and Node ${process.versions.node}, against convict ${versionOf("convict")} and node-config ${versionOf("config")} (both with js-yaml ${versionOf("js-yaml")}) and c12 ${versionOf("c12")}.

### Cold start, in ms

${table(
  ["directory", ...columns, "confold ÷ fastest peer", "`loadEmbedded`"],
  starts.map(([title, row]) => [
    title,
    ...columns.map((name) => row[name].ms.toFixed(1)),
    ratio(row),
    row.embedded?.ms.toFixed(1) ?? "",
  ]),
)}

### Cold start with a zod schema, in ms

${table(
  ["directory", "confold", "js-yaml and zod by hand", "ratio", "of which importing zod"],
  withZod.map(([title, row]) => [
    title,
    row.confold.ms.toFixed(1),
    row["by hand"].ms.toFixed(1),
    (row.confold.ms / row["by hand"].ms).toFixed(2),
    row["zod alone"].ms.toFixed(1),
  ]),
)}

### Peak memory of the process, in MB

${table(
  ["directory", ...columns, "`loadEmbedded`"],
  starts
    .slice(0, 4)
    .map(([title, row]) => [title, ...[...columns, "embedded"].map((name) => row[name]?.megabytes.toFixed(0) ?? "")]),
)}

### Growth: time and added memory of one load

${table(["input", "once", "ten times as many", "times as long"], growthRows())}

### Growth: time of one command, on mapped keys in one object

${table(["command", "2,000 keys", "20,000 keys", "times as long"], commandRows())}

### Calls, schemas and reloading

${table(
  ["what", "figure"],
  [
    ["a cached `getConfig(import.meta.url)`", `${scenario("cachedCall").nanoseconds.toFixed(0)} ns`],
    ["a start through `#config` ÷ a plain one, at 50 keys", (typed.ms / untyped.ms).toFixed(2)],
    ["`check --workspaces` on 200 packages with a base and three profiles", workspaceFigure()],
    validation("zod"),
    validation("valibot"),
    ...encryptedRows(),
    ["a saved file reaches `onChange`", latency(scenario("savedFile"))],
    ["a change in etcd reaches the last of 200 watchers", await fleetFigure()],
    [
      "heap after 1,000, 11,000 and 31,000 reloads",
      reloads.map(({ megabytes }) => `${megabytes.toFixed(1)} MB`).join(", "),
    ],
    ["open handles at the same points", reloads.map(({ handles }) => handles).join(", ")],
  ],
)}`;

console.log(await format(figures, { parser: "markdown" }));
if (process.argv.includes("--write")) {
  const page = path.join(projectRoot, "docs/performance.md");
  const text = fs
    .readFileSync(page, "utf8")
    .replace(/(<!-- figures -->)[^]*(<!-- end of figures -->)/, `$1\n\n${figures}\n\n$2`);
  fs.writeFileSync(page, await format(text, { parser: "markdown" }));
  const panels = starts
    .slice(0, 4)
    .map(([title, row]) => ({ title, bars: Object.fromEntries(charted.map((name) => [name, row[name].ms])) }));
  fs.writeFileSync(path.join(projectRoot, "docs/cold-start.svg"), drawChart(panels));
}
