import fc from "fast-check";
import { ConfigError, explain } from "confold";
import { file, text as textSource } from "confold/sources";
import { app, loadSources, service } from "../support/app";
import { cases, random, runs } from "../support/random";
import { walk } from "../support/tree";

const read = (format, content) => loadSources([textSource(content, format)], { expand: false });
const name = fc.stringMatching(/^[a-z][a-zA-Z0-9_]{0,6}$/).filter((word) => word.toLowerCase() !== "default");
const anyText = fc.oneof(
  fc.string({ unit: "grapheme", maxLength: 6 }),
  fc.string({ unit: fc.constantFrom(..."a1.e \n\r\t\x1b\u2028\u00a0#;=:-\"'`\\${}%[]<,") }),
);
/** A file may not have these in a key. */
const INVISIBLE = /\p{Cf}|[^\S -~\t\n\r]/u;
const mapOf = (key, value) => fc.dictionary(key, value, { maxKeys: 4, noNullPrototype: true });
const treeOf = (key, leaf) =>
  fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 3 }, leaf, tie("map"), fc.array(tie("value"), { maxLength: 3 })),
    map: mapOf(key, tie("value")),
  })).map;
const scalar = fc.oneof(
  anyText,
  fc.boolean(),
  fc.integer(),
  fc.double({ min: -1e9, max: 1e9, noNaN: true }).map((n) => n + 0),
);
const readsBack = (format, data, write) =>
  fc.assert(
    fc.property(data, (values) => expect(read(format, write(values))).toEqual(values)),
    runs(40),
  );
const lines = (values, line) =>
  Object.entries(values)
    .map(([key, value]) => line(key, value))
    .join("\n");

describe("what is written reads back the same", () => {
  test("INI", () => {
    const line = anyText.filter((text) => !/[\r\n]/.test(text) && !(text.includes('"') && text.includes("'")));
    const quote = (text) => (text.includes('"') ? `'${text}'` : `"${text}"`);
    readsBack("ini", mapOf(name, mapOf(name, line)), (values) =>
      lines(values, (section, keys) => `[${section}]\n${lines(keys, (key, text) => `${key} = ${quote(text)}`)}`),
    );
  }, 3_600_000);

  test(".env", () => {
    const escaped = (text) => text.replace(/["\\]/g, "\\$&").replaceAll("\r", "\\r");
    // As a source, a .env file gives its names in lower case, and nests them at `__`.
    const flatName = name.map((word) => word.toLowerCase()).filter((word) => !word.includes("__"));
    // An empty one counts as unset, and what starts like a Windows path has no escapes.
    const value = anyText.filter((text) => !/^$|^\s*(?:[a-z]:\\|(?:\\[\w.?-]+|\.\.?)\r\w|[a-z]:["\r])/i.test(text));
    readsBack("env", mapOf(flatName, value), (values) =>
      lines(values, (key, text) => `export ${key.toUpperCase()}="${escaped(text)}" # note`),
    );
  }, 3_600_000);

  test("HCL", () => {
    const string = (text) => JSON.stringify(text).replace(/([$%])\{/g, "$1$1{");
    const write = (value) => {
      if (Array.isArray(value)) return `[${value.map(write).join(",\n")}]`;
      if (typeof value === "object" && value)
        return `{\n${lines(value, (key, item) => `${string(key)} = ${write(item)}`)}\n}`;
      return typeof value === "string" ? string(value) : String(value);
    };
    // HCL has no way to write `$` directly before a literal `${`.
    const writable = fc.oneof(scalar, fc.constant(null)).filter((value) => !/\$\$\{|%%\{/.test(value));
    readsBack("hcl", treeOf(name, writable), (values) => lines(values, (key, value) => `${key} = ${write(value)}`));
  }, 3_600_000);

  test.each(["yaml", "json", "toml"])(
    "%s, as `confold show --origins` writes it",
    (format) => {
      const key = fc
        .oneof(anyText, fc.constantFrom("<<", "null", "1.0", ""))
        .filter((text) => text !== "__proto__" && text !== "$schema" && !INVISIBLE.test(text));
      const leaf =
        format === "toml" ? scalar : fc.oneof(scalar, fc.constantFrom(null, "01", "true", "1e3", "~", 1e300));
      // Each origin is a comment that holds this name, which must not break out of the comment.
      const name = "conf.d/a\nb = 1\r\x1b\u2028.json";
      const { cli, write } = service({ "default.yml": "" }, { "package.json": '{ "confold": { "expand": false } }' });
      const trees = fc.sample(treeOf(key, leaf), runs(40));
      // A process for each tree would be slow, so one document has the keys of many at its top level, and each whole.
      const documents = [{}];
      while (trees.length > 0) {
        const batch = trees.splice(0, 100);
        documents.push(Object.assign({}, ...batch, ...batch.map((tree, index) => ({ [`tree-${index}`]: tree }))));
      }
      for (const values of documents) {
        write(`config/${name}`, JSON.stringify(values));
        const { status, stdout, stderr } = cli(["show", "--origins", "--reveal", "--format", format]);
        expect({ status, stderr }).toMatchObject({ status: 0, stderr: "" });
        expect(read(format, stdout)).toEqual(values);
      }
    },
    3_600_000,
  );
});

const SAMPLES = {
  yaml: "a: &x\n  b: [1, {c: 'd'}]\n  t: |\n    text\ne:\n  <<: *x\n  f: !!str 1\n  ? g\n  : - h\n",
  json: '{ a: [1, {\'b\': null}], /* c */ "d": "e\\n", null: 0x1 }',
  toml: 'a.b = 1\n[[c]]\nd = { e = [1, \'f\'] }\n[c.g]\nh = """i"""\nt = 2024-02-03\n',
  ini: "a = 1\n[b.c]\nd: 'e'\n  f\n; g\n[DEFAULT]\nh = %(a)s ${b.c:d}\n",
  properties: "a.b = 1\nc : \\u00e9 \\\n  d\n! e\n",
  hcl: 'a = [1, { b = "c\\n" }]\nd "e" {\n  f = <<-E\n   g\n  E\n}\nd "e" { h = null } /* i */\n',
  env: "export A=1 # b\nC=\"d\\n\ne\"\nF='g'\n",
};
const PIECES = [
  ..." \n\t=:.#;'\"`\\[]{},<>&*!|-%$?/\0\u00a0\ud800",
  "__proto__",
  "constructor",
  "length",
  "\n  ",
  "a",
  "0",
];

test.each(Object.keys(SAMPLES))(
  "any text at all gives %s values with positions, or a ConfigError of the parser's own",
  (format) => {
    const { damage, below, pick } = random();
    const { at, write } = app();
    // Only file() fills in the references of an INI file.
    const iniFile = (text, interpolation) => (write("a.ini", text), file(at("a.ini"), { interpolation }));
    let accepted = 0;
    for (let run = 0; run < cases(200); run++) {
      const text = Array.from({ length: 1 + below(5) }).reduce((sofar) => damage(sofar, PIECES), SAMPLES[format]);
      try {
        const interpolation = pick([undefined, "basic", "extended"]);
        const config = loadSources([
          format === "ini" && interpolation ? iniFile(text, interpolation) : textSource(text, format),
        ]);
        walk(config, (value, path) => {
          if (value === undefined || path.includes("__proto__") || !(explain(config, path)?.origin.line > 0))
            throw new Error(`${path} is not sound`);
        });
        accepted++;
      } catch (error) {
        const isBinary = text.includes("\0") && error.code === "unreadable";
        if (!(error instanceof ConfigError && (isBinary || error.issues[0].origin?.line > 0)))
          throw new Error(`${JSON.stringify(text)}: ${error}`, { cause: error });
      }
    }
    expect(accepted).toBeGreaterThan(0);
  },
  3_600_000,
);
