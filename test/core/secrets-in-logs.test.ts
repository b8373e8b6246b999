import { once } from "node:events";
import { PassThrough } from "node:stream";
import { format } from "node:util";
import pino from "pino";
import winston from "winston";
import { redact, scrubber } from "confold";
import { service } from "../support/app";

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

  test("cleans the lines of winston", async () => {
    const stream = new PassThrough();
    const MESSAGE = Symbol.for("message");
    const withoutSecrets = winston.format((info) => Object.assign(info, { [MESSAGE]: scrub(info[MESSAGE]) }));
    const logger = winston.createLogger({
      format: winston.format.combine(winston.format.json(), withoutSecrets()),
      transports: [new winston.transports.Stream({ stream })],
    });
    logger.error(`wrong password ${PASSWORD}`, { db: config.db });
    const [line] = await once(stream, "data");
    expect(JSON.parse(line)).toMatchObject({ ...scrubbed, message: "wrong password [redacted]" });
  });
});

describe("printing", () => {
  const printed = (yaml) => JSON.stringify(redact(service({ "default.yml": yaml }).load()));

  test.each([
    ["a string with a secret word anywhere in its name", "DB_PASSWORD_REPORTS: letmein"],
    ["a typo of a secret key", "{ password: x, pasword: letmein }"],
    ["a password in a command", "backup: dump --user ann --password letmein --all"],
  ])("hides %s", (_, yaml) => expect(printed(yaml)).not.toContain("letmein"));

  test.each(["passwordFile: /run/pw", "tokenType: bearer", "password: { minLength: 8 }"])("shows %s", (yaml) => {
    expect(printed(yaml)).not.toContain("[redacted]");
  });
});
