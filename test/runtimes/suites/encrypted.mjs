import assert from "node:assert/strict";
import path from "node:path";
import { test } from "node:test";
import { app, BUN, DENO, ENGINE_ENV, findOnPath, run, testOnEachNode, testWith } from "../support.mjs";

const FILE = "config/default.sops.yml";
const MAIN = `import { getConfig } from "confold";
  const { login } = getConfig(import.meta.url);
  console.log(login.phrase.length, login);`;

/** Loads a file that the real sops encrypted. The service finds other programs only on `PATH`. */
async function expectDecrypted([program, ...args], PATH) {
  const cwd = app({ [FILE]: "login:\n  phrase: hunter2\n", "main.mjs": MAIN });
  const { stdout: key } = await run("age-keygen", []);
  await run("sops", ["encrypt", "--in-place", "--age", /age1\w+/.exec(key)[0], FILE], { cwd });
  const { stdout } = await run(program, [...args, "main.mjs"], {
    cwd,
    env: { ...ENGINE_ENV, SOPS_AGE_KEY: key, PATH },
  });
  assert.match(stdout, /^7 \{\s+phrase: ['"]\[redacted\]['"],?\s+\}\n$/);
}

export function encrypted() {
  const sops = findOnPath("age-keygen") && findOnPath("sops");
  if (!sops) return testWith(sops, "sops or age-keygen is not on PATH", "decryption");
  testOnEachNode("with no sops program", (node) => expectDecrypted([node], ""));
  test("with no sops program, Deno", () => expectDecrypted(DENO, ""));
  test("through the sops program, Bun", () => expectDecrypted(BUN, path.dirname(sops)));
  test("Bun asks for the sops program", () =>
    assert.rejects(expectDecrypted(BUN, ""), /install sops to read this file/));
}
