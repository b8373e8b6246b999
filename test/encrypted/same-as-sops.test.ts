// Generated documents must load as what the real `sops decrypt` prints for them.
import { text } from "confold/sources";
import { copy } from "../../src/core/basics/tree";
import { loadSources } from "../support/app";
import { cases, random, seed } from "../support/random";
import { describeWithSops, newKey, withKey } from "./sops";

const KEYS = ["a", "b", "10", "2", "Part", "part", "x_unencrypted", "x_enc", "a:b", "é", "two words", "sops_x", "true"];
const STRINGS = [
  "",
  "x",
  "007",
  "true",
  "null",
  "a\nb\n",
  " lead",
  "ü😀",
  "a: b #c",
  "${X}",
  "1.10",
  "a !!merge <<: b",
  "a\n!!merge <<: b",
];
const OTHERS = ["0", "-7", "0.25", "1e21", "1.5e-9", "123456789.5", "true", "false", "null", "[]", "{}"];
const YAML_ONLY = ["9007199254740993", ".inf", "-.inf", "2001-02-03", "2001-02-03T04:05:06.5+01:00", "0x1F", "1.0"];
const RULES = [
  {},
  { mac_only_encrypted: true },
  { encrypted_suffix: "_enc" },
  { encrypted_regex: "^(a|10)$" },
  { encrypted_regex: "(?i)^part", mac_only_encrypted: true },
  { unencrypted_regex: "^[ab]$|\\d" },
];

function generate(start: number): { format: string; source: string; rule: object } {
  const { pick, many, oneIn } = random(seed * 1000 + start);
  const format = oneIn(3) ? "json" : "yml";
  const isYaml = format === "yml";
  const comment = (): string => (isYaml && oneIn(4) ? "\n # a note\n " : "");
  const object = (depth: number): string => {
    const keys = [...new Set([pick(KEYS), ...many(5, () => pick(KEYS))])];
    const merge = isYaml && depth > 0 && oneIn(4) ? ["<<: *base"] : [];
    const entries = [...merge, ...keys.map((key) => `${comment()}${JSON.stringify(key)}: ${value(depth + 1)}`)];
    if (isYaml && depth === 0) entries.unshift("base: &base { a: 1, c: [x] }");
    return `{ ${entries.join(", ")} }`;
  };
  const value = (depth: number): string => {
    if (depth < 3 && oneIn(3)) return object(depth);
    if (depth < 3 && oneIn(4)) return `[${many(4, () => comment() + value(depth + 1)).join(", ")}]`;
    return oneIn(2) ? JSON.stringify(pick(STRINGS)) : pick(isYaml && oneIn(2) ? YAML_ONLY : OTHERS);
  };
  return { format, source: object(0), rule: pick(RULES) };
}

describeWithSops("beside the real sops", () => {
  test.each(Array.from({ length: cases(8) }, (_, index) => index))("document %i loads the same, both ways", (index) => {
    const { format, source, rule } = generate(index);
    const { encrypt, sops, open, key, write, at } = withKey();
    const name = `config/production.${format}`;
    encrypt(name, source, rule);
    const printed = sops("decrypt", name);
    // A copy is not redacted, so a failure shows the values.
    const expected = copy(loadSources([text(printed, format)], { expand: false }));
    expect(copy(open({}, { expand: false }))).toEqual(expected);

    // Only the program can run a command for the key.
    write("key.txt", key.secret);
    const command = `cat ${at("key.txt")}`;
    const env = { SOPS_AGE_KEY: newKey().secret, SOPS_AGE_KEY_CMD: command, PATH: process.env.PATH };
    expect(copy(open(env, { expand: false }))).toEqual(expected);
  });
});
