import path from "node:path";
import { dump } from "js-yaml";
import { report } from "confold";
import { app, failure, projectRoot, service } from "../support/app";
import { cases, random } from "../support/random";

const layout = { layout: "node-config" };

test("generated directories give what the config package gives", () => {
  const { below, pick, many, oneIn } = random();
  const keys = ["a", "b", "c", "d"];
  const tree = (depth, leaf) =>
    Object.fromEntries(
      [0, ...many(2, String)].map(() => [pick(keys), depth < 2 && oneIn(2) ? tree(depth + 1, leaf) : leaf()]),
    );
  const value = () => pick([below(99), `t${below(99)}`, true, null, "", [below(9)], [{ a: below(9) }], {}]);
  const variable = () =>
    pick([
      "V1",
      "EMPTY",
      "UNSET",
      { __name: "JSON", __format: "json" },
      { __name: "NUMBER", __format: "number" },
      { __name: "NULL", __format: "json" },
    ]);
  const writers = {
    json: JSON.stringify,
    json5: JSON.stringify,
    yml: dump,
    yaml: dump,
    cjs: (data) => `module.exports = ${JSON.stringify(data)}`,
  };
  const stems = [
    "default",
    "qa",
    "eu",
    "development",
    "local",
    "local-qa",
    "local-eu",
    "web",
    "web-qa",
    "web.example.org",
    "web.example.org-eu",
    "other",
  ];
  const { write, at, node } = app();
  const setups = Array.from({ length: cases(8) }, (_, index) => {
    const dirs = oneIn(3) ? ["one", "two"] : ["one"];
    const put = (stem, data) => {
      const extension = pick(Object.keys(writers));
      write(`${index}/${pick(dirs)}/${stem}.${extension}`, writers[extension](data));
    };
    for (const stem of ["default", ...many(14, () => pick(stems) + (oneIn(4) ? "-2" : ""))]) put(stem, tree(0, value));
    put("custom-environment-variables", tree(0, variable));
    return {
      NODE_CONFIG_DIR: dirs.map((dir) => at(`${index}/${dir}`)).join(path.delimiter),
      ...pick([{}, { NODE_ENV: "qa" }, { NODE_ENV: "qa,eu" }, { NODE_ENV: "qa", NODE_CONFIG_ENV: "eu,qa" }]),
      ...pick([{ HOST: "web" }, { HOSTNAME: "web.example.org" }]),
      ...pick([{}, { NODE_APP_INSTANCE: "2" }]),
      ...pick([{}, { NODE_CONFIG: JSON.stringify(tree(0, value)) }]),
      ...{ V1: "v", EMPTY: "", JSON: '{"a":[1]}', NUMBER: "1.5", NULL: "null" },
    };
  });
  // The package loads once for each copy of its module, so it is imported anew by a URL of its own.
  write(
    "main.mjs",
    `import { loadConfig } from "confold";
    const results = [];
    for (const [index, env] of ${JSON.stringify(setups)}.entries()) {
      process.env = { ...env };
      const theirs = await import(${JSON.stringify(`file://${projectRoot}/node_modules/config/lib/config.mjs?`)} + index);
      results.push([loadConfig(import.meta.url, { layout: "node-config", env }), theirs.default]);
    }
    console.log(JSON.stringify(results));`,
  );
  const { stdout, stderr } = node(["main.mjs"], { NODE_PATH: path.join(projectRoot, "node_modules") });
  const results = JSON.parse(stdout || stderr);
  expect(new Set(results.map(([, theirs]) => JSON.stringify(theirs))).size).toBeGreaterThan(setups.length / 2);
  for (const [ours, theirs] of results) expect(ours).toEqual(theirs);
}, 3_600_000);

test("the profile is exactly as written, and ENV plays no part", () => {
  const { load } = service({ "dev.yml": "n: 1", "development.yml": "n: 2" });
  expect(load({ NODE_ENV: "dev" }, layout).n).toBe(1);
  expect(load({ ENV: "dev" }, layout).n).toBe(2);
  expect(report(load({}, layout))).toMatchObject({
    profile: "development",
    selectedBy: undefined,
    available: ["dev", "development"],
  });
});

test("--NODE_CONFIG= lies above the variable", () => {
  const { node } = service(
    { "default.yml": "" },
    { "main.js": 'console.log(require("confold").getConfig(__filename, { layout: "node-config" }))' },
  );
  expect(node(["main.js", '--NODE_CONFIG={"b":2}'], { NODE_CONFIG: '{"a":1,"b":1}' }).stdout).toBe("{ a: 1, b: 2 }\n");
});

test.each([
  [{ "local.xml": "" }, {}, "unavailable"],
  [{ "default.js": "throw new Error('no')" }, {}, "unavailable"],
  [{ "default.yml": "" }, { NODE_CONFIG: "[1]" }, "bad-value"],
  [{ "default.yml": "" }, { NODE_CONFIG_DIR: "nowhere" }, "no-config"],
  [{ "custom-environment-variables.yml": "n: { __name: N, __format: number }" }, { N: "x" }, "bad-value"],
])("%j with %j is refused, not skipped", (files, env, code) =>
  expect(failure(() => service(files).load(env, layout)).code).toBe(code),
);
