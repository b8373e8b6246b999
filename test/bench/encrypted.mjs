// A start with 50 encrypted values, in a fresh process, beside the usual way: spawning `sops decrypt`.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { median, runNode, writeApp } from "./workspace.mjs";

const FILE = "config/default.sops.yml";
const CONFOLD = `const config = (await import("confold")).getConfig(import.meta.url);`;
const SPAWN = `const { execFileSync } = await import("node:child_process");
  const config = JSON.parse(execFileSync("sops", ["decrypt", "--output-type", "json", "${FILE}"]));`;
const SPAWN_AND_LOAD = `${SPAWN}
  (await import("confold")).loadConfig([], { overrides: config });`;

/** Rows of a table with the columns "what" and "figure". */
export function encryptedRows(runs = 21) {
  const title = "a start with 50 encrypted values";
  const { stdout: key } = spawnSync("age-keygen", { encoding: "utf8" });
  const env = { PATH: process.env.PATH, SOPS_AGE_KEY: key ?? "", SOPS_DISABLE_VERSION_CHECK: "1" };
  const version = /\d\S+/.exec(spawnSync("sops", ["--version"], { env, encoding: "utf8" }).stdout ?? "")?.[0];
  if (!key || !version) return [[title, "not measured: sops or age is not on PATH"]];

  const values = Object.fromEntries(Array.from({ length: 50 }, (_, n) => [`key${n}`, `the value of key ${n}`]));
  const write = (name, body) =>
    writeApp(name, {
      [FILE]: Object.entries(values)
        .map((entry) => `${entry.join(": ")}\n`)
        .join(""),
      "main.mjs": `const began = performance.now();
        ${body}
        const ms = performance.now() - began;
        // The configuration itself would print without its secrets.
        console.log(JSON.stringify({ ms, config: { ...config } }));`,
    });
  const roots = [
    write("not-encrypted", CONFOLD),
    write("encrypted", CONFOLD),
    write("spawned", SPAWN),
    write("spawned-and-loaded", SPAWN_AND_LOAD),
  ];
  for (const cwd of roots.slice(1))
    execFileSync("sops", ["encrypt", "--in-place", "--age", /age1\w+/.exec(key)[0], FILE], { cwd, env });

  const samples = roots.map(() => []);
  for (let run = 0; run < runs; run++) {
    for (const [index, root] of roots.entries()) {
      const { ms, config } = runNode(root, ["main.mjs"], env);
      assert.deepEqual(config, values);
      samples[index].push(ms);
    }
  }
  const [plain, own, spawned, loaded] = samples.map(median);
  return [
    [title, `${own.toFixed(1)} ms (${plain.toFixed(1)} ms if they are plain)`],
    [`spawning \`sops decrypt\` ${version} for the same file`, `${spawned.toFixed(1)} ms`],
    ["spawning it, and loading what it prints", `${loaded.toFixed(1)} ms`],
    ["what decryption adds ÷ spawning", ((own - plain) / spawned).toFixed(2)],
    ["the whole start ÷ spawning and loading", (own / loaded).toFixed(2)],
    ["the whole start ÷ spawning alone", (own / spawned).toFixed(2)],
  ];
}
