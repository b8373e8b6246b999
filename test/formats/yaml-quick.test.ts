import { parse } from "yaml";
import { readFullYaml } from "../../src/formats/yaml/full";
import { readQuickYaml } from "../../src/formats/yaml/quick";
import { plainScalar } from "../../src/formats/yaml/scalar";
import { cases, random } from "../support/random";
import { walk } from "../support/tree";

const { below, pick, many, damage, oneIn } = random();

const KEYS = [
  "a",
  "b",
  "db",
  "pool size",
  "x.y",
  "404",
  "1.10",
  "true",
  "null",
  "-v",
  "--flag",
  ".hidden",
  "é",
  "$ref",
  "a/b",
  "'q'",
  '"d q"',
  "''",
  "toString",
  "length",
];
const ODD_KEYS = [
  "<<",
  "__proto__",
  "a:b",
  "a#b",
  "? a",
  "[a]",
  "&k a",
  "*k",
  "---",
  "...",
  "a ",
  "'it''s'",
  "!t a",
  "-",
  "k".repeat(1030),
];
const SCALARS = [
  ...[
    "x",
    "two words",
    "1",
    "-1",
    "+1",
    "0",
    "-0",
    "007",
    "1.50",
    ".5",
    "1e3",
    "1e999",
    "0x1F",
    "0o17",
    "1_000",
    "12345678901234567890",
  ],
  ...[
    "true",
    "False",
    "null",
    "~",
    "yes",
    ".inf",
    "-.Inf",
    ".nan",
    "2024-02-03",
    "12:30",
    "http://h:1/a?b=c#d",
    "a,b",
    "a]",
    "-x",
    "東京",
    "😀",
  ],
  ...["'s'", "'it''s'", "''", '""', '"a\\nb"', '"q\\"\\\\"', '"# not"', "'a: b'", "${A}", "a\\b", "it's", "<x>", "="],
];
const ODD_SCALARS = [
  "a: b",
  "a:",
  "- a",
  "-",
  "?",
  "? a",
  ":a",
  "@a",
  "`a",
  "%a",
  "&a",
  "&a b",
  "*a",
  "!a",
  "!!str 1",
  '"\\u00e9"',
  '"\\x"',
  "'a",
  "{{ a }}",
  "---",
  "a\u00a0",
  "|2",
  ">+",
];
const PIECES = [
  ..." \n\n:#-'\"[]{},|>&*!?\\\t%.<~\u00a0\u0085\u2028",
  ": ",
  "- ",
  " #",
  "\n  ",
  "---\n",
  "...\n",
  "\n#\n",
  "  ",
];

const key = () => (oneIn(60) ? pick(ODD_KEYS) : oneIn(2) ? pick(KEYS) : `k${below(99)}`);
const scalar = () => pick(oneIn(40) ? ODD_SCALARS : SCALARS);
const space = () => pick([" ", " ", " ", "   "]);
const lineEnd = () =>
  `${pick(["", "", "", "", "  ", " # note: 'x", " #"])}\n${oneIn(8) ? pick(["\n", "  \n", "# c\n", "      # c\n"]) : ""}`;

function flow(depth) {
  if (depth > 2 || (depth > 0 && !oneIn(4))) return scalar();
  const [comma, inside] = [pick([", ", ", ", ",", " , "]), pick(["", " "])];
  const items = (make) => inside + many(3, make).join(comma) + (oneIn(12) ? "," : "") + inside;
  return oneIn(2) ? `[${items(() => flow(depth + 1))}]` : `{${items(() => `${key()}: ${flow(depth + 1)}`)}}`;
}

function blockText(indent) {
  const margin = " ".repeat(indent + 1 + below(3));
  const line = () =>
    pick([margin + scalar(), margin + scalar(), `${margin}a b  `, `${margin}# kept`, "", margin, `${margin} deeper`]);
  return `${pick(["|", "|-", ">", ">-"])}${pick(["", " # c"])}\n${[margin + scalar(), ...many(3, line)].join("\n")}\n`;
}

function value(indent, depth, afterKey) {
  const kind = below(depth > 3 ? 9 : 13);
  if (kind < 6) return space() + scalar() + lineEnd();
  if (kind === 6) return lineEnd();
  if (kind === 7) return space() + flow(0) + lineEnd();
  if (kind === 8) return space() + blockText(indent);
  return (
    lineEnd() +
    (kind < 11 ? map(indent + 1 + below(4), depth + 1) : list(indent + below(3) + (afterKey ? 0 : 1), depth + 1))
  );
}

function map(indent, depth) {
  return [0, ...many(2, String)].map(() => `${" ".repeat(indent)}${key()}:${value(indent, depth, true)}`).join("");
}

function list(indent, depth) {
  const compact = (gap) => gap + map(indent + 1 + gap.length, depth + 1).trimStart();
  return [0, ...many(2, String)]
    .map(() => `${" ".repeat(indent)}-${oneIn(3) ? compact(space()) : value(indent, depth, false)}`)
    .join("");
}

/** Key order, -0, NaN and Infinity all count. */
const exactly = (values) =>
  JSON.stringify(values, (_, item) => (typeof item === "number" ? [Object.is(item, -0), `${item}`] : item));

/** Whether the reader accepted the text. Throws if it gave anything but what the full path gives. */
function accepts(text) {
  const plain = readQuickYaml(text);
  if (!plain) return false;
  let full;
  let bare = false;
  try {
    const { values, locate } = readFullYaml(text);
    walk(values, (item, path) => (bare ||= item === null && locate(path).written === ""));
    full = exactly(values);
  } catch (error) {
    full = error.message;
  }
  if (full === exactly(plain.values) && (plain.hasBareKey || !bare)) return true;
  throw new Error(`${JSON.stringify(text)}\nplain: ${exactly(plain.values)}\nfull:  ${full}`);
}

test("the plain reader declines or agrees with the yaml package, and accepts a good share", () => {
  const count = cases(2500);
  const accepted = { whole: 0, damaged: 0 };
  for (let run = 0; run < count; run++) {
    let text = pick(["", "", "---\n", "# top\n--- # c\n"]) + map(pick([0, 0, 0, 2]), 1);
    if (accepts(text)) accepted.whole++;
    for (let round = 0; round < 3; round++) {
      text = damage(text, PIECES);
      if (accepts(text.endsWith("\n") ? text : `${text}\n`)) accepted.damaged++;
    }
  }
  if (process.env.FUZZ) console.log(`${count * 4} cases`, accepted);
  expect(accepted.whole / count).toBeGreaterThan(0.5);
  expect(accepted.damaged / count / 3).toBeGreaterThan(0.15);
}, 3_600_000);

test.each([
  "",
  "# only a comment\n",
  "---\ndb:\n  host: a # why\n  tags: [a, b]\n  pool: { min: 1, max: 'x' }\n",
  "list:\n- a\n- name: b\n  port: 1\n-\n  - c\n",
  "key: |\n  one\n\n  two\nnext: >-\n  a\n  b\n",
  "url: https://example.org/a?b=c#d\n'odd key' : \"a\\tb\"\n",
])("it accepts %j", (text) => expect(accepts(text)).toBe(true));

test.each([
  "a: &x 1\nb: *x\n",
  "a: one\n  two\n",
  "a: 1\na: 2\n",
  "a: [1,\n 2]\n",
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

test("an unquoted value means what YAML's core schema says, unless a number would damage it", () => {
  const pieces = [..."0123456789.-+eExo_", "0x", "0o", "inf", "Inf", "nan", "NaN", "true", "NULL", "~", "F"];
  for (let run = 0; run < cases(3000); run++) {
    const text = [pick(pieces), ...many(4, () => pick(pieces))].join("");
    if (text === "-") continue;
    const core = parse(`a: ${text}`).a;
    const damaged =
      typeof core === "number" &&
      (/^[-+]?0\d/.test(text) ||
        (/e/i.test(text) &&
          !/^0x/.test(text) &&
          (!Number.isFinite(core) || (core === 0 && /^[^e]*[1-9]/i.test(text)))));
    expect([text, plainScalar(text)]).toEqual([text, damaged ? text : core]);
  }
}, 3_600_000);
