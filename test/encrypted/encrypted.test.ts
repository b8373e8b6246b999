import { spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { setTimeout } from "node:timers/promises";
import { explain, redact, report } from "confold";
import { loadEmbedded } from "confold/embedded";
import { directory, file, profiles, text, values } from "confold/sources";
import { everythingIn, failure, loadSources, projectRoot, service } from "../support/app";
import { describeWithSops, newKey, withKey } from "./sops";

const SECRETS = "config/production.sops.yml";
const WORD = "plum-tart";
const PATH = process.env.PATH;

describeWithSops("decrypted values", () => {
  test("a .sops file is just above its plain file, in every layer", () => {
    const { encrypt, open } = withKey({
      "default.yml": "a: plain",
      "production.yml": "b: plain",
      "production.local.yml": "c: local",
      "conf.d/site.yml": "d: plain",
    });
    encrypt("config/default.sops.yml", "a: default\nb: default");
    encrypt(SECRETS, "c: production");
    encrypt("config/conf.d/site.sops.yml", "d: site");
    expect(open()).toEqual({ a: "default", b: "plain", c: "local", d: "site" });
  });

  test.each(["confold", "node-config"])("a .sops file is no profile in the %s layout", (layout) => {
    const { encrypt, open } = withKey({ "production.yml": "a: 1" });
    encrypt(SECRETS, "b: 2");
    expect(report(open({}, { layout })).available).toEqual(["production"]);
  });

  test("production may use the encrypted default of a marked secret", () => {
    const { encrypt, open } = withKey({ "production.yml": "", "env-vars.yml": "pin: { __name: PIN, __secret: true }" });
    encrypt("config/default.sops.yml", `pin: ${WORD}`);
    expect(open({ ENV: "production" }).pin).toBe(WORD);
  });

  test("an item keeps its line after a comment, which SOPS makes an item too", () => {
    const { encrypt, open } = withKey();
    encrypt(SECRETS, "list:\n  # why\n  - a\n");
    expect(explain(open(), "list.0").origin.line).toBe(3);
  });

  test("only the encrypted values of an array are secret and left unexpanded", () => {
    const { encrypt, open } = withKey();
    encrypt(SECRETS, "users:\n  - { name: '${WHO}', pin: '${WHO}' }\n", { encrypted_regex: "^pin$" });
    const config = open({ WHO: "ada" }, { expand: true });
    expect(config).toEqual({ users: [{ name: "ada", pin: "${WHO}" }] });
    expect(redact(config)).toEqual({ users: [{ name: "ada", pin: "[redacted]" }] });
  });

  test("a variable that overrides an encrypted value is secret, and one that overrides a plain value is not", () => {
    const { encrypt, open } = withKey({ "env-vars.yml": "a: A\nb: B" });
    encrypt(SECRETS, "a: x\nb: y", { encrypted_regex: "^a$" });
    expect(redact(open({ A: WORD, B: "shown" }))).toEqual({ a: "[redacted]", b: "shown" });
  });

  test("a value that was left plain does not meet __required", () => {
    const map = "a: { __name: A, __required: true }\nb: { __name: B, __required: true }";
    const { encrypt, open } = withKey({ "env-vars.yml": map });
    encrypt(SECRETS, "a: x\nb: y", { encrypted_regex: "^a$" });
    expect(failure(open).issues).toMatchObject([{ code: "missing", path: "b" }]);
  });

  test("they stay secret through directory(), profiles() and ignoreCase", () => {
    const { encrypt, at, key } = withKey();
    encrypt("more/a.yml", `default: { Login: ${WORD} }`);
    const sources = [values({ login: "" }), profiles(directory(at("more")))];
    const config = loadSources(sources, { env: { SOPS_AGE_KEY: key.secret }, ignoreCase: true });
    expect(config).toEqual({ login: WORD });
    expect(everythingIn(config)).not.toContain(WORD);
  });

  test("quotes, export and comments in a .env file mean what they meant before", () => {
    const { encrypt, at, key } = withKey();
    encrypt("a.env", '# note\nexport A="x y"\nB=one\\ntwo\nC=${A} # why\nD=\nE_unencrypted=${A}\nF="open\n');
    expect(loadSources([file(at("a.env"))], { env: { SOPS_AGE_KEY: key.secret }, expand: true })).toEqual({
      a: "x y",
      b: "one\ntwo",
      c: "${A}",
      e_unencrypted: "x y",
      f: '"open',
    });
  });

  test.each([
    ['{"key":"a\\nb"}', '{"key":"a\\nb"}'],
    ['"{"key":"a\\nb"}"', '{"key":"a\\nb"}'],
    ["C:\\new\\notes", "C:\\new\\notes"],
    ['"\\\\host\\new"', "\\\\host\\new"],
  ])("%s in a .env file is the same as before it was encrypted", (written, value) => {
    const { encrypt, at, key } = withKey();
    encrypt("a.env", `A=${written}\n`);
    expect(loadSources([file(at("a.env"))], { env: { SOPS_AGE_KEY: key.secret } })).toEqual({ a: value });
    expect(loadSources([text(`A=${written}\n`, "env")])).toEqual({ a: value });
  });

  test("a merged value is secret, and has the line on which it is written", () => {
    const { encrypt, open } = withKey();
    encrypt(SECRETS, "a: &a { x: 1 }\nb: { <<: *a }");
    expect(redact(open()).b).toEqual({ x: "[redacted]" });
    expect(explain(open(), "b.x").origin.line).toBe(5);
  });

  test("SOPS's INI format is named as the cause, and the fix in the hint works", () => {
    const { encrypt, open, write, sops } = withKey();
    const [name, content] = ["config/production.ini", "[db]\nlogin = a#b\n"];
    encrypt(name, content);
    expect(failure(open).issues).toMatchObject([{ code: "unavailable", message: expect.stringContaining("INI") }]);
    write(name, content);
    sops("encrypt", "--input-type", "binary", "--output-type", "binary", "--in-place", name);
    expect(open()).toEqual({ db: { login: "a#b" } });
  });

  test("a file that SOPS encrypted as one string is parsed after it is decrypted", () => {
    const { encrypt, open } = withKey({ "env-vars.yml": "login: LOGIN" });
    encrypt(".env.production", `LOGIN=${WORD}\n`);
    encrypt("config/production.toml", "pin = 7\n");
    const config = open({}, { dotenv: true });
    expect(config).toEqual({ login: WORD, pin: 7 });
    expect(redact(config)).toEqual({ login: "[redacted]", pin: "[redacted]" });
  });

  test("a .env file that had a byte order mark loads", () => {
    const { encrypt, open } = withKey({ "default.yml": "a: ''", "env-vars.yml": "a: A" });
    encrypt(".env", `\ufeffA=${WORD}\n`);
    expect(open({}, { dotenv: true })).toEqual({ a: WORD });
  });

  test("a real variable that overrides one in an encrypted .env file is secret too", () => {
    const { encrypt, open } = withKey({ "default.yml": "b: x ${A}", "env-vars.yml": "a: A" });
    encrypt(".env", "A=1\n");
    expect(redact(open({ A: WORD }, { dotenv: true, expand: true }))).toEqual({ a: "[redacted]", b: "[redacted]" });
  });

  test("a checkout with CRLF line ends still loads", () => {
    const { encrypt, open, read, write } = withKey();
    encrypt(SECRETS, "a: 1");
    write(SECRETS, read(SECRETS).replaceAll("\n", "\r\n"));
    expect(open()).toEqual({ a: 1 });
  });

  test.each([
    ["spaces at the ends of lines, and a line of spaces", (written) => written.replaceAll("\n", "  \n \n")],
    ["CR line ends", (written) => written.replaceAll("\n", "\r")],
    ["its time written with an offset", (written) => written.replace(/(lastmodified=.*)Z/, "$1.000+00:00")],
  ])("a .env file with %s still loads", (_, change) => {
    const { encrypt, read, write, at, key } = withKey();
    encrypt("a.env", "A=x\n");
    write("a.env", change(read("a.env")));
    expect(loadSources([file(at("a.env"))], { env: { SOPS_AGE_KEY: key.secret } })).toEqual({ a: "x" });
  });

  test("the example runs with a key of its own", () => {
    const { root, encrypt, node, key } = withKey();
    fs.cpSync(path.join(projectRoot, "config-examples/encrypted"), root, { recursive: true });
    encrypt(SECRETS, `db:\n  login: ${WORD}\n`);
    const { stdout } = node(["src/main.js"], { ENV: "production", SOPS_AGE_KEY: key.secret });
    expect(stdout).toMatch(/db\.internal.*\[redacted\][^]*9 characters.*production\.sops\.yml/);
  });
});

describeWithSops("a changed file", () => {
  const flip = (after: RegExp) => (written: string) =>
    written.replace(new RegExp(`(${after.source})(.)`), (_, head, sign) => head + (sign === "A" ? "B" : "A"));
  const changes: Record<string, (written: string) => string> = {
    "a value's data": flip(/a: ENC.*?data:/),
    "a value's iv": flip(/a: ENC.*?iv:/),
    "a value's tag": flip(/a: ENC.*?tag:/),
    "a shortened tag": (written) => written.replace(/(tag:.{16}).*?,/, "$1,"),
    "a value's type": (written) => written.replace("type:str", "type:int"),
    "an item made a comment": (written) => written.replace(/(- ENC.*type:)str/, "$1comment"),
    "a key": (written) => written.replace("a: ENC", "z: ENC"),
    "a removed value": (written) => written.replace(/^a: .*\n/, ""),
    "an added value": (written) => `more: x\n${written}`,
    "a value written out": (written) => written.replace(/^a: .*/, `a: ${WORD}`),
    "the order of items": (written) => written.replace(/( +- ENC.*\n)( +- ENC.*\n)/, "$2$1"),
    "the MAC": flip(/mac: ENC.*?data:/),
    "a removed MAC": (written) => written.replace(/ +mac: .*\n/, ""),
    "the date": (written) => written.replace(/lastmodified: "\d/, 'lastmodified: "1'),
    "the rule": (written) => written.replace("suffix: _unencrypted", "suffix: a"),
    "the kind of MAC": (written) =>
      written.includes("mac_only") ? written.replace(/ +mac_only.*\n/, "") : `${written}    mac_only_encrypted: true\n`,
    "the age header": flip(/BEGIN AGE.*\n +/),
    "the age payload": flip(/BEGIN AGE.*\n(?:.*\n){4} +/),
    "removed recipients": (written) => written.replace(/ +age:\n[^]*recipient.*\n/, ""),
  };

  describe.each([false, true])("with mac_only_encrypted %s", (only) => {
    let made: ReturnType<typeof withKey>;
    let original: string;
    beforeAll(() => {
      made = withKey();
      made.encrypt(SECRETS, `a: ${WORD}\nlist: [x, z]\nb_unencrypted: p\n`, { mac_only_encrypted: only });
      original = made.read(SECRETS);
    });

    test.each(Object.keys(changes))("is unreadable after %s", (part) => {
      made.write(SECRETS, changes[part](original));
      const error = failure(made.open);
      expect(error.code).toBe("unreadable");
      expect(everythingIn(error)).not.toContain(WORD);
    });
  });
});

describeWithSops("keys and the sops program", () => {
  function withKeyGroups(): ReturnType<typeof withKey> & { both: string } {
    const [made, second] = [withKey(), newKey()];
    const groups = [made.key, second].map(({ recipient }) => ({ age: [recipient] }));
    made.encrypt(SECRETS, `a: ${WORD}\nb_unencrypted: p\n`, { key_groups: groups });
    return { ...made, both: `${made.key.secret}\n${second.secret}` };
  }

  test("any one recipient's key is enough, also under XDG_CONFIG_HOME", () => {
    const [{ encrypt, open, write, at, key }, teammate] = [withKey(), newKey()];
    encrypt(SECRETS, "a: 1", { age: `${key.recipient},${teammate.recipient}` });
    write("xdg/sops/age/keys.txt", `# mine\r\n${teammate.secret}\r\n`);
    expect(open({ SOPS_AGE_KEY: undefined, XDG_CONFIG_HOME: at("xdg") })).toEqual({ a: 1 });
  });

  test.each(["SOPS_AGE_KEY", "SOPS_AGE_KEY_FILE"])("a mistyped key in %s is named and not quoted", (name) => {
    const { encrypt, open, key } = withKey();
    encrypt(SECRETS, "a: 1");
    const error = failure(() => open({ SOPS_AGE_KEY: undefined, [name]: key.secret.slice(0, -1), PATH }));
    expect(error.code).toBe("unavailable");
    expect(error.message).toMatch(new RegExp(`${name} (?:holds something|names does not exist)`));
    expect(everythingIn(error)).not.toContain(key.secret.slice(20, 40));
  });

  test("a public key, quotes or a path in SOPS_AGE_KEY is named as such", () => {
    const { encrypt, open, key } = withKey();
    encrypt(SECRETS, "a: 1");
    const messageFor = (SOPS_AGE_KEY: string): string => failure(() => open({ SOPS_AGE_KEY })).message;
    expect(messageFor(key.recipient)).toContain("holds a public key");
    expect(messageFor(`"${key.secret}"`)).toContain("holds quotes");
    expect(messageFor("/run/secrets/key")).toContain("holds a path");
  });

  test("key groups need the program", () => {
    const { open, both, key } = withKeyGroups();
    expect(open({ SOPS_AGE_KEY: both, PATH }).a).toBe(WORD);
    expect(failure(() => open({ SOPS_AGE_KEY: both })).message).toMatch(
      new RegExp(`key groups, and the sops program is not on PATH[^]*${key.recipient}`),
    );
  });

  test("with SOPS_KEYSERVICE, the program asks a key service that has the key", async () => {
    const { encrypt, open, at, key, root } = withKey();
    encrypt(SECRETS, `a: ${WORD}`);
    const server = spawn("sops", ["keyservice", "--network", "unix", "--address", at("keys.sock")], {
      env: { PATH, HOME: root, SOPS_AGE_KEY: key.secret, SOPS_DISABLE_VERSION_CHECK: "1" },
      stdio: "ignore",
    });
    try {
      while (!fs.existsSync(at("keys.sock")) && server.exitCode === null) await setTimeout(20);
      expect(open({ SOPS_AGE_KEY: undefined, SOPS_KEYSERVICE: `unix://${at("keys.sock")}`, PATH })).toEqual({
        a: WORD,
      });
    } finally {
      server.kill();
    }
  });

  test("a MAC that the program rejects is unreadable", () => {
    const { open, both, read, write } = withKeyGroups();
    write(SECRETS, read(SECRETS).replace("b_unencrypted: p", "b_unencrypted: q"));
    expect(failure(() => open({ SOPS_AGE_KEY: both, PATH })).code).toBe("unreadable");
  });

  test("a pattern that only Go reads is left to the program", () => {
    const { encrypt, open } = withKey();
    encrypt(SECRETS, "a: 1\nB: 2", { encrypted_regex: "^[[:upper:]]" });
    expect(failure(open).code).toBe("unavailable");
    expect(redact(open({ PATH }))).toEqual({ a: 1, B: "[redacted]" });
  });

  test.each([
    ["fails", 'echo "$SOPS_AGE_KEY" >&2; exit 1'],
    ["prints something else", 'echo "$SOPS_AGE_KEY: ["'],
  ])("a program that %s is unavailable, and is not quoted", (_, script) => {
    const { open, write, at, key } = withKeyGroups();
    write("bin/sops", `#!/bin/sh\n${script}\n`);
    fs.chmodSync(at("bin/sops"), 0o755);
    const error = failure(open);
    expect(error.code).toBe("unavailable");
    expect(everythingIn(error)).not.toContain(key.secret);
  });
});

describeWithSops("the committed view", () => {
  const withSchema = (shape: string): Record<string, string> => ({
    "package.json": '{ "type": "module", "confold": { "schema": "./schema.mjs", "expand": true } }',
    "schema.mjs": `import { z } from "confold/zod"; export default z.object(${shape});`,
  });

  test("check takes an encrypted value, and what refers to it, as supplied", () => {
    const { encrypt, cli } = withKey(
      { "default.yml": "url: http://${self:host}/\ncopy: ${self:port}" },
      withSchema("{ host: z.hostname(), port: z.number().min(1), copy: z.number().min(1), url: z.url() }"),
    );
    encrypt("config/default.sops.yml", "host: h\nport: 1");
    expect(cli(["check", "--strict"])).toMatchObject({ status: 0, stderr: "" });
  });

  test("check still finds a wrong string that was made from plain values", () => {
    const { encrypt, cli } = withKey(
      { "default.yml": "password: x\nurl: no ${self:password}" },
      withSchema("{ a: z.number(), password: z.string(), url: z.url() }"),
    );
    encrypt("config/default.sops.yml", "a: 1");
    expect(JSON.parse(cli(["check", "--json"]).stdout).issues).toMatchObject([{ path: "url" }]);
  });

  test("check still finds a wrong plain value beside it", () => {
    const { encrypt, cli } = withKey({}, withSchema("{ a: z.number(), b_unencrypted: z.number() }"));
    encrypt("config/default.sops.yml", "a: 1\nb_unencrypted: x");
    expect(JSON.parse(cli(["check", "--json"]).stdout).issues).toMatchObject([{ path: "b_unencrypted" }]);
  });

  test("an encrypted $extends is followed by a load, and gets advice from check", () => {
    const { encrypt, cli, open } = withKey({ "base.yml": "a: 1" }, withSchema("{ a: z.number() }"));
    encrypt(SECRETS, "$extends: base");
    expect(open()).toEqual({ a: 1 });
    const { issues } = JSON.parse(cli(["check", "--json"]).stdout);
    expect(issues.filter(({ profile }) => profile === "production")).toMatchObject([{ code: "advice" }]);
  });

  test("generate types uses the type that the ciphertext names", () => {
    const { encrypt, cli } = withKey();
    encrypt("config/default.sops.yml", "a: 1\nb: true\nc: x");
    expect(cli(["generate", "types"]).stdout).toMatch(
      /a: number;\s+(?:readonly )?b: boolean;\s+(?:readonly )?c: string;\s+}/,
    );
  });

  test("diff shows no placeholder as if it were the value", () => {
    const { encrypt, cli } = withKey({ "default.yml": "port: 0" });
    encrypt(SECRETS, "port: 1");
    expect(JSON.parse(cli(["diff", "--reveal", "--json"]).stdout)).toEqual({
      port: { default: 0, production: "[encrypted in production.sops.yml]" },
    });
  });

  test("a generated module loads every profile but the encrypted one", () => {
    const { encrypt, cli, read, at, key } = withKey({ "default.yml": "a: 1" });
    encrypt(SECRETS, `a: ${WORD}`);
    cli(["generate", "module", "--out", "made.cjs", "--reveal"], { SOPS_AGE_KEY: key.secret });
    expect(read("made.cjs")).not.toMatch(new RegExp(`${WORD}|ENC`));
    expect(loadEmbedded(require(at("made.cjs")), { env: {} })).toEqual({ a: 1 });
    expect(failure(() => loadEmbedded(require(at("made.cjs")), { profile: "production" })).code).toBe("unavailable");
  });
});

describe.each([
  ["SOPS", `ENC[AES256_GCM,data:AA==,iv:${"A".repeat(43)}=,tag:${"A".repeat(22)}==,type:str]`],
  ["dotenvx", `encrypted:B${"A".repeat(135)}`],
])("ciphertext of %s", (tool, ciphertext) => {
  const load = (files: object, options?: object) =>
    service({ "default.yml": "", ...files }).load({ A: ciphertext }, options);

  test.each([
    ["a file", () => load({ "default.yml": `a: ["${ciphertext}"]` })],
    ["a variable", () => load({ "env-vars.yml": "a: A" })],
    ["a variable for an array", () => load({ "env-vars.yml": "a: { __name: A, __format: list }" })],
    ["a reference", () => load({ "default.yml": "a: db://u:${A}@h" }, { expand: true })],
    ["text()", () => loadSources([text(`a = "${ciphertext}"`, "toml")])],
    ["values()", () => loadSources([values({ a: ciphertext })])],
  ])("is an error in %s", (_, action) => {
    expect(failure(action).issues).toMatchObject([{ code: "unavailable", message: expect.stringContaining(tool) }]);
  });

  test("does no harm where a higher layer replaces it", () => {
    expect(load({ "default.yml": `a: "${ciphertext}"` }, { overrides: { a: "x" } })).toEqual({ a: "x" });
  });
});

test("strings that only mention encryption are ordinary", () => {
  const { load } = service({ "default.yml": 'a: "encrypted:yes"\nb: "ENC[AES256_GCM,...]"\nsops: { version: 3 }' });
  expect(load()).toEqual({ a: "encrypted:yes", b: "ENC[AES256_GCM,...]", sops: { version: 3 } });
});

describeWithSops("a schema whose code reads encrypted values", () => {
  function withSchema(schema: string, plain = ""): ReturnType<typeof withKey> {
    const made = withKey(
      { "default.yml": plain },
      {
        "package.json": '{ "type": "module", "confold": { "schema": "./schema.mjs", "expand": true } }',
        "schema.mjs": `import { z } from "confold/zod"; export default ${schema};`,
      },
    );
    made.encrypt("config/default.sops.yml", "db: { url: 'pg://h/d', min: 1, max: 2 }");
    return made;
  }

  function checked(schema: string, plain?: string): { status: number; issues: object[] } {
    const { status, stdout } = withSchema(schema, plain).cli(["check", "--strict", "--json"]);
    return { status, issues: JSON.parse(stdout).issues };
  }

  test("check passes if a transform throws on a placeholder, and still finds a wrong plain value", () => {
    const url = "z.string().transform((text) => new URL(text))";
    const schema = `z.object({ db: z.looseObject({ url: ${url} }), site: ${url}, port: z.number() })`;
    expect(checked(schema, "site: ${SITE}\nport: x").issues).toMatchObject([{ code: "bad-value", path: "port" }]);
  });

  test("a rule that a placeholder breaks is advice, and a rule on plain values is an error", () => {
    const range = 'z.looseObject({ min: z.number(), max: z.number() }).refine((r) => r.min < r.max, "no range")';
    expect(checked(`z.object({ db: ${range}, pool: ${range} })`, "pool: { min: 2, max: 1 }").issues).toMatchObject([
      { severity: "error", path: "pool" },
      { code: "advice", path: "db", message: expect.stringContaining("no range") },
    ]);
  });

  test("generate public needs no key for a plain value beside such a transform", () => {
    const { cli } = withSchema(
      "z.object({ a: z.number(), db: z.object({ url: z.string().transform((text) => new URL(text)) }) })",
      "a: 7",
    );
    expect(cli(["generate", "public", "a"])).toMatchObject({ status: 0, stdout: expect.stringContaining("7") });
  });

  test("a union that no placeholder fits is no error", () => {
    expect(
      checked("z.object({ db: z.union([z.null(), z.looseObject({ url: z.url(), min: z.literal(1) })]) })").status,
    ).toBe(0);
  });

  test("a schema that throws whatever the values are is an error", () => {
    const { issues } = checked("z.object({ db: z.any(), a: z.string().transform(JSON.parse) })", "a: x");
    expect(issues).toMatchObject([{ code: "invalid", message: expect.stringContaining("the schema threw") }]);
  });
});

describeWithSops("a file that was edited without sops", () => {
  test.each([
    [SECRETS, "a: x\nb: y\n", /^b: .*/m, `b: ${WORD}`],
    ["config/production.sops.json", '{ "a": "x", "b": "y" }', /"a": "ENC.*?",\n\t"b": .*/, `"a": "",\n"b": "${WORD}",`],
  ])("check and the load name the value that was typed into %s", (name, text, line, typed) => {
    const { encrypt, read, write, cli, open } = withKey();
    encrypt(name, text);
    write(name, read(name).replace(line, typed));
    const expected = { code: "unreadable", path: "b", origin: { line: name === SECRETS ? 2 : 3 } };
    const { stdout } = cli(["check", "--json"]);
    expect(JSON.parse(stdout).issues).toMatchObject([expected]);
    expect(failure(open).issues).toMatchObject([expected]);
    expect(stdout).not.toContain(WORD);
  });

  test("check finds a lost MAC", () => {
    const { encrypt, read, write, cli } = withKey();
    encrypt(SECRETS, "a: x");
    write(SECRETS, read(SECRETS).replace(/ +mac: .*\n/, ""));
    expect(JSON.parse(cli(["check", "--json"]).stdout).issues).toMatchObject([{ code: "unreadable" }]);
  });
});

describe("a .sops file that is not encrypted", () => {
  const made = service({ "default.yml": "a: 1\nb: ''", "production.sops.yml": `b: ${WORD}`, "test.sops.yml": "" });

  test("loads without a warning, and its values are secret", () => {
    const config = made.load({ ENV: "production" });
    expect(redact(config)).toEqual({ a: 1, b: "[redacted]" });
    expect(report(config).warnings).toEqual([]);
  });

  test("gets advice from check, unless it is empty", () => {
    const { issues } = JSON.parse(made.cli(["check", "--json"]).stdout);
    expect(issues).toMatchObject([{ code: "advice", profile: "production" }]);
  });

  test("goes into a generated module only with --reveal, and stays secret there", () => {
    expect(made.cli(["generate", "module"])).toMatchObject({ status: 1, stdout: "" });
    made.cli(["generate", "module", "--out", "made.cjs", "--reveal"]);
    expect(everythingIn(redact(loadEmbedded(require(made.at("made.cjs")), { profile: "production" })))).not.toContain(
      WORD,
    );
  });
});

test("check gives advice on a .sops file in node-config's layout, which does not read it", () => {
  const { cli } = service(
    { "default.json": "{}", "production.sops.yml": "a: 1" },
    { "package.json": '{ "confold": { "layout": "node-config" } }' },
  );
  const { issues } = JSON.parse(cli(["check", "--json"]).stdout);
  expect(issues).toMatchObject([{ code: "advice", hint: expect.stringContaining("encrypt production.yml itself") }]);
});

describe("a file such as production.enc.yml", () => {
  const { load, at } = service({ "default.yml": "", "production.yml": "a: 1", "production.enc.yml": "b: 2" });
  const warnings = (profile: string, sources = []) => report(load({ ENV: profile }, { sources })).warnings;

  test("is an error while its profile is loaded without it", () => {
    expect(failure(() => load({ ENV: "production" })).issues).toMatchObject([
      { code: "ignored-file", hint: expect.stringContaining("production.sops.yml") },
    ]);
  });

  test("is silent in another profile, or if it is loaded", () => {
    expect(warnings("test")).toEqual([]);
    expect(warnings("production,production.enc")).toEqual([]);
    expect(warnings("production", [file(at("config/production.enc.yml"))])).toEqual([]);
  });
});
