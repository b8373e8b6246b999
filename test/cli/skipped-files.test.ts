import fs from "node:fs";
import { app } from "../support/app";

const manifest = { "package.json": '{ "name": "app", "confold": { "layout": "node-config" } }' };
const leavesTrace = 'require("fs").writeFileSync(__dirname + "/../ran", ""); module.exports = { n: 9 };';
const OTHERS = [
  "index.js",
  "karma.conf.js",
  "production.example.js",
  "types.d.ts",
  "webpack.config.js",
  "webpack.prod.js",
];

const withOtherFiles = () =>
  app({
    ...manifest,
    "config/default.json": '{ "n": 1 }',
    "config/dist.js": "module.exports = { n: 2 };",
    "config/web1.example.com.json": '{ "n": 3 }',
    "config/tsconfig.json": "{ not JSON",
    ...Object.fromEntries(OTHERS.map((name) => [`config/${name}`, leavesTrace])),
  });

test.each(["check", "check --json", "diff", "generate types", "generate module"])(
  "%s runs no file of another tool, and says which it skipped",
  (command) => {
    const made = withOtherFiles();
    const { status, stdout, stderr } = made.cli(command.split(" "));
    expect(status).toBe(0);
    expect(fs.existsSync(made.at("ran"))).toBe(false);
    for (const name of [...OTHERS, "tsconfig.json"]) expect(stderr).toContain(name);
    expect(stdout).not.toMatch(/webpack|tsconfig/);
  },
);

test("a host's file and a profile called dist are still profiles", () => {
  expect(withOtherFiles().cli(["check"]).stdout).toContain("3 profiles (default, dist, web1.example.com)");
});

test("a skipped file is loaded when it is named", () => {
  expect(JSON.parse(withOtherFiles().cli(["diff", "index", "--json"]).stdout)).toEqual({ n: { default: 1, index: 9 } });
});

test.each([
  ["default.example.json", "default.json"],
  ["default.yml.sample", "default.yml"],
  ["default-template.js", "default.js"],
])("check advises to copy %s to %s, until that is done", (example, copy) => {
  const issuesWith = (files) =>
    JSON.parse(app({ ...manifest, [`config/${example}`]: "{}", ...files }).cli(["check", "--json"]).stdout).issues;
  expect(issuesWith({})).toMatchObject([{ code: "advice", hint: `copy it to ${copy}` }]);
  expect(issuesWith({ [`config/${copy}`]: "{}" })).toEqual([]);
});

describe("a file with an unusual name", () => {
  const profilesWith = (files) => {
    const made = app({ ...manifest, "config/default.json": '{ "n": 1 }', ...files });
    return /\((.*)\)/.exec(made.cli(["check"]).stdout)[1];
  };

  test.each([
    ["is a script", 'console.log("seeding"); process.exit(3);'],
    ["exports a function", "module.exports = (name) => process.env[name].trim();"],
    ["exports named functions", "exports.toInt = (text) => Number(text);"],
    ["loads a library", 'const pg = require("pg"); module.exports = { pool: new pg.Pool() };'],
    ["reads the configuration", 'import config from "config"; export default { n: config.get("n") };'],
  ])("is no profile if it %s", (_, code) => {
    expect(profilesWith({ "config/database.js": code, "config/test-helpers.js": code })).toBe("default");
  });

  test.each(["shared.js", "shared.json"])("is no profile if a file beside it imports it, as %s", (name) => {
    const production = 'module.exports = require("./shared");';
    const shared = name.endsWith(".js") ? "module.exports = { n: 2 };" : '{ "n": 2 }';
    expect(profilesWith({ [`config/${name}`]: shared, "config/production.js": production })).toBe(
      "default, production",
    );
  });

  test("is a profile if it exports settings, and so is the usual profile that it imports", () => {
    const files = {
      "config/frankfurt.js": 'module.exports = { ...require("./production"), n: 3 };',
      "config/production.js": "module.exports = { n: 2 };",
    };
    expect(profilesWith(files)).toBe("default, frankfurt, production");
  });
});
