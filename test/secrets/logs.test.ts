import fs from "node:fs";
import path from "node:path";
import { format, inspect } from "node:util";
import pino from "pino";
import { redact, scrubber } from "confold";
import { watchConfig } from "confold/watch";
import { projectRoot, service } from "../support/app";

const PASSWORD = 'Qu1nce"Jam/\\ 2';
const values = {
  db: { host: "db.internal", password: PASSWORD },
  cache: "redis://app:PlumCake77@cache/0",
  token: "dev",
};
const config = service({ "default.json": JSON.stringify(values) }).load();

describe("JSON", () => {
  test.each([
    ["JSON.stringify", () => JSON.stringify(config)],
    ["%j", () => format("%j", config)],
  ])("of the whole configuration hides secrets with %s", (_, print) => {
    expect(JSON.parse(print()).db).toEqual({ host: "db.internal", password: "[redacted]" });
  });

  test.each([
    ["a part", () => ({ db: config.db })],
    ["a spread copy", () => ({ ...config })],
    ["a clone", () => structuredClone(config)],
  ])("of %s keeps the real values", (_, make) => {
    expect(JSON.parse(JSON.stringify(make())).db).toEqual(values.db);
  });

  test("adds no key to the configuration", () => {
    expect(Object.keys(config)).toEqual(Object.keys(values));
  });

  test("leaves the user's own toJSON key alone", () => {
    expect(service({ "default.yml": "toJSON: mine" }).load().toJSON).toBe("mine");
  });
});

describe("scrubber", () => {
  const scrub = scrubber(config);

  test.each([
    ["as it is", PASSWORD],
    ["escaped for JSON", JSON.stringify(PASSWORD).slice(1, -1)],
    ["encoded for a URL", encodeURIComponent(PASSWORD)],
    ["that is a URL's password", "PlumCake77"],
  ])("removes a secret %s", (_, form) => {
    expect(scrub(`<${form}> and <${form}>`)).toBe("<[redacted]> and <[redacted]>");
  });

  test("leaves other values and short secrets alone", () => {
    expect(scrub("dev uses db.internal")).toBe("dev uses db.internal");
  });

  const scrubbed = { db: { host: "db.internal", password: "[redacted]" } };

  test("cleans the lines of pino", () => {
    const lines = [];
    const logger = pino({ hooks: { streamWrite: scrub } }, { write: (line) => lines.push(JSON.parse(line)) });
    logger.error({ db: config.db, err: new Error(`wrong password ${PASSWORD}`) }, `no answer from ${config.cache}`);
    expect(lines).toMatchObject([
      {
        ...scrubbed,
        err: { message: "wrong password [redacted]" },
        msg: "no answer from redis://app:[redacted]@cache/0",
      },
    ]);
  });

  const scrubberFor = (yaml) => scrubber(service({ "default.yml": yaml }).load());

  test("keeps a line of JSON valid", () => {
    const line = { orderId: 9123456780, ratio: 0.12345678, pin: 12345678, inner: JSON.stringify({ pin: 12345678 }) };
    const scrubbed = scrubberFor('password: "12345678"')(`${JSON.stringify(line)}\n`);
    expect(JSON.parse(scrubbed)).toEqual({ ...line, pin: "[redacted]", inner: '{"pin":"[redacted]"}' });
  });

  test("hides a secret that is a JSON document, and that a line holds as an object", () => {
    const scrubbed = scrubberFor(`secret: '{"id":"quince"}'`)('{"a":{"id":"quince"}}');
    expect(JSON.parse(scrubbed)).toEqual({ a: "[redacted]" });
  });

  test.each([
    ["PostgreSQL at postgresql.internal", "PostgreSQL at postgresql.internal"],
    ["is postgres.", "is [redacted]."],
    ["a\\npostgres a%20postgres", "a\\n[redacted] a%20[redacted]"],
  ])("matches a word in its case and as a whole: %s", (text, expected) => {
    expect(scrubberFor("password: postgres")(text)).toBe(expected);
  });

  test("leaves a setting inside a secret object, but not a secret there", () => {
    const scrubSome = scrubberFor(
      "secrets: { namespace: production, other: Qu1nceJam7Damson4, password: plain-words }",
    );
    expect(scrubSome("production Qu1nceJam7Damson4 plain-words")).toBe("production [redacted] [redacted]");
  });

  test("finds a short password where it is in its URL", () => {
    expect(scrubberFor("url: pg://app:pw12@db")("pg://app:pw12@db pw12")).toBe("pg://app:[redacted]@db pw12");
  });

  test("finds a password as URL encodes it", () => {
    const url = Object.assign(new URL("pg://a@h"), { password: "quince^p@ss|w!$x" });
    expect(scrubberFor('password: "quince^p@ss|w!$x"')(url.href)).toBe("pg://a:[redacted]@h");
  });

  test("finds the lines of a PEM key", () => {
    const key = ["-----BEGIN PRIVATE", `KEY-----\n${"Med1ar".repeat(10)}\nQuinceJam=\n-----END PRIVATE KEY-----`].join(
      " ",
    );
    expect(scrubberFor(JSON.stringify({ key }))(inspect({ key }))).not.toMatch(/Med1ar|Quince/);
  });

  test("follows a watcher, and forgets a secret ten rotations later", async () => {
    const { module, write } = service({ "default.yml": "password: quince-jam-0." });
    const watcher = await watchConfig(module, { env: {} });
    const following = scrubber(watcher);
    for (let rotation = 1; rotation <= 11; rotation++) {
      write("config/default.yml", `password: quince-jam-${rotation}.`);
      await watcher.reload();
    }
    await watcher.close();
    expect(following("quince-jam-0. quince-jam-1. quince-jam-11.")).toBe("quince-jam-0. [redacted] [redacted]");
  });
});

describe("the manual's recipe", () => {
  /** Runs the recipe under a heading with one piece of it replaced, and gives what it printed. */
  function runRecipe(heading, piece, replacement) {
    const page = fs.readFileSync(path.join(projectRoot, "docs/frameworks.md"), "utf8");
    const recipe = /\/\/ main\.mjs\n([^]*?)```/.exec(page.slice(page.indexOf(`## ${heading}`)))[1];
    expect(recipe).toContain(piece);
    const failing = "logger.error(new Error(`wrong ${config.db.password}`, { cause: new Error(config.db.password) }));";
    const { node } = service(
      { "default.yml": "db: { host: db.internal, password: quince-jam }" },
      {
        "main.mjs": recipe.replace(piece, replacement) + failing,
        [`node_modules/${heading}`]: { link: path.join(projectRoot, "node_modules", heading) },
      },
    );
    const { stdout, stderr } = node(["main.mjs"]);
    expect(stderr).toBe("");
    return stdout;
  }

  const TRANSPORTS = "[new winston.transports.Console()]";
  const HTTP = `[await (async () => {
    let left = 3;
    const server = (await import("node:http")).createServer((request, response) => {
      request.pipe(process.stdout, { end: false });
      request.on("end", () => response.setHeader("connection", "close").end(() => --left || server.close()));
    });
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    return new winston.transports.Http({ host: "127.0.0.1", port: server.address().port });
  })()]`;

  test.each([
    ["pino", "a transport", "pino({", 'pino({ transport: { target: "pino/file" },'],
    ["pino", "its own redact option", "pino({", 'pino({ redact: ["config.db.port"],'],
    ["winston", "a transport with its own format", "Console()", "Console({ format: winston.format.prettyPrint() })"],
    ["winston", "the Http transport", TRANSPORTS, HTTP],
  ])("for %s holds with %s", (heading, _, piece, replacement) => {
    const printed = runRecipe(heading, piece, replacement);
    expect(printed).toContain("db.internal");
    expect(printed).toContain("wrong [redacted]");
    expect(printed).not.toContain("quince");
  });
});

describe("printing", () => {
  const printed = (yaml) => JSON.stringify(redact(service({ "default.yml": yaml }).load({ PWD: "/srv" })));

  test.each([
    ["a string with a secret word anywhere in its name", "DB_PASSWORD_REPORTS: letmein"],
    ["a typo of a secret key", "{ password: x, pasword: letmein }"],
    ["a wallet's seed", `seed: ${"letmein ".repeat(12)}`],
    ["a personal access token", "githubPat: letmein"],
    ["an HMAC key", "webhook_hmac: letmein"],
    ["a password in a command", "backup: dump --user ann --password letmein --all"],
  ])("hides %s", (_, yaml) => expect(printed(yaml)).not.toContain("letmein"));

  test.each([
    "passwordFile: /run/pw",
    "tokenType: bearer",
    "password: { minLength: 8 }",
    "password: ''",
    "seed: two words",
    "url: mongodb://db/a?authSource=admin",
    "{ publishableKey: a, pubKey: b, topologyKey: c, objectKey: d }",
    "dir: ${PWD}",
  ])("shows %s", (yaml) => {
    expect(printed(yaml)).not.toContain("[redacted]");
  });
});
