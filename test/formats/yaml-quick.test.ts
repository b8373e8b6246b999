import { parse } from "yaml";
import type { Parsed } from "../../src/core/draft/layer";
import { readFullYaml } from "../../src/formats/yaml/full";
import { finishYaml, parseYaml } from "../../src/formats/yaml/index";
import { readQuickYaml } from "../../src/formats/yaml/quick";
import { plainScalar } from "../../src/formats/yaml/values";
import { cases, longTest, random } from "../support/random";
import { damaged, yamlDocument } from "../support/random-yaml";
import { walk } from "../support/tree";

const { pick, many } = random();

/** All that a reader says about a text. Key order, -0, NaN and Infinity count, and no object may appear twice. */
function describeAll({ values, locate, marks, hasOddSpellings }: Parsed<unknown>): string {
  const facts: unknown[] = [Boolean(marks), locate([]), locate(["<<"])];
  const [objects, firstPaths] = [new Set<unknown>(), new Map()];
  walk(values, (item, path) => {
    const isObject = typeof item === "object" && item !== null;
    if (isObject && objects.has(item)) throw new Error("an object is shared");
    objects.add(item);
    const isTyped = typeof item === "number" || typeof item === "boolean";
    const spelling = isTyped && (hasOddSpellings ? locate(path).written : String(item));
    const mark = marks?.at(path);
    if (!firstPaths.has(mark)) firstPaths.set(mark, path);
    const shown = isObject ? Array.isArray(item) && item.length : [typeof item, String(item), Object.is(item, -0)];
    facts.push([path, shown, locate(path), spelling, mark && firstPaths.get(mark), locate([...path, "length"])]);
  });
  return facts.map((fact) => JSON.stringify(fact)).join("\n");
}

function outcome(read: () => Parsed<unknown>): string[] {
  try {
    return describeAll(read()).split("\n");
  } catch (error) {
    if (error.name !== "ConfigError") throw error;
    return [error.code, error.issues[0].message, `line ${error.issues[0].origin?.line}`];
  }
}

/** Whether the quick reader accepted the text. Throws if it gave anything but what the full reader gives. */
function accepts(text: string): boolean {
  if (!readQuickYaml(text)) return false;
  const quick = outcome(() => parseYaml(text));
  const full = outcome(() => ({ ...finishYaml(text, readFullYaml(text)), hasOddSpellings: true }));
  const at = [...quick, undefined].findIndex((fact, index) => fact !== full[index]);
  if (at === -1) return true;
  throw new Error(`${JSON.stringify(text)}\nquick: ${quick[at]}\nfull:  ${full[at]}`);
}

/** Each must be in at least this share of the undamaged texts that are accepted. */
const SYNTAX: Record<string, [pattern: RegExp, share: number]> = {
  alias: [/: +\*n/, 0.03],
  "merge of one alias": [/<<: +\*/, 0.01],
  "merge of a flow list": [/<<:\s+\[\s*\*/, 0.005],
  "merge of a block list": [/<<:.*\n *- +\*/, 0.005],
  "flow over several lines": [/[[{,]\n/, 0.05],
  "flow on the next line": [/:\n +[[{]/, 0.01],
  "plain over several lines": [/: +one *\n +(?:one|two)/, 0.002],
  "single quotes over several lines": [/ 'one *\n/, 0.002],
  "double quotes over several lines": [/ "one *\n/, 0.002],
  "only {}": [/^\{\}/m, 0.002],
};

longTest(
  "the quick reader declines or agrees with the yaml package, and accepts a good share of each syntax",
  () => {
    const count = cases(1000);
    const accepted: Record<string, number> = { whole: 0, damaged: 0 };
    for (let run = 0; run < count; run++) {
      let text = yamlDocument();
      if (accepts(text)) {
        accepted.whole++;
        for (const [name, [pattern]] of Object.entries(SYNTAX))
          if (pattern.test(text)) accepted[name] = (accepted[name] ?? 0) + 1;
      }
      for (let round = 0; round < 3; round++) if (accepts((text = damaged(text)))) accepted.damaged++;
    }
    if (count > 100_000) console.log(`${count * 4} cases`, accepted);
    expect(accepted.whole / count).toBeGreaterThan(0.4);
    expect(accepted.damaged / count / 3).toBeGreaterThan(0.12);
    const tooRare = Object.keys(SYNTAX).filter((name) => (accepted[name] ?? 0) / accepted.whole < SYNTAX[name][1]);
    expect(tooRare).toEqual([]);
  },
  3_600_000,
);

test.each([
  "",
  "# only a comment\n",
  "---\ndb:\n  host: a # why\n  tags: [a, b]\n  pool: { min: 1, max: 'x' }\n",
  "list:\n- a\n- name: b\n  port: 1\n-\n  - c\n",
  "key: |\n  one\n\n  two\nnext: >-\n  a\n  b\n",
  "url: https://example.org/a?b=c#d\n'odd key' : \"a\\tb\"\n",
  "{}\n",
  "a: &x 1\nb: *x\n",
  "a:\n  !!merge <<:\n    x: 1\nb:\n  - !!merge <<:\n      - x: 1\n",
  "shared: &shared\n  retries: 3\ncopy:\n  <<: *shared\n  hosts:\n    [\n      one,\n      two,\n    ]\n  motd: a long text that\n    a formatter has folded\n",
  "a:\n  'one\n\n  two'\nb: \"one\n  two\"\nc: {\n  d: 1, # why\n}\n",
])("it accepts %j", (text) => expect(accepts(text)).toBe(true));

test.each([
  "a: &x\nb: 1\n",
  "a: *x\n",
  "{}\na: 1\n",
  "a: 1\na: 2\n",
  "a: [1,\n2]\n",
  "a: 1\n---\nb: 2\n",
  "- a\n",
  "a:\n\tb: 1\n",
])("it declines %j", (text) => expect(readQuickYaml(text)).toBeUndefined());

test("both readers draw the limit of nesting at the same level", () => {
  const blocks = (depth) => `${Array.from({ length: depth }, (_, level) => `${" ".repeat(level)}a:`).join("\n")} 1\n`;
  const brackets = (depth) => `a: ${"[".repeat(depth - 1)}${"]".repeat(depth - 1)}\n`;
  for (const nested of [blocks, brackets]) {
    expect(accepts(nested(100))).toBe(true);
    expect(readQuickYaml(nested(101))).toBeUndefined();
    expect(() => readFullYaml(nested(101))).toThrow("more than 100 levels");
  }
});

longTest.each([
  ["b: *x", 99],
  ["b: [*x]", 98],
  ["b: { <<: *x }", 98],
  ["b: { <<: [*x] }", 97],
  ["b:\n  <<:\n    - *x", 97],
])("both readers let %j repeat %i levels and no more", (use, most) => {
  const nested = (depth: number): string => `a: &x ${"{a: ".repeat(depth)}1${"}".repeat(depth)}\n${use}\n`;
  expect(accepts(nested(most))).toBe(true);
  expect(() => parseYaml(nested(most))).not.toThrow();
  expect(() => parseYaml(nested(most + 1))).toThrow("more than 100 levels");
});

test("a long string that aliases repeat counts as many values", () => {
  const repeated = (count: number): string => `a: &x ${"x".repeat(256 * 1000 - 1)}\nb: [${"*x,".repeat(count)}]\n`;
  expect(() => parseYaml(repeated(200))).not.toThrow();
  expect(() => parseYaml(repeated(201))).toThrow("more than 200,000 values");
});

test.each([
  ["a: 0.40", true],
  ["a: [0x1F]", true],
  ["a: { b: +1 }", true],
  ["a: 0.4 # 0.40", false],
  ["a: '1e6'", false],
  ["1.10: true", false],
  ["a: True", true],
  ["a: #fff", true],
  ["a:\n  - #fff\n  - !!str x", true],
  ["a: # note", false],
  ["a: [1.0\n  b]", false],
])("hasOddSpellings of %j is %s", (text, expected) => expect(parseYaml(text).hasOddSpellings).toBe(expected));

describe("aliases share marks", () => {
  const MERGES = "a: &a { x: 1, y: 2 }\nb: &b { x: 3, z: 4 }\nc: &c { <<: [*a, *b], y: 5 }\nd: *c";

  test.each([
    ["password: &p x\nother: *p", "password", ["other"]],
    ["password: &p x\nother: *p", "other", ["password"]],
    ["a: &a { k: &k 1 }\nb: *a\nc: [*k]", "c.0", ["a.k", "b.k"]],
    ["a: &a { k: 1 }\nb: *a", "a.missing", []],
    [MERGES, "a.x", ["c.x", "d.x"]],
    [MERGES, "a.y", []],
    [MERGES, "b.x", []],
    [MERGES, "d.z", ["b.z", "c.z"]],
    [MERGES, "c", ["d"]],
    ["a: { <<: &m { k: 1 } }\nb: *m", "b.k", ["a.k"]],
    ["2: &a { k: &k 1 }\n1: { <<: *a }\n0: *k", "0", ["1.k", "2.k"]],
  ])("in %j, the copies of %s are %j", (text, path, expected) => {
    const { values, marks } = parseYaml(text);
    const copies = [];
    walk(values, (_, other) => marks.at(other) === marks.at(path.split(".")) && copies.push(other.join(".")));
    expect(copies.filter((other) => other !== path).sort()).toEqual(expected);
  });

  test("a file with no alias has none", () => expect(parseYaml("a: &a 1").marks).toBeUndefined());
});

test("an unquoted value means what YAML's core schema says, unless a number would damage it", () => {
  const pieces = [..."0123456789.-+eExo_", "0x", "0o", "inf", "Inf", "nan", "NaN", "true", "NULL", "~", "F"];
  for (let run = 0; run < cases(600); run++) {
    const text = [pick(pieces), ...many(4, () => pick(pieces))].join("");
    if (text === "-") continue;
    const core = parse(`a: ${text}`).a;
    const isDamaged =
      typeof core === "number" &&
      (/^[-+]?0\d/.test(text) ||
        (/e/i.test(text) &&
          !/^0x/.test(text) &&
          (!Number.isFinite(core) || (core === 0 && /^[^e]*[1-9]/i.test(text)))));
    expect(text).toEqual(text);
    expect(plainScalar(text)).toEqual(isDamaged ? text : core);
  }
}, 3_600_000);
