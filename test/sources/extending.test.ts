// What a source or a format of the user's own can do.
import { explain } from "confold";
import { file } from "confold/sources";
import { watchConfig } from "confold/watch";
import { errorsOf, service, until } from "../support/app";

const giving = (layer) => ({ sources: [{ name: "store", read: () => [layer] }] });
const made = () => service({ "default.yml": "a: 1" }, { "more.yml": "\na: 2" });

test("a layer's name is its origin's name", () => {
  const config = made().load({}, giving({ values: { a: 2 }, name: "flags/eu" }));
  expect(explain(config, "a").origin).toEqual({ kind: "code", name: "flags/eu" });
});

test("a password in a layer's name is masked", () => {
  const config = made().load({}, giving({ values: { a: 2 }, name: "https://me:hunter2@store/a" }));
  expect(explain(config, "a").origin.name).not.toContain("hunter2");
});

test("a name that is no string is an error", () => {
  expect(errorsOf(() => made().load({}, giving({ values: {}, name: 1 })))).toEqual(["bad-option"]);
});

test("undocumented fields of a layer are ignored", () => {
  const internals = { origin: { kind: "file", name: "x" }, locate: () => ({ line: 9 }), placeholder: "always", at: [] };
  const config = made().load({}, giving({ values: { a: 2 }, ...internals }));
  expect(explain(config, "a")).toMatchObject({ value: 2, origin: { kind: "code", name: "store" } });
});

test("a changed copy of a built-in layer keeps its origins, and takes no other internal field", () => {
  const { load, at } = made();
  const change = (layer) => ({ ...layer, values: { a: 3 }, placeholder: "always" });
  const wrapper = { name: "wrapper", read: (context) => file(at("more.yml")).read(context).map(change) };
  const config = load({}, { sources: [wrapper] });
  expect(explain(config, "a")).toMatchObject({ value: 3, origin: { name: at("more.yml"), line: 2 } });
});

test("a load without a watcher gives a signal that never aborts, and does not call watch", () => {
  const source = { name: "store", read: ({ signal }) => [{ values: { aborted: signal.aborted } }], watch: jest.fn() };
  expect(made().load({}, { sources: [source] }).aborted).toBe(false);
  expect(source.watch).not.toHaveBeenCalled();
});

test("a source is watched once, and its signals abort when the watcher is closed", async () => {
  let value = 2;
  const source = { name: "store", read: jest.fn(() => [{ values: { a: value } }]), watch: jest.fn() };
  const watcher = await watchConfig(made().module, { env: {}, sources: [source] });
  const [changed, signal] = source.watch.mock.calls[0];
  value = 3;
  changed();
  await until(() => watcher.current.a === 3);
  await watcher.close();
  expect(source.watch).toHaveBeenCalledTimes(1);
  expect(signal.aborted).toBe(true);
  expect(source.read.mock.calls[0][0].signal.aborted).toBe(true);
});

test("a watch that throws fails the first load", async () => {
  const watch = () => {
    throw new Error("no stream");
  };
  const watching = watchConfig(made().module, { env: {}, sources: [{ name: "store", read: () => [], watch }] });
  await expect(watching).rejects.toMatchObject({ code: "unavailable" });
});

test("a watch that rejects gives a warning, and the process goes on", () => {
  const script = `import { watchConfig } from "confold/watch";
    const source = { name: "store", read: () => [], watch: async () => { throw new Error("no stream"); } };
    console.log((await watchConfig(import.meta.url, { sources: [source] })).current.a);`;
  const { stdout, stderr } = service({ "default.yml": "a: 1" }, { "main.mjs": script }).node(["main.mjs"]);
  expect(stderr).toContain("the source store is no longer watched");
  expect(stdout).toBe("1\n");
});

test.each([
  [true, 5],
  [undefined, "5"],
])("a format with untyped: %s gives %j", (untyped, port) => {
  const format = { extensions: [".pairs"], untyped, parse: (text) => Object.fromEntries([text.split(" ")]) };
  const { load } = service({ "default.yml": "port: 80", "production.pairs": "port 5" });
  expect(load({ ENV: "production" }, { formats: [format] })).toEqual({ port });
});
