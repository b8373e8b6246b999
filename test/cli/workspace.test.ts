import { app, service } from "../support/app";

describe("the module of options", () => {
  const withOptions = (text) =>
    service(
      { "default.yml": "port: 1", "production.yml": "port: 2" },
      { "package.json": '{ "name": "app", "confold": { "options": "./options.ts" } }', "options.ts": text },
    );
  const OPTIONS = `const store = { name: "store", read: async () => [{ values: { region: "eu" as string } }] };
    export default { defaults: { workers: 2 }, profile: "production", env: { APP_WORKERS: "3" }, envPrefix: "APP", coerce: true, sources: [store] };`;

  test("is used whole by show", () => {
    expect(JSON.parse(withOptions(OPTIONS).cli(["show", "--format", "json"]).stdout)).toEqual({
      workers: 3,
      port: 2,
      region: "eu",
    });
  });

  test("gives the committed view its defaults, but no source, variable or profile", () => {
    const { stdout } = withOptions(OPTIONS).cli(["generate", "docs"]);
    expect(stdout).toMatch(/`workers` \| `2`[^]*`port` \| `1`/);
    expect(stdout).not.toContain("region");
  });

  test("is checked like the options of getConfig", () => {
    expect(withOptions("export const options = { coerse: true };").cli(["show"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("did you mean coerce?"),
    });
  });
});

describe("check --workspaces", () => {
  const PACKAGES = {
    "packages/broken/package.json": "{",
    "packages/api/package.json": '{ "name": "api" }',
    "packages/api/config/default.yml": "a: [",
    "packages/plain/package.json": '{ "name": "plain" }',
    "packages/web/package.json": '{ "name": "web" }',
    "packages/web/config/default.yml": "a: 1",
    "packages/web/config/production.yml": "a: 2",
    "packages/web/config/preview.yml": "$extends: production",
    "packages/web/node_modules/dep/package.json": '{ "name": "dep", "confold": {} }',
    "packages/worker/package.json": '{ "name": "worker" }',
    "packages/worker/config/default.yml": "a: 1",
    "packages/worker/config/production.yml": "a: 2",
  };
  const issuesOf = ({ cli }) =>
    JSON.parse(cli(["check", "--workspaces", "--json"]).stdout).issues.map((issue) => `${issue.package} ${issue.code}`);

  test.each([
    ["npm", { "package.json": '{ "workspaces": ["packages/*"] }' }],
    ["Yarn", { "package.json": '{ "workspaces": { "packages": ["./packages/**"] } }' }],
    ["pnpm", { "pnpm-workspace.yaml": "packages:\n  - packages/*/" }],
  ])("lists the problems of every package of an %s workspace", (_, files) => {
    expect(issuesOf(app({ ...PACKAGES, ...files }))).toEqual([
      "api syntax",
      "packages/broken syntax",
      "worker unknown-profile",
    ]);
  });

  test("shows paths from the working directory, and fails", () => {
    const { status, stderr } = app({ ...PACKAGES, "package.json": '{ "workspaces": ["packages/*"] }' }).cli([
      "check",
      "--workspaces",
    ]);
    expect(status).toBe(1);
    expect(stderr).toContain("in packages/api/config/default.yml:1");
  });

  test("leaves out what a pattern excludes, and fails on a warning only with --strict", () => {
    const { cli } = app({ ...PACKAGES, "package.json": '{ "workspaces": ["packages/*", "!packages/{api,broken}"] }' });
    expect(cli(["check", "--workspaces", "--strict"]).status).toBe(1);
    expect(cli(["check", "--workspaces"])).toMatchObject({
      status: 0,
      stdout: "Checked 2 packages: 0 errors, 1 warning.\n",
    });
  });

  test("says so outside a workspace", () => {
    expect(app().cli(["check", "--workspaces"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("not inside a workspace"),
    });
  });
});

describe("check --workspaces, with a typo", () => {
  const { cli } = app({
    "package.json": '{ "workspaces": ["p/*"] }',
    "p/api/package.json": '{ "name": "api" }',
    "p/api/config/default.yml": "a: 1",
    "p/api/config/production.yml": "a: 2",
    "p/web/package.json": '{ "name": "web", "dependencies": { "confold": "*" } }',
    "p/web/config/defaults.yml": "a: 1",
  });

  test("in a default file's name gives advice", () => {
    expect(JSON.parse(cli(["check", "--workspaces", "--json"]).stdout).issues).toMatchObject([
      { package: "web", code: "advice" },
    ]);
  });

  test("in the profile fails under --strict", () => {
    expect(cli(["check", "--workspaces", "--strict", "--profile", "prodution"]).status).toBe(1);
  });
});

test("a workspace whose only config directory has no default file is no-config", () => {
  const { cli } = app({
    "package.json": '{ "workspaces": ["web"] }',
    "web/package.json": '{ "name": "web", "dependencies": { "confold": "*" } }',
    "web/config/defaults.yml": "a: 1",
  });
  expect(cli(["check", "--workspaces"]).status).toBe(1);
});
