// age's published test vectors.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { inflateSync } from "node:zlib";
import { decodeSecretKey, decryptAge, removeArmor } from "../../src/sources/encrypted/age";

import { projectRoot } from "../support/app";

// The package is an ES module, which Jest cannot require.
const PRINT_VECTORS = `const all = Object.entries(await import("cctv-age"));
  console.log(JSON.stringify(all.map(([name, bytes]) => [name, Buffer.from(bytes).toString("latin1")])));`;
const printed = execFileSync(process.execPath, ["--input-type=module", "-e", PRINT_VECTORS], {
  cwd: projectRoot,
  encoding: "utf8",
  maxBuffer: 1 << 28,
});

const vectors = (JSON.parse(printed) as [string, string][])
  .map(([name, text]) => {
    const head = text.slice(0, text.indexOf("\n\n"));
    const field = (key: string): string[] => [...head.matchAll(new RegExp(`^${key}: (.*)`, "gm"))].map(([, it]) => it);
    const body = Buffer.from(text.slice(head.length + 2), "latin1");
    return { name, field, bytes: field("compressed").length > 0 ? inflateSync(body) : body };
  })
  // SOPS puts only a data key into a message, so a payload of several chunks is refused.
  .filter(({ field, bytes }) => field("expect")[0] !== "success" || bytes.length < 65_536)
  // Passphrases and other kinds of keys are left to the sops program.
  .filter(({ field }) => field("passphrase").length === 0 && field("identity").every((key) => !key.includes("-PQ-")));

test("the vectors include every kind of outcome", () => {
  expect(new Set(vectors.flatMap(({ field }) => field("expect"))).size).toBe(6);
});

test.each(vectors)("$name", ({ field, bytes }) => {
  const message = field("armored").length > 0 ? removeArmor(bytes.toString("latin1")) : bytes;
  const result = message ? decryptAge(message, field("identity").map(decodeSecretKey)) : "damaged";
  const outcome = typeof result === "string" ? result : createHash("sha256").update(result).digest("hex");
  expect(outcome).toBe({ success: field("payload")[0], "no match": "no-match" }[field("expect")[0]] ?? "damaged");
});
