// Random YAML for the differential test of the quick reader. Most of it is valid, and some is nearly so.
import { random } from "./random";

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
  "&a ",
  " *a",
  "<<: ",
  "\\\n",
];

const key = () => (oneIn(60) ? pick(ODD_KEYS) : oneIn(2) ? pick(KEYS) : `k${below(isStyled ? 12 : 99)}`);
const scalar = () => pick(oneIn(40) ? ODD_SCALARS : SCALARS);
const space = () => pick([" ", " ", " ", "   "]);
const lineEnd = () =>
  `${pick(["", "", "", "", "  ", " # note: 'x", " #"])}\n${oneIn(8) ? pick(["\n", "  \n", "# c\n", "      # c\n"]) : ""}`;

/** The anchors written so far in this document, and those of them that are on maps. */
let anchors: string[] = [];
let mapAnchors: string[] = [];
/** Whether this document uses more than ordinary block YAML. */
let isStyled = false;

const sometimes = (count: number): boolean => isStyled && oneIn(count);
const alias = (names = anchors): string => `*${names.length === 0 || oneIn(60) ? pick(["a", "b"]) : pick(names)}`;

/** Sometimes puts an anchor before the value. */
function anchored(make: () => string, isMap = false): string {
  if (!sometimes(isMap ? 2 : 5)) return make();
  const name = oneIn(8) ? pick(["a", "b", "a.b-c", "é", "a#"]) : `n${below(999)}`;
  const written = make();
  anchors.push(name);
  if (isMap) mapAnchors.push(name);
  return ` &${name}${written}`;
}

/** A line break inside a value of a block at `indent`. Now and then the next line is too far left. */
const lineBreak = (indent: number): string =>
  `${pick(["", "", "", " "])}\n${oneIn(8) ? pick(["\n", " \n", "\n      \n"]) : ""}${" ".repeat(oneIn(40) ? below(indent + 1) : indent + 1 + below(4))}`;

function longString(indent: number): string {
  const quote = pick(["", "", "'", '"']);
  const inQuotes =
    quote === "'" ? ["''", '"', "\\", "# x", "a: b"] : ["\\n", '\\"', "\\", "\\ ", "\\u00e9", "'", "# x", "a: b"];
  const word = (): string =>
    oneIn(12)
      ? pick([scalar(), "- x", "&a", "*a", "? x", "---", "|", "[x]", "0.40"])
      : quote && oneIn(3)
        ? pick(inQuotes)
        : pick(["one", "two  words", "1", "a#b", "h:1"]);
  return quote + word() + [0, ...many(2, String)].map(() => lineBreak(indent) + word()).join("") + quote;
}

function brackets(pair: string, make: () => string, indent: number): string {
  const isLong = sometimes(2);
  const gap = (usual: string): string =>
    isLong && !oneIn(4) ? (oneIn(6) ? pick([" # c", "\n# c", "\n     #c"]) : "") + lineBreak(indent) : usual;
  const [comma, inside] = [pick([", ", ", ", ",", " , "]), pick(["", " "])];
  const items = many(
    3,
    (index: number) => (index === 0 ? "" : isLong ? `${oneIn(9) ? gap("") : ""},${gap(" ")}` : comma) + make(),
  );
  const trailing = items.length > 0 && oneIn(isLong ? 2 : 12) ? "," : "";
  const end = isLong && oneIn(5) ? `\n${" ".repeat(indent)}` : gap(inside);
  return pair[0] + gap(inside) + items.join("") + trailing + end + pair[1];
}

const bases = (indent: number): string =>
  oneIn(2) ? alias(mapAnchors) : brackets("[]", () => alias(mapAnchors), indent);

function flow(indent: number, depth: number): string {
  if (depth > 0 && anchors.length > 0 && sometimes(6)) return alias();
  if (depth > 0 && sometimes(12)) return longString(indent);
  if (depth > 2 || (depth > 0 && !oneIn(4))) return scalar();
  const item = (): string => anchored(() => ` ${flow(indent, depth + 1)}`).slice(1);
  const pair = (): string =>
    mapAnchors.length > 0 && sometimes(6)
      ? `<<: ${bases(indent)}`
      : `${key()}:${sometimes(8) ? lineBreak(indent) : " "}${item()}`;
  return oneIn(2) ? brackets("[]", item, indent) : brackets("{}", pair, indent);
}

function blockText(indent: number): string {
  const margin = " ".repeat(indent + 1 + below(3));
  const line = () =>
    pick([margin + scalar(), margin + scalar(), `${margin}a b  `, `${margin}# kept`, "", margin, `${margin} deeper`]);
  return `${pick(["|", "|-", ">", ">-"])}${pick(["", " # c"])}\n${[margin + scalar(), ...many(3, line)].join("\n")}\n`;
}

function value(indent: number, depth: number, afterKey: boolean): string {
  const before = (): string => (sometimes(4) ? lineEnd() + " ".repeat(indent + 1 + below(3)) : space());
  if (anchors.length > 0 && sometimes(5)) return space() + alias() + lineEnd();
  if (sometimes(10)) return anchored(() => before() + longString(indent) + lineEnd());
  const kind = below(depth > 3 ? 9 : 13);
  if (kind < 5) return anchored(() => before() + scalar() + lineEnd());
  if (kind === 5) return oneIn(9) ? anchored(lineEnd) : lineEnd();
  if (kind < 8) return anchored(() => before() + flow(indent, 0) + lineEnd());
  if (kind === 8) return anchored(() => space() + blockText(indent));
  if (kind < 11) return anchored(() => lineEnd() + map(indent + 1 + below(4), depth + 1), true);
  return anchored(() => lineEnd() + list(indent + below(3) + (afterKey ? 0 : 1), depth + 1));
}

function merge(indent: number): string {
  if (!oneIn(3)) return (oneIn(6) ? lineBreak(indent) : space()) + bases(indent) + lineEnd();
  const margin = " ".repeat(indent + below(3));
  return lineEnd() + [0, ...many(2, String)].map(() => `${margin}-${space()}${alias(mapAnchors)}${lineEnd()}`).join("");
}

function map(indent: number, depth: number): string {
  const entries = [0, ...many(isStyled && depth === 1 ? 4 : 2, String)];
  const mergeAt = below(entries.length);
  const entry = (index: number): string =>
    mapAnchors.length > 0 && (index === mergeAt ? !oneIn(3) : oneIn(40))
      ? `${oneIn(8) ? "!!merge " : ""}<<:${oneIn(8) ? value(indent, depth, true) : merge(indent)}`
      : `${key()}:${value(indent, depth, true)}`;
  return entries.map((_, index) => " ".repeat(indent) + entry(index)).join("");
}

function list(indent: number, depth: number): string {
  const compact = (gap) => gap + map(indent + 1 + gap.length, depth + 1).trimStart();
  return [0, ...many(2, String)]
    .map(() => `${" ".repeat(indent)}-${oneIn(3) ? compact(space()) : value(indent, depth, false)}`)
    .join("");
}

export function yamlDocument(): string {
  [anchors, mapAnchors, isStyled] = [[], [], !oneIn(3)];
  const top = pick(["", "", "---\n", "# top\n--- # c\n"]);
  return top + (oneIn(100) ? pick(["{}", "{ }", "  {}"]) + lineEnd() : map(pick([0, 0, 0, 2]), 1));
}

export function damaged(text: string): string {
  const result = damage(text, PIECES);
  return result.endsWith("\n") ? result : `${result}\n`;
}
