import { explain } from "confold";
import { file, text } from "confold/sources";
import { app, everythingIn, failure, loadSources } from "../support/app";

const read = (format, content) => loadSources([text(content, format)]);

test.each([
  [
    "yaml",
    "a: [01234, 1e999, 9007199254740993, 2024-02-03, no, 0o17, !!str 1, !!float 1]",
    { a: ["01234", "1e999", "9007199254740993", "2024-02-03", "no", 15, "1", 1] },
  ],
  ["yaml", "a: 10\u00a0km\nb: '\u00a0'", { a: "10\u00a0km", b: "\u00a0" }],
  ["yaml", "a: &a |\n  'x\nb: |-\n \"y", { a: "'x\n", b: '"y' }],
  ["yaml", "%YAML 1.1\n---\na: yes\n...\n---\n", { a: "yes" }],
  [
    "yaml",
    "a: &a { x: 1, y: 1 }\nb: { <<: [*a, { x: 2, z: 2 }], y: 3, '<<': 4 }",
    { a: { x: 1, y: 1 }, b: { x: 1, y: 3, z: 2, "<<": 4 } },
  ],
  ["yaml", "a:\n  !!merge <<:\n    x: 1\n  y: 2", { a: { x: 1, y: 2 } }],
  ["yaml", "a: { !!merge <<: [{ x: 1 }], <<: { x: 2, y: 2 } }\n&k b: *k", { a: { x: 1, y: 2 }, b: "b" }],
  [
    "yaml",
    "a: &x 1\nb: &x 2\nc: *x\nd: one\n  two\ne: http://{{ h }}/",
    { a: 1, b: 2, c: 2, d: "one two", e: "http://{{ h }}/" },
  ],
  [
    "json",
    "{ null: 1, nullable: true, Infinity /* c */ : -Infinity, 'q': -0x1F, n: +.5, big: -12345678901234567890, }",
    { null: 1, nullable: true, Infinity: -Infinity, q: -31, n: 0.5, big: "-12345678901234567890" },
  ],
  [
    "json",
    '{"s": "12345678901234567890 1e999", "n": [1e999, 0.12345678901234567890]}',
    { s: "12345678901234567890 1e999", n: ["1e999", 0.12345678901234568] },
  ],
  ["json", "/* nothing */ // yet", {}],
  [
    "toml",
    "a.b = 1_000\nt = 07:32:00\nf = [inf, 1e999]\n[[s]]\n[s.k]\nn = 1\n[[s]]\ni = { j.k = 'x' }",
    { a: { b: 1000 }, t: "07:32:00", f: [Infinity, "1e999"], s: [{ k: { n: 1 } }, { i: { j: { k: "x" } } }] },
  ],
  [
    "ini",
    'a.b = 1\n[x] ; note\nq = "a" and "b"\nl =\n  one\n\n  # note\n  two\n\n[Default]\ne =',
    { "a.b": "1", x: { q: '"a" and "b"', l: "one\n\ntwo" }, e: "" },
  ],
  ["properties", "a.b 1\nc\\ d=\\\\users\ne", { a: { b: "1" }, "c d": "\\users", e: "" }],
  [
    "hcl",
    'r { n = 1 }\nr { n = -2 }\ns = "a\\n\\u00e9 $${x}" // c\n/* c */ m = {\n a: null\n "b c" = [\n1,\n]\n}\nh = <<E\n x\nE',
    { r: [{ n: 1 }, { n: -2 }], s: "a\né ${x}", m: { a: null, "b c": [1] }, h: " x\n" },
  ],
  [
    "env",
    'A= # note\nB=#x\nC="a\\"b\\\\n" # note\nD=`x`\nexport=1\nE=C:\\new',
    { b: "#x", c: 'a"b\\n', d: "x", export: "1", e: "C:\\new" },
  ],
])("%s reads %j", (format, content, expected) => expect(read(format, content)).toEqual(expected));

test.each([
  ["yaml", "a: 1\nb: Zq7: x", "syntax", 2],
  ["yaml", "a:\n\tb: Zq7", "syntax", 2, /tab/],
  ["yaml", "a:\n\u00a0\u00a0b: Zq7", "syntax", 2, /no-break/],
  ["yaml", "a: x\n  \u00a0Zq7", "syntax", 2, /no-break/],
  ["yaml", "a: 1\nb:\u00a0Zq7\n", "syntax", 2, /no-break/],
  ["yaml", "a:\n  b:\u00a0Zq7", "syntax", 2, /no-break/],
  ["yaml", "a:\n  -\u00a0Zq7", "syntax", 2, /no-break/],
  ["yaml", "a: 80\u00a0", "syntax", 1, /no-break/],
  ["yaml", "a: 1\nb\u200b: Zq7", "syntax", 2, /U\+200B/],
  ["toml", "```toml\na = 1\n```", "syntax", 1, /Markdown/],
  ["yaml", "a: 1\na: Zq7", "syntax", 2, /repeated/],
  ["yaml", 'a:\n  b: "Zq7\n  c: 1\nd: 2', "syntax", 2, /quote is not closed/],
  ["yaml", "a: !Zq7", "syntax", 1, /quotes/],
  ["yaml", "a: &Zq7", "syntax", 1, /quotes/],
  ["yaml", "a: *Zq7", "syntax", 1, /quotes/],
  ["yaml", "a: !!binary Zq7", "syntax", 1],
  ["yaml", "a: !!int Zq7", "syntax", 1],
  ["yaml", "a: {{ Zq7 }}", "syntax", 1, /template/],
  ["yaml", "a: 1\n---\nb: Zq7", "syntax", 3, /second document/],
  ["yaml", "a: 1\n<<<<<<< Zq7\nb: 1", "syntax", 2, /merge conflict/],
  ["yaml", "<<: Zq7", "syntax", 1],
  ["yaml", "!!merge a: Zq7", "syntax", 1, /!!merge/],
  ["yaml", "Zq7", "syntax", 1, /top level/],
  ["yaml", "a: &a [*a]", "cycle", 1],
  ["yaml", "a: { __proto__: 1 }", "unsafe-key", 1],
  ["yaml", `a: &a ${"[".repeat(60)}${"]".repeat(60)}\nb: ${"[".repeat(60)}*a${"]".repeat(60)}`, "limit", 2],
  ["json", '{\n"a": \u201cZq7\u201d}', "syntax", 2, /typographic/],
  ["json", '{\n"a": "Zq7"', "syntax", 2, /not closed/],
  ["json", '{"\\u005f_proto__": 1}', "unsafe-key", 1],
  ["json", "[".repeat(101) + "]".repeat(101), "limit", 1],
  ["toml", "a = 1\na = 'Zq7'", "syntax", 2],
  ["toml", `a = ${"[".repeat(200)}${"]".repeat(200)}`, "limit", 1],
  ["ini", "a = 1\n[a]\nb = Zq7", "syntax", 2, /both/],
  ["ini", "[Zq7", "syntax", 1],
  ["properties", "a.b = 1\na = Zq7", "syntax", 2, /both/],
  ["properties", "a = C:\\users\\Zq7", "syntax", 1, /backslash/],
  ["hcl", 'a = "${Zq7}"', "syntax", 1, /expression/],
  ["hcl", "a = 1 + 2", "syntax", 1, /expression/],
  ["hcl", "a = 1\na = 2", "syntax", 2, /repeated/],
  ["hcl", "a {\n".repeat(20000), "limit", 100],
  ["env", "A=1\nB='Zq7'x", "syntax", 2],
])("%s refuses %.40j", (format, content, code, line, words = /./) => {
  const error = failure(() => read(format, content));
  expect(error.issues).toMatchObject([{ code, origin: { line } }]);
  expect(error.message).toMatch(words);
  expect(everythingIn(error)).not.toContain("Zq7");
});

const SAMPLES = {
  "a.yml": "# note\ndb:\n  city: Zürich 東京 😀\n  n: '1'\n",
  "a.json": '{\n"db": {\n  "city": "Zürich 東京 😀",\n  "n": "1" } }\n',
  "a.toml": '# note\n[db]\n  city = "Zürich 東京 😀"\n  n = "1"\n',
  "a.ini": "; note\n[db]\n  city = Zürich 東京 😀\n  n = 1\n",
  "a.properties": "# note\n\n  db.city = Zürich 東京 😀\n  db.n = 1\n",
  "a.hcl": '# note\ndb {\n  city = "Zürich 東京 😀"\n  n = "1"\n}\n',
  "a.env": '# note\n\n  DB__CITY="Zürich 東京 😀"\n  DB__N=1\n',
};
const SAVED_AS = {
  "UTF-8": (sample) => sample,
  "UTF-8 with a byte order mark": (sample) => `\ufeff${sample}`,
  "UTF-16": (sample) => Buffer.from(`\ufeff${sample.replaceAll("\n", "\r\n")}`, "utf16le"),
  "UTF-16, big-endian": (sample) => Buffer.from(`\ufeff${sample}`, "utf16le").swap16(),
  CRLF: (sample) => sample.replaceAll("\n", "\r\n"),
  CR: (sample) => sample.replaceAll("\n", "\r"),
  "no last line end": (sample) => sample.trimEnd(),
};

describe.each(Object.entries(SAMPLES))("%s", (name, sample) => {
  const load = (content) => loadSources([file(app({ [name]: content }).at(name))]);

  test.each(Object.keys(SAVED_AS))("saved as %s has the same values and positions", (way) => {
    const config = load(SAVED_AS[way](sample));
    expect(config).toEqual({ db: { city: "Zürich 東京 😀", n: "1" } });
    expect(explain(config, "db.n").origin).toMatchObject({ line: 4, column: 3 });
  });

  test("in another encoding is refused, by its name", () => {
    expect(failure(() => load(Buffer.from(sample, "latin1"))).issues).toMatchObject([
      { code: "unreadable", origin: { name: expect.stringContaining(name) } },
    ]);
    expect(failure(() => load(Buffer.from(sample.replace(/[^ -~\n]/gu, ""), "utf16le"))).message).toContain("UTF-16");
  });

  test("is an empty map when it is empty", () => expect(load(" \n")).toEqual({}));
});

test("behind an alias or a merge, a key stands where it was written", () => {
  const config = read("yaml", "a: &a\n  x: 1\nb: *a\nc:\n  <<: *a\n  y: [p,\n    q]");
  expect(["b", "b.x", "c.x", "c.y.1"].map((key) => explain(config, key).origin.line)).toEqual([3, 2, 2, 7]);
});

test.each([
  ["basic", "Top = 1\n[s]\na = %(top)s%(b)s\nb = %%2", { Top: "1", s: { a: "1%2", b: "%2" } }],
  ["extended", "[a.b]\nx = 1\n[s]\ny = ${a.b:x}$$", { a: { b: { x: "1" } }, s: { y: "1$" } }],
  ["basic", "a = %(b)s", "missing"],
  ["extended", "a = 1\n[s]\nb = ${t:a}", "missing"],
  ["basic", "a = 5%", "syntax"],
  ["extended", "a = ${b}\nb = ${a}", "cycle"],
  [
    "extended",
    `k0 = xx\n${Array.from({ length: 40 }, (_, n) => `k${n + 1} = \${k${n}}\${k${n}}`).join("\n")}`,
    "limit",
  ],
])("%s interpolation of %.30j", (interpolation, content, expected) => {
  const load = () => loadSources([file(app({ "a.ini": content }).at("a.ini"), { interpolation })]);
  expect(typeof expected === "string" ? failure(load).code : load()).toEqual(expected);
});

test.each([
  ["a.yml.j2", "a: {{ env.A }} {{ profile }}{% if env.B is defined %}!{% endif %}", { a: "<1> default" }],
  ["a.JINJA2.toml", "a = '{{ env.B | default(2) }}'", { a: "2" }],
  ["a.yml.liquid", "a: {{ env.A }} {{ env.B | default: 2 }}", { a: "<1> 2" }],
  ["a.json", '// Confold-Loader: LIQ\n{"a": {{ 1 | plus: 1 }}}', { a: 2 }],
  [
    "a.yml.j2",
    "{% if env.B is defined %}b: {{ env.B | int }}{% endif %}\na: {{ 'env.B' }} {% raw %}{{ env.B }}{% endraw %}",
    { a: "env.B {{ env.B }}" },
  ],
  [
    "a.yml.liq",
    "{% for n in (1..2) %}k{{ n }}: {{ forloop.index }}\n{% endfor %}{% if env.B %}b: 1{% endif %}",
    { k1: 1, k2: 2 },
  ],
  ["a.yml.j2", "a: {{ env.B | int }}", "syntax"],
  ["a.yml.j2", "a: {{ 'x' ~ env['B'] }}", "syntax"],
  ["a.yml.liq", "{% if profil == 'test' %}a: 1{% endif %}", "syntax"],
  ["a.yml.j2", "a: {{ nobody }}", "syntax"],
  ["a.yml.liq", "a: {{ env.B }}", "syntax"],
  ["a.yml.j2", "{% include 'package.json' %}", "syntax"],
  ["a.yml.liq", "{% render 'package.json' %}", "syntax"],
  ["a.yml.j2", "a: {{ env.constructor.constructor('return 1')() }}", "syntax"],
  ["a.yml.j2", "{% for a in range(9999) %}{% for b in range(9999) %}{% endfor %}{% endfor %}", "limit"],
  ["a.yml.liq", "{% for a in (1..999999999) %}x{% endfor %}", "limit"],
])("the template %s, %.40j", (name, content, expected) => {
  const load = () => loadSources([file(app({ [name]: content }).at(name))], { env: { A: "<1>" } });
  expect(typeof expected === "string" ? failure(load).code : load()).toEqual(expected);
});

test.each([
  ["a.yml", `tag: !!str x\na: [${"1,".repeat(400_000)}]`, "limit"],
  ["a.yml", `a: [${'"" '.repeat(60_000)}]`, "syntax"],
  ["a.toml", `a = [${"1,".repeat(400_000)}]`, "limit"],
  ["a.toml", `a = "${"x".repeat(2_000_000)}"`, "limit"],
])("%s, too much for its parser or the heap, is refused and does not end the process", (name, content, code) => {
  const program = `try { require("confold").loadConfig([require("confold/sources").file("${name}")]) } catch (error) { console.log(error.code) }`;
  expect(app({ [name]: content }).node(["--max-old-space-size=128", "-e", program]).stdout).toBe(`${code}\n`);
});

test("TOML that nests too deep for its parser's stack is refused", () => {
  expect(failure(() => read("toml", `a = ${"[".repeat(20000)}${"]".repeat(20000)}`)).code).toBe("limit");
});
