// What a platform adds to a container: mounted files, the variables of Services, and its own reading of YAML.
import { service } from "../support/app";

const CONFIG = {
  "default.yml": "workers: 1\nredis: { port: 6379, url: local }",
  "production.yml": "workers: 2",
  "env-vars.yml": "workers: { __name: WORKERS, __format: integer }\nredis: { url: REDIS_URL }",
};
const ENV = { name: "ENV", value: "production" };
const pod = (container, spec = {}) => ({
  kind: "Pod",
  metadata: { name: "api" },
  spec: { containers: [{ name: "api", env: [ENV], ...container }], ...spec },
});
const mounting = (mount, volume = { configMap: { name: "c" } }) =>
  pod({ volumeMounts: [{ name: "v", ...mount }] }, { volumes: [{ name: "v", ...volume }] });
const configMap = (data) => ({ kind: "ConfigMap", metadata: { name: "c" }, data });
const secret = (stringData) => ({ kind: "Secret", metadata: { name: "s" }, stringData });

function check(manifest, { flags = [], config = {}, files = {} } = {}) {
  const text = typeof manifest === "string" ? manifest : JSON.stringify(manifest);
  const made = service({ ...CONFIG, ...config }, { "deploy.yml": text, ...files });
  const { status, stdout, stderr } = made.cli(["check", "--json", "--against", "deploy.yml", ...flags]);
  const issues = stdout ? JSON.parse(stdout).issues : [];
  return { status, issues, codes: issues.map(({ code }) => code), output: stdout + stderr };
}

describe("a mounted ConfigMap or Secret", () => {
  const DROP_INS = { mountPath: "/app/config/conf.d" };
  const TYPO = "\nwrokers: 3";
  const items = [{ key: "a", path: "site.yml" }];

  test.each([
    ["as conf.d", mounting({ mountPath: "/app/config/conf.d/" }), { "site.yml": TYPO }, "conf.d/site.yml"],
    [
      "with items",
      mounting(DROP_INS, { configMap: { name: "c", items } }),
      { a: TYPO, "b.yml": "[" },
      "conf.d/site.yml",
    ],
    [
      "in a projected volume",
      mounting(DROP_INS, { projected: { sources: [{ configMap: { name: "c" } }] } }),
      { "a.yml": TYPO },
      "conf.d/a.yml",
    ],
    [
      "as one file in conf.d",
      mounting({ mountPath: "/app/config/conf.d/b.yml", subPath: "a" }),
      { a: TYPO },
      "conf.d/b.yml",
    ],
    [
      "as one profile",
      mounting({ mountPath: "/app/config/production.yml", subPath: "a" }),
      { a: TYPO },
      "production.yml",
    ],
    [
      "as the whole directory",
      mounting({ mountPath: "/app/config" }),
      { ...CONFIG, "production.yml": TYPO },
      "production.yml",
    ],
  ])("is loaded %s", (_, workload, data, file) => {
    expect(check([workload, configMap(data)]).issues).toMatchObject([
      { code: "unknown-key", path: "wrokers", origin: { name: `/app/config/${file}`, line: 2 } },
    ]);
  });

  test("may hold JSON", () => {
    expect(check([mounting(DROP_INS), configMap({ "a.json": '{ "wrokers": 3 }' })]).codes).toEqual(["unknown-key"]);
  });

  test("hides the files that the image has in its place", () => {
    const config = { "conf.d/old.yml": TYPO };
    expect(check([mounting(DROP_INS), configMap({ "site.yml": "workers: 3" })], { config }).codes).toEqual([]);
  });

  test("is an error if it hides default.yml", () => {
    const { status, issues } = check([mounting({ mountPath: "/app/config" }), configMap({ "production.yml": "" })]);
    expect(issues).toMatchObject([{ code: "no-config", message: "the mount at /app/config hides default.yml" }]);
    expect(status).toBe(1);
  });

  test("gets a warning if it hides the map of variables", () => {
    const { issues } = check([
      mounting({ mountPath: "/app/config" }),
      configMap({ ...CONFIG, "env-vars.yml": undefined }),
    ]);
    expect(issues).toMatchObject([{ severity: "warning", message: expect.stringContaining("hides env-vars.yml") }]);
  });

  test("is an error if its subPath names no key", () => {
    const workload = mounting({ mountPath: "/app/config/production.yml", subPath: "prod.yml" });
    expect(check([workload, configMap({ "production.yml": "" })]).codes).toEqual(["unreadable"]);
  });

  test("is an error if one of its items names no key", () => {
    expect(check([mounting(DROP_INS, { configMap: { name: "c", items } }), configMap({})]).codes).toContain("missing");
  });

  test.each(["/etc/config", "/config", "/app/public"])("is not taken for the config directory at %s", (mountPath) => {
    expect(check([mounting({ mountPath }), configMap({ "a.conf": "" })]).codes).toEqual([]);
  });

  test("counts only at the path that --config-dir gives", () => {
    const at = (mountPath) => [mounting({ mountPath }), configMap({ "a.conf": "" })];
    const flags = ["--config-dir", "/etc/api/"];
    expect(check(at("/app/config"), { flags }).codes).toEqual([]);
    expect(check(at("/etc/api"), { flags }).codes).toEqual(["no-config"]);
  });

  test.each(["workers: quince", 'workers: "quince'])("prints no value of a Secret (%#)", (text) => {
    const workload = mounting(DROP_INS, { secret: { secretName: "s" } });
    const { codes, output } = check([workload, secret({ "a.yml": text })]);
    expect(codes).not.toEqual([]);
    expect(output).not.toContain("quince");
  });

  test.each([
    ["it is not in the input", []],
    ["SOPS encrypted it", [configMap({ "a.yml": "ENC[AES256_GCM,data:x]" })]],
  ])("gets advice if %s", (_, resources) => {
    expect(check([mounting(DROP_INS), ...resources]).codes).toEqual(["advice"]);
  });
});

describe("a bind mount of Compose", () => {
  const withVolume = (volume) => ({ services: { api: { environment: ["ENV=production"], volumes: [volume] } } });
  const files = { "site/a.yml": "wrokers: 3" };

  test.each([
    "./site:/app/config/conf.d:ro",
    "./site/a.yml:/app/config/production.yml",
    { type: "bind", source: "./site", target: "/app/config/conf.d" },
  ])("is read from this machine: %j", (volume) => {
    expect(check(withVolume(volume), { files }).codes).toEqual(["unknown-key"]);
  });

  test("of the project's own directory still leaves out the .local files", () => {
    const config = { "production.local.yml": "wrokers: 3" };
    expect(check(withVolume("./config:/app/config"), { config }).codes).toEqual([]);
  });
});

describe("a Service", () => {
  const redis = (spec = {}) => ({
    kind: "Service",
    metadata: { name: "my-redis" },
    spec: { ports: [{ port: 6379 }], ...spec },
  });
  const config = { "env-vars.yml": "redis: { url: { __name: MY_REDIS_SERVICE_HOST, __required: true } }" };

  test("supplies its variables", () => {
    expect(check([pod({}), redis()], { config }).codes).toEqual([]);
  });

  test.each([
    ["enableServiceLinks is false", [pod({}, { enableServiceLinks: false }), redis()]],
    ["it is headless", [pod({}), redis({ clusterIP: "None" })]],
  ])("supplies none if %s", (_, manifest) => {
    expect(check(manifest, { config }).codes).toEqual(["missing"]);
  });

  test("can be referred to with $(NAME)", () => {
    const env = [ENV, { name: "WORKERS", value: "$(MY_REDIS_PORT_6379_TCP_PROTO)" }];
    expect(check([pod({ env }), redis()]).issues).toMatchObject([{ message: expect.stringContaining('"tcp"') }]);
  });

  test("does not supply a required port with its address", () => {
    const config = { "env-vars.yml": "redis: { port: { __name: MY_REDIS_PORT, __required: true } }" };
    expect(check([pod({}), redis()], { config }).codes).toContain("missing");
  });

  test("is not blamed for a typo", () => {
    const config = { "env-vars.yml": "redis: { port: MY_REDDIS_PORT }" };
    expect(check([pod({}), redis()], { config }).codes).toEqual([]);
  });
});

test("a Knative container needs no name, and gets PORT", () => {
  const spec = { template: { spec: { containers: [{ env: [ENV] }] } } };
  const knative = { apiVersion: "serving.knative.dev/v1", kind: "Service", metadata: { name: "api" }, spec };
  const config = { "env-vars.yml": "workers: { __name: PORT, __required: true }" };
  expect(check(knative, { config, flags: ["--container", "api"] })).toMatchObject({ status: 0, codes: [] });
});

test.each([
  ["1234e123", ["bad-value"]],
  ["0b101", ["bad-value"]],
  ["0x_1F", ["bad-value"]],
  [".inf", ["bad-value"]],
  ["0x52908400098527886E0F7030069857D2E4169EE7", []],
  ["1234e999", []],
  ["2024-01-02", []],
])("Kubernetes reads an unquoted %s as Go does", (value, codes) => {
  const text = `kind: Pod\nspec: { containers: [{ env: [{ name: ENV, value: test }, { name: X, value: ${value} }] }] }`;
  expect(check(text).codes).toEqual(codes);
});

test("an alias with no anchor is reported at its line, without its name", () => {
  const { status, output } = check("services:\n  api:\n    environment:\n      A: *quince\n");
  expect(status).toBe(1);
  expect(output).toContain("deploy.yml:4:10");
  expect(output).not.toContain("quince");
});

test("merges that double at each step are refused", () => {
  const steps = Array.from({ length: 40 }, (_, n) => `x${n + 1}: &x${n + 1} { <<: [*x${n}, *x${n}] }`);
  expect(check(["x0: &x0 { a: b }", ...steps].join("\n")).output).toContain("an alias or << cannot be resolved");
});
