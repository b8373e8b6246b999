import { explain, redact } from "confold";
import { env, text, values } from "confold/sources";
import { secret, z } from "confold/zod";
import { failure, loadSources, warningCodes } from "../support/app";

const expand = (yaml, variables = {}, options = {}) =>
  loadSources([text(yaml, "yaml")], { expand: true, env: variables, ...options });

test.each([
  ["${A}/${EMPTY}x", "1/x"],
  ["${EMPTY:-${NONE:-a:b}}", "a:b"],
  ["${A:-${NONE}}", "1"],
  ["${NONE:-}", ""],
  ["${NONE-x}${EMPTY-y}", "x"],
  ["${NONE:-$${x}}", "${x}"],
  ["$${A} $A $$ } {", "${A} $A $$ } {"],
  ["${self:n}", 2],
  ["${self:map}", { k: "1", literal: "${A}" }],
  ["${self:alias.k}:${self:list.0}", "1:true"],
  ["${self:none:-else}", "else"],
  ["${INDIRECT}", "${A}"],
])("%s gives %j", (written, expected) => {
  const yaml = `v: ${JSON.stringify(written)}\nn: 2\nalias: \${self:map}\nmap: { k: '\${A}', literal: '$\${A}' }\nlist: [true]`;
  expect(expand(yaml, { A: "1", EMPTY: "", INDIRECT: "${A}" }).v).toEqual(expected);
});

test.each([
  ["v: ${NONE}", "missing"],
  ["v: ${self:w}", "missing"],
  ["v: ${self:v}", "cycle"],
  ["m: { v: '${self:m}' }", "cycle"],
  ["v: ${A", "syntax"],
  ["v: ${A/x}", "syntax"],
  ["v: x${self:m}\nm: {}", "bad-value"],
])("%.30j is refused", (yaml, code) => expect(failure(() => expand(yaml)).issues).toMatchObject([{ code }]));

test("the outcome is untyped text, with the origin of the file", () => {
  const load = (coerce) =>
    loadSources([values({ on: true, db: { a: 1 } }), text("on: ${ON}\ndb: ${DB}", "yaml")], {
      expand: true,
      coerce,
      env: { ON: "false", DB: '{"b":2}' },
    });
  expect(load(true)).toEqual({ on: false, db: { a: 1, b: 2 } });
  expect(["db.a", "db.b"].map((key) => explain(load(true), key).origin.name)).toEqual(["values()", "text()"]);
  expect(warningCodes(load(false))).toEqual(["surprising-value"]);
});

test("what comes from code or a variable is not expanded", () => {
  expect(loadSources([values({ a: "${X}", b: "" }), env()], { expand: true, env: { B: "${X}" } })).toEqual({
    a: "${X}",
    b: "${X}",
  });
});

test("a secret part makes the outcome secret, through any number of references", () => {
  const config = expand("a: x${API_TOKEN}\nb: ${self:a}\nm: { a: '${self:b}', n: 1 }\nc: ${self:m}", {
    API_TOKEN: "t",
  });
  expect(redact(config)).toEqual({
    a: "[redacted]",
    b: "[redacted]",
    m: { a: "[redacted]", n: 1 },
    c: { a: "[redacted]", n: 1 },
  });
});

test("a reference has the type, and the written text, of what it refers to", () => {
  const sources = [
    values({ l: [1] }),
    text("a: true\nb: ${self:a}\nm: { n: 1 }\nc: ${self:m}\nl: ['${N}', '${N}']", "yaml"),
    env({ map: { a: "A", m: { n: "N" } } }),
  ];
  expect(loadSources(sources, { expand: true, coerce: true, env: { A: "false", N: "2" } })).toEqual({
    l: [2, 2],
    a: false,
    b: false,
    m: { n: 2 },
    c: { n: 2 },
  });
  const schema = z.record(z.string(), z.string());
  expect(expand("a: 1.10\nb: ${self:a}\nc: v${self:b}", {}, { schema })).toEqual({ a: "1.10", b: "1.10", c: "v1.10" });
});

test("an error names the variable that was filled in, and no piece of a password", () => {
  expect(failure(() => expand("n: ${N}", { N: "x" }, { schema: z.object({ n: z.number() }) })).message).toContain(
    "the variable N",
  );
  expect(failure(() => expand("password: a${hunter2}b")).message).not.toContain("hunter2");
});

test("a variable for a key inside a reference keeps the other keys", () => {
  const sources = [text("base: { a: 1, b: 1 }\ndb: ${self:base}", "yaml"), env({ map: { db: { a: "A" } } })];
  expect(loadSources(sources, { env: { A: "2" } }).db).toEqual({ a: 2, b: 1 });
});

test("a string that a secret variable filled in stays hidden when it is converted to an array", () => {
  const schema = z.object({ items: z.array(z.string()) });
  const config = expand("items: ${API_TOKEN}", { API_TOKEN: "quince,jam" }, { schema });
  expect(redact(config)).toEqual({ items: ["[redacted]", "[redacted]"] });
});

test("a secret inside an object that a reference copied stays hidden when it is converted", () => {
  const sources = [
    text("db: { pins: 'a,b' }\ncopy: ${self:db}", "yaml"),
    env({ map: { db: { pins: { __name: "PINS", __secret: true } } } }),
  ];
  const schema = z.object({ copy: z.object({ pins: z.array(z.string()) }) });
  expect(redact(loadSources(sources, { expand: true, schema })).copy).toEqual({ pins: ["[redacted]", "[redacted]"] });
});

test("the fallback of a variable with a secret name is hidden", () => {
  expect(redact(expand("login: ${DB_PASSWORD:-quince}"))).toEqual({ login: "[redacted]" });
});

test("a variable that is a secret key's whole value is secret in other strings too", () => {
  const yaml = "run: psql ${PG}\nlogin: as ${APP_PIN}\nwho: as ${U}\npassword: ${PG}\nuser: ${U}\npin: ''";
  const schema = z.looseObject({ pin: z.string().pipe(secret()) });
  const variables = { PG: "plum", APP_PIN: "tart", U: "ann" };
  const config = loadSources([text(yaml, "yaml"), env({ prefix: "APP" })], { expand: true, env: variables, schema });
  expect(redact(config)).toMatchObject({ run: "[redacted]", login: "[redacted]", who: "as ann" });
});

test("a schema's error names the variable that was filled in", () => {
  const schema = z.object({ region: z.enum(["eu", "us"]) });
  expect(failure(() => expand("region: ${REGION}", { REGION: "xx" }, { schema })).message).toContain("variable REGION");
});

test.each([
  ["${NONE:-/users/{id}/posts}", "/users/{id}/posts"],
  ["${A:-/users/{id}/posts}", "1"],
  ['${A:-{"a":{"b":1}}}!', "1!"],
  ["${NONE:-{${NONE:-{x}}}}", "{{x}}"],
  ["${NONE:-{}", "{"],
  ["${A:-{}}", "1"],
  ["{${A:-{},x}", "{1,x}"],
  ["{${A}}}{", "{1}}{"],
])("braces in %s give %s", (written, expected) => {
  expect(expand(`a: '${written}'`, { A: "1" }).a).toBe(expected);
});

test("a key's name in ${...} gets a hint to write self:", () => {
  expect(failure(() => expand("db: { host: a }\nurl: ${db.host}")).message).toContain("${self:db.host}");
});
