// Which `${...}` is filled in with no options, in files and in .env.
import { errorsOf, failure, service } from "../support/app";

describe("in a file", () => {
  const loaded = (text, env = {}, options = {}) =>
    service({ "default.json": JSON.stringify({ a: text, b: "other" }) }).load({ HOST: "db", ...env }, options).a;

  test.each([
    ["pg://${HOST}/app", "pg://db/app"],
    ["${self:b}", "other"],
    ["${UNSET:-${HOST}}", "db"],
    ["$${HOST}", "${HOST}"],
    ["${DEBUG:-false}", false],
    ["${PORT:-80}", 80],
    ["${VERSION:-1.10}", "1.10"],
    ["${ZIP:-01234}", "01234"],
  ])("%s is %j", (text, expected) => expect(loaded(text)).toBe(expected));

  test.each(["Hello ${user.name}", "${level} $5 ${", "Total $${amount}", "$HOST"])("%s is left alone", (text) => {
    expect(loaded(text)).toBe(text);
  });

  test("a variable takes the type of the fallback", () => {
    expect(loaded("${PORT:-80}", { PORT: "81" })).toBe(81);
  });

  test("a fallback stays a string with coerce: false", () => {
    expect(loaded("${DEBUG:-false}", {}, { coerce: false })).toBe("false");
  });

  test("a password's fallback stays a string", () => {
    expect(service({ "default.yml": "password: ${P:-123456}" }).load().password).toBe("123456");
  });

  test("an unset variable is an error that offers expand: false", () => {
    expect(failure(() => loaded("${UNSET}")).issues).toMatchObject([
      { code: "missing", origin: { line: 1 }, hint: expect.stringContaining("expand") },
    ]);
  });

  test("a name in lower case is filled in with expand: true", () => {
    expect(loaded("${host}", { host: "lower" }, { expand: true })).toBe("lower");
  });

  test.each([[{ expand: false }], [{ layout: "node-config" }]])("nothing is filled in with %j", (options) => {
    expect(loaded("${HOST}", {}, options)).toBe("${HOST}");
  });
});

describe("in .env", () => {
  const loaded = (text, options = {}) =>
    service({ "default.yml": "v: x", "env-vars.yml": "v: V" }, { ".env": text }).load(
      { HOST: "db", EMPTY: "", word: "set" },
      { dotenv: true, ...options },
    ).v;

  test.each([
    ["HOST=laptop\nV=pg://${HOST}/app", "pg://db/app"],
    ["V=${EMPTY:-y}", "y"],
    ["V=<${EMPTY-y}>", "<>"],
    ["V=${UNSET-y}", "y"],
    ["V=${UNSET:-$HOST/out}", "db/out"],
    ["V=a\nV=${V},b", "a,b"],
    ["V=pg://$HOST/app", "pg://db/app"],
    ["V=pa$word$UNSET$", "pa$word$UNSET$"],
    ['V="\\$HOST \\${HOST}"', "$HOST ${HOST}"],
    ["V='${HOST}'", "${HOST}"],
    ["V=a\nFOR_ANOTHER_TOOL=${UNSET}", "a"],
    [String.raw`V="D:\apps\node"`, String.raw`D:\apps\node`],
    [String.raw`V="one\ntwo"`, "one\ntwo"],
  ])("%j gives %j", (text, expected) => expect(loaded(text)).toBe(expected));

  test.each(["V=${UNSET}", "V=${V}", "V=${UNSET:?needed}"])("%s is missing", (line) => {
    expect(errorsOf(() => loaded(`A=1\n${line}`))).toEqual(["missing .env:2"]);
  });

  test("nothing is filled in with expand: false", () => {
    expect(loaded("V=${HOST}", { expand: false })).toBe("${HOST}");
  });
});
