import path from "node:path";
import * as mini from "zod/mini";
import { redact } from "confold";
import { env, values } from "confold/sources";
import * as ours from "confold/zod";
import { failure, loadSources, service } from "../support/app";

const { z, port, duration, bytes, secret } = ours;
const read = (schema, given) => loadSources([values({ v: given })], { schema: z.object({ v: schema }) }).v;

test.each([
  [
    "port",
    port(),
    [
      ["0", 0],
      [65535, 65535],
    ],
    ["65536", "-1", "1.5"],
  ],
  [
    "duration",
    duration(),
    [
      ["1h 30m", 5_400_000],
      ["1.1s", 1100],
      ["2 Days", 172_800_000],
      ["0", 0],
      ["250ms", 250],
    ],
    [30, "30", "1h30", "-1s", "1M", "1y", "s", "", true],
  ],
  [
    "duration in seconds",
    duration({ unit: "s" }),
    [
      [1.5, 1500],
      ["2", 2000],
      ["5ms", 5],
    ],
    [-1],
  ],
  [
    "bytes",
    bytes(),
    [
      ["10MB", 1e7],
      ["10 MiB", 10_485_760],
      ["512Mi", 536_870_912],
      ["1.5kb", 1500],
      [512, 512],
      ["2B", 2],
    ],
    ["10M", "1.5", "-1", "1XB", "99999PB"],
  ],
  ["secret", secret(), [["x", "x"]], [""]],
])("%s", (_, schema, accepted, refused) => {
  for (const [given, value] of accepted) expect(read(schema, given)).toBe(value);
  for (const given of refused) {
    expect(given).toEqual(given);
    expect(failure(() => read(schema, given)).issues.map(({ code }) => code)).toEqual(["invalid"]);
  }
});

test("text that is no number is bad-value for a port, and an empty variable leaves a duration's default", () => {
  expect(failure(() => read(port(), "http")).code).toBe("bad-value");
  expect(loadSources([env()], { env: { V: "" }, schema: z.object({ v: duration().prefault("1s") }) })).toEqual({
    v: 1000,
  });
});

test("secret() marks its value wherever it stands, and no other", () => {
  const schema = z.object({
    a: secret().optional(),
    b: z.string().pipe(secret()),
    c: secret().default("c"),
    d: z.record(z.string(), secret()),
    same: z.string(),
  });
  const config = loadSources([values({ a: "a", b: "b", d: { k: "d" }, same: "a" })], { schema });
  expect(redact(config)).toEqual({
    a: "[redacted]",
    b: "[redacted]",
    c: "[redacted]",
    d: { k: "[redacted]" },
    same: "a",
  });
  expect(redact(loadSources([values({ a: "a" })], { schema: mini.object({ a: secret() }) }))).toEqual({
    a: "[redacted]",
  });
});

test("path() counts from the file that set it, wherever it stands", () => {
  const { load, at } = service({
    "default.yml": "a: x\nb: stdout\nc: y\nd: https://h/z",
    "conf.d/1.yml": "e: [x]",
    "env-vars.yml": "f: F",
  });
  const orUrl = z.union([z.url(), ours.path()]);
  const schema = z.object({
    a: ours.path(),
    b: z.literal("stdout").or(ours.path()),
    c: orUrl,
    d: orUrl,
    e: z.array(ours.path()),
    f: ours.path(),
  });
  expect(load({ F: "x" }, { schema })).toEqual({
    a: at("config/x"),
    b: "stdout",
    c: at("config/y"),
    d: "https://h/z",
    e: [at("config/conf.d/x")],
    f: path.resolve("x"),
  });
});
