import fc from "fast-check";
import JSON5 from "json5";
import { text } from "confold/sources";
import { loadSources } from "../support/app";
import { cases, random, seed } from "../support/random";

const PIECES = [
  ..."{}[],:\"'\\/*\n .+-_$é",
  "//",
  "/*",
  "*/",
  "null",
  "NaN",
  "Infinity",
  "0x1F",
  "e2",
  "\\u0041",
  "\\x41",
  "\\\n",
  "a",
];

test("JSON5 is read as the json5 package reads it", () => {
  const { damage, below, oneIn } = random();
  const value = fc.dictionary(fc.stringMatching(/^[a-c $]{0,3}$/), fc.jsonValue({ maxDepth: 2 }));
  const outcome = (read) => {
    try {
      return JSON.stringify(read());
    } catch {
      return "rejected";
    }
  };
  let accepted = 0;
  for (const sample of fc.sample(value, { seed, numRuns: cases(600) })) {
    const body = JSON5.stringify(sample, (_, item) => (typeof item === "number" ? below(100) / 4 : item), below(2));
    const written = `{a:${oneIn(4) ? body : damage(body, PIECES)}\n}`;
    // confold keeps a number that would lose digits as a string, and takes an escaped digit for that digit.
    if (/\d{16}|[\d.]e[-+]?\d{2}|\\\d|__proto__/.test(written)) continue;
    // It refuses a backslash that starts no escape.
    if (/\\[^bfnrtvux"'/\n]/.test(written.replaceAll("\\\\", ""))) continue;
    const expected = outcome(() => JSON5.parse(written));
    expect(written).toEqual(written);
    expect(outcome(() => ({ ...loadSources([text(written, "json")], { expand: false }) }))).toEqual(expected);
    if (expected !== "rejected") accepted++;
  }
  expect(accepted).toBeGreaterThan(cases(200));
});
