import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { app, service } from "../support/app";

/** Commits all of the package's files, and gives ways to compare with that commit. */
function committed(made) {
  const git = (...args) =>
    execFileSync("git", ["-c", "user.name=test", "-c", "user.email=test@example.org", ...args], { cwd: made.root });
  for (const args of [
    ["init", "-q"],
    ["add", "."],
    ["commit", "-qm", "first"],
  ])
    git(...args);
  const env = { PATH: process.env.PATH, TMPDIR: made.at("../tmp") };
  fs.mkdirSync(env.TMPDIR);
  function diff(...args) {
    const ran = made.cli(["diff", "--base", "HEAD", ...args], env);
    expect(fs.readdirSync(env.TMPDIR)).toEqual([]);
    return ran;
  }
  function changes(...args) {
    const { stdout, stderr } = diff("--json", ...args);
    expect(stderr).toBe("");
    return JSON.parse(stdout);
  }
  return { ...made, diff, changes };
}

const manifest = (name, confold = {}) => JSON.stringify({ name, confold });
const HIDDEN = { before: "[redacted]", after: "[redacted]" };

describe("diff --base", () => {
  test("compares added and removed profiles with the defaults, and leaves the repository alone", () => {
    const repo = committed(service({ "default.yml": "a: 1", "qa.yml": "a: 2", "production.yml": "a: 5" }));
    fs.rmSync(repo.at("config/qa.yml"));
    repo.write("config/preview.yml", "a: 3\nb: 4");
    repo.write("config/default.local.yml", "a: 9");
    const state = () => [fs.readdirSync(repo.root, { recursive: true }), fs.readFileSync(repo.at(".git/index"))];
    const before = state();
    const qa = { a: { before: 2, after: 1 } };
    expect(repo.changes()).toEqual({ preview: { a: { before: 1, after: 3 }, b: { after: 4 } }, qa });
    expect(repo.changes("qa")).toEqual({ qa });
    expect(state()).toEqual(before);
  });

  test("reads bases in the repository at the ref, and those outside it as they are", () => {
    const repo = committed(
      app({
        ".gitignore": "node_modules",
        "api/package.json": manifest("api", { extends: ["../near", "@acme/base", "../../outside"] }),
        "api/config/default.yml": { link: "../../linked.yml" },
        "linked.yml": "linked: 1",
        "near/config/default.yml": "near: 1",
        "base/package.json": manifest("@acme/base"),
        "base/config/default.yml": "named: 1",
        "node_modules/@acme/base": { link: "../../base" },
        "../outside/config/default.yml": "outside: 1",
      }),
    );
    repo.write("linked.yml", "linked: 2");
    repo.write("near/config/default.yml", "near: 2");
    repo.write("base/config/default.yml", "named: 2");
    repo.write("../outside/config/default.yml", "outside: 2");
    const changed = { before: 1, after: 2 };
    expect(repo.changes("-C", "api")).toEqual({ default: { linked: changed, near: changed, named: changed } });
    fs.rmSync(repo.at("node_modules"), { recursive: true });
    repo.write("api/package.json", manifest("api", { extends: "../../outside" }));
    expect(repo.changes("-C", "api").default.named).toEqual({ before: 1 });
  });

  test("finds every key new in a package that did not exist", () => {
    const repo = committed(service({ "default.yml": "outer: 1" }, { "api/notes.txt": "" }));
    for (const name of ["api", "web"]) {
      repo.write(`${name}/package.json`, manifest(name));
      repo.write(`${name}/config/default.yml`, "a: 1");
      expect(repo.changes("-C", name)).toEqual({ default: { a: { after: 1 } } });
    }
  });

  test("runs the ref's own modules, and sees no change in a resolved path", () => {
    const options = (
      workers,
    ) => `import { z } from "zod"; import { path } from "confold/zod"; import { n } from "./dist/n.js";
      export default { schema: z.object({ data: path(), workers: z.number().default(${workers} * n) }) };`;
    const repo = committed(
      service(
        { "default.yml": "data: ../data" },
        {
          "package.json": manifest("app", { options: "./options.ts" }),
          "options.ts": options(1),
          ".gitignore": "dist",
          "dist/n.js": "exports.n = 1;",
          "../node_modules/zod": { link: require.resolve("zod/package.json").replace(/.package\.json$/, "") },
        },
      ),
    );
    repo.write("options.ts", options(2));
    expect(repo.changes()).toEqual({ default: { workers: { before: 1, after: 2 } } });
  });

  test("lists the encrypted values that changed, and hides what is secret on one side", () => {
    const encrypted = (values) =>
      Object.entries(values)
        .map(([key, data]) => `${key}: ENC[AES256_GCM,data:${data},iv:AAAA,tag:AAAA,type:int]\n`)
        .join("") + "sops:\n  mac: x\n";
    const whole = (data) =>
      JSON.stringify({ data: `ENC[AES256_GCM,data:${data},iv:AAAA,tag:AAAA,type:str]`, sops: { mac: "x" } });
    const repo = committed(
      service({
        "default.yml": "moved: quince",
        "production.yml": encrypted({ same: "AAAA", pin: "AAAA" }),
        "qa.toml": whole("AAAA"),
      }),
    );
    repo.write("config/default.yml", "");
    repo.write("config/production.yml", encrypted({ same: "AAAA", pin: "BBBB", moved: "CCCC" }));
    repo.write("config/qa.toml", whole("BBBB"));
    const moved = { before: "[redacted]" };
    expect(repo.changes()).toEqual({
      default: { moved },
      production: { pin: HIDDEN, moved: HIDDEN },
      qa: { moved, "config/qa.toml": HIDDEN },
    });
    expect(repo.cli(["show", "pin", "--profile", "production", "--committed", "--reveal"]).stdout).toBe(
      "[encrypted in production.yml]\n",
    );
  });

  test("lists a string that refers to an encrypted value which has changed", () => {
    const file = (data) => `pin: ENC[AES256_GCM,data:${data},iv:AAAA,tag:AAAA,type:str]\nsops:\n  mac: x\n`;
    const plain = 'login: "ann ${self:pin}"\ncopy: ${self:pin}\nhost: a';
    const repo = committed(service({ "default.yml": plain, "default.sops.yml": file("AAAA") }));
    repo.write("config/default.sops.yml", file("BBBB"));
    expect(repo.changes()).toEqual({ default: { login: HIDDEN, copy: HIDDEN, pin: HIDDEN } });
  });

  test("hides a value that has moved to a secret key", () => {
    const repo = committed(service({ "default.yml": "word: quince" }));
    repo.write("config/default.yml", "password: quince");
    expect(repo.changes().default.word).toEqual({ before: "[redacted]" });
  });

  test("keeps values as text in Markdown", () => {
    const repo = committed(service({ "default.json": "{}" }));
    repo.write("config/default.json", JSON.stringify({ "a|b": "`x` | <b>\n@team" }));
    expect(repo.diff("--markdown").stdout.split("\n")[2]).toBe(
      '| `default` | `a\\|b` | - | `` "`x` \\| <b>\\n@team" `` |',
    );
  });

  test("says why it cannot compare", () => {
    const failure = (pattern) => ({ status: 1, stdout: "", stderr: expect.stringMatching(pattern) });
    const repo = committed(service({ "default.yml": "a: [" }));
    repo.write("config/default.yml", "a: 1");
    expect(repo.diff()).toMatchObject(failure(/at HEAD cannot be loaded[^]* config\/default\.yml:1/));
    expect(repo.diff("--base=--all")).toMatchObject(failure(/no commit named "--all"/));
    fs.rmSync(repo.at(".git"), { recursive: true });
    expect(repo.diff()).toMatchObject(failure(/inside a git repository/));
  });

  test.each(["process.exit(3)", 'process.kill(process.pid, "SIGTERM")'])("removes its files after %s", (code) => {
    const repo = committed(
      service(
        { "default.yml": "" },
        { "package.json": manifest("app", { options: "./o.ts" }), "o.ts": `${code}; export default {};` },
      ),
    );
    repo.write("o.ts", "export default {};");
    expect(repo.diff().status).not.toBe(0);
  });
});

describe("a profile that needs a variable", () => {
  const api = () =>
    service({
      "default.yml": "host: localhost",
      "production.yml": "host: db.internal",
      "qa.yml": "a: [",
      "env-vars.yml": "host: DB_HOST\npassword: { __name: DB_PASSWORD, __required: [production] }",
    });

  test("is shown and explained with --committed", () => {
    const run = (command) =>
      api().cli([command, "host", "--profile", "production", "--committed"], { DB_HOST: "mine" });
    expect(run("show").stdout).toBe("db.internal\n");
    expect(run("explain").stdout).toContain("config/production.yml:1:1");
  });

  test("is checked alone with --profile", () => {
    expect(api().cli(["check", "--profile", "production"]).stdout).toContain("1 profile (production)");
    expect(api().cli(["check", "--profile", "prodution"]).stderr).toContain("did you mean production?");
  });

  test("gets a misspelt variable named by check --live", () => {
    const { stderr } = api().cli(["check", "--live", "--profile", "production"], { DB_PASWORD: "quince" });
    expect(stderr).toContain("DB_PASWORD is set; did you mean DB_PASSWORD?");
    expect(stderr).not.toContain("quince");
  });
});
