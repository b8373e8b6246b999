import { pathToFileURL } from "node:url";
import { loadConfig } from "confold";
import { app, failure } from "../support/app";

const found = (files, module = "src/main.js", options = {}) =>
  loadConfig(app(files).at(module), { env: {}, ...options }).who;
const host = { "config/default.yml": "who: host" };

test.each([
  ["the package's own", host, "src/a/b.js", "host"],
  [
    "a library's own",
    {
      ...host,
      "node_modules/lib/package.json": '{"name":"lib"}',
      "node_modules/lib/config/default.json": '{"who":"lib"}',
    },
    "node_modules/lib/a.js",
    "lib",
  ],
  ["past a nameless stub", { ...host, "dist/package.json": '{"type":"module"}' }, "dist/a.js", "host"],
  ["past a copy of package.json", { ...host, "dist/package.json": '\ufeff{"name":"app"}' }, "dist/a.js", "host"],
  ["past a folder of code called config", { ...host, "src/config/index.js": "" }, "src/config/index.js", "host"],
  ["under src", { "src/config/default.yml": "who: src" }, "src/a/b.js", "src"],
  ["above a lone script", { "package.json": null, ...host }, "bin/a.js", "host"],
  ["in a package with no name", { "package.json": "{}", "src/config/default.yml": "who: src" }, "src/a/b/c.js", "src"],
  [
    "where package.json says",
    { "package.json": '{"name":"a","confold":{"dir":"etc"}}', ...host, "etc/default.yml": "who: etc" },
    "a.js",
    "etc",
  ],
])("the directory is found %s", (_, files, module, who) => expect(found(files, module)).toBe(who));

test.each([
  ["for a library with none", { ...host, "lib/package.json": '{"name":"lib"}' }, "lib/a.js", {}],
  ["for a nameless library", { ...host, "node_modules/lib/package.json": "{}" }, "node_modules/lib/a.js", {}],
  ["two levels above a lone script", { "package.json": null, ...host }, "a/b/c.js", {}],
  ["elsewhere when dir is set", host, "a.js", { dir: "etc" }],
])("none is found %s", (_, files, module, options) => {
  expect(failure(() => found(files, module, options))).toMatchObject({
    code: "no-config",
    message: expect.stringContaining("looked in"),
  });
});

test("a module may be named by a URL, a path or import.meta, and by nothing else", () => {
  const { at, root } = app(host);
  const url = pathToFileURL(at("a b#é/x.js"));
  for (const from of [url, `${url}?v=2`, { url: url.href }, root])
    expect(loadConfig(from, { env: {} }).who).toBe("host");
  for (const from of [undefined, "x.js", "https://example.org/x.js", "file://other-host/x.js", {}])
    expect(failure(() => loadConfig(from)).message).toContain("getConfig(__filename)");
});

test("options are checked, in a call and in package.json", () => {
  expect(failure(() => found(host, "a.js", { envPrefx: "A" })).message).toContain("did you mean envPrefix?");
  expect(failure(() => found(host, "a.js", { sources: [{}] })).code).toBe("bad-option");
  expect(failure(() => found({ ...host, "package.json": '{"confold":{"strict":"yes"}}' })).message).toMatch(
    /strict[^]*package\.json/,
  );
  expect(failure(() => found({ ...host, "package.json": "{\n,}" })).issues).toMatchObject([
    { code: "syntax", origin: { line: 2 } },
  ]);
});

describe("when no directory is found", () => {
  test("a calling file that does not exist is blamed on a bundler", () => {
    const { message } = failure(() => app().load());
    expect(message).toMatch(/main\.js does not exist: a bundler probably/);
    expect(message).toContain("getConfig(__dirname)");
    expect(message).not.toContain("confold init");
  });

  test("a calling file that exists gets the hint to create the directory", () => {
    const { message } = failure(() => app({ "src/main.js": "" }).load());
    expect(message).toContain("confold init");
    expect(message).not.toContain("bundler");
  });
});
