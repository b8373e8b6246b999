import { execFileSync, spawnSync } from "node:child_process";
import path from "node:path";
import { describeWith } from "../remote/servers";
import { projectRoot, service } from "../support/app";

const CONFIG = {
  "default.yml": "db: { host: localhost, port: 5432 }",
  "production.yml": "db: { host: db.internal }",
  "env-vars.yml": `db:
    host: DATABASE_HOST
    port: { __name: DB_PORT, __format: number }
    password: { __name: DB_PASSWORD, __required: [production] }`,
};
const LIVE = "{ name: ENV, value: production }, { name: DB_PASSWORD, valueFrom: { fieldRef: { fieldPath: x } } }";
const pod = (env, more = "") =>
  `apiVersion: v1\nkind: Pod\nmetadata: { name: api, namespace: shop }\nspec:\n  containers:\n    - { name: api, env: [${env}], ${more} }\n`;
const resource = (kind, body, namespace = "shop") =>
  `---\napiVersion: v1\nkind: ${kind}\nmetadata: { name: db, namespace: ${namespace} }\n${body}\n`;
const portFrom = (more = "") => `{ name: DB_PORT, valueFrom: { secretKeyRef: { name: db, key: port, ${more} } } }`;

function check({ root }, args, input?: string) {
  const command = [path.join(projectRoot, "dist/cli.cjs"), "check", "--json", "--against", ...args];
  const { status, stdout, stderr } = spawnSync(process.execPath, command, {
    cwd: root,
    env: {},
    input,
    encoding: "utf8",
  });
  const issues = stdout ? JSON.parse(stdout).issues : [];
  return { status, issues, codes: issues.map(({ code }) => code), output: stdout + stderr };
}
const piped = (text, ...flags) => check(service(CONFIG), ["-", ...flags], text);

test.each([
  [
    "a good pod, with unrelated variables",
    pod(`${LIVE}, { name: TZ, value: UTC }, { name: DATABASE_PORT, value: x }`),
    [],
  ],
  ["a missing variable", pod("{ name: ENV, value: production }"), ["missing"]],
  ["a mounted secret", pod("{ name: ENV, value: production }, { name: DB_PASSWORD_FILE, value: /run/db }"), []],
  ["no profile", pod(""), ["unknown-profile"]],
  ["a typo in the profile", pod("{ name: ENV, value: prd }"), ["unknown-profile"]],
  ["a typo", pod(`${LIVE}, { name: DB_PROT, value: x }`), ["unknown-key"]],
  ["a number without quotes", pod(`${LIVE}, { name: DB_PORT, value: 1 }`), ["bad-value"]],
  ["a reference to a run-time value", pod(`${LIVE}, { name: DB_PORT, value: $(DB_PASSWORD) }`), []],
  ["a Secret that lacks the key", pod(`${LIVE}, ${portFrom()}`) + resource("Secret", "data: {}"), ["missing"]],
  ["an optional key", pod(`${LIVE}, ${portFrom("optional: true")}`) + resource("Secret", "data: {}"), []],
  ["a Secret of another namespace", pod(`${LIVE}, ${portFrom()}`) + resource("Secret", "data: {}", "other"), []],
  ["base64", pod(`${LIVE}, ${portFrom()}`) + resource("Secret", "data: { port: ODA= }"), []],
  [
    "an envFrom from elsewhere",
    pod("{ name: ENV, value: production }", "envFrom: [{ secretRef: { name: db } }]"),
    ["advice"],
  ],
  [
    "one whose prefix does not fit",
    pod("{ name: ENV, value: production }", "envFrom: [{ prefix: X_, secretRef: { name: db } }]"),
    ["missing"],
  ],
  [
    "a CronJob in a List",
    `{ kind: List, items: [{ kind: CronJob, spec: { jobTemplate: { spec: { template: { spec: { containers: [{ name: a, env: [${LIVE}] }] } } } } } }] }`,
    [],
  ],
  ["values from the shell", "services: { a: { environment: [ENV=production, DB_PASSWORD, 'DB_PORT=${A:?x}'] } }", []],
  ["a profile from the shell", "services: { a: { environment: [ENV] } }", ["advice"]],
  ["an env_file that is not there", "services: { a: { env_file: no.env, environment: [ENV=test] } }", ["unreadable"]],
])("%s", (_, text, codes) => {
  expect(piped(text)).toMatchObject({ codes, output: expect.stringContaining('"ok"') });
});

test("$(NAME) takes an earlier variable, and stays as written if it is escaped or not set", () => {
  const { issues } = piped(
    pod(`${LIVE}, { name: DB_PORT, value: "$(ENV) $$(ENV) $(LATER)" }, { name: LATER, value: x }`),
  );
  expect(issues).toMatchObject([
    { message: 'expected a number, got "production $(ENV) $(LATER)"', origin: { line: 6 } },
  ]);
});

test.each([
  pod(`${LIVE}, ${portFrom()}`) + resource("Secret", "stringData: { port: quince }"),
  pod(`${LIVE}, ${portFrom()}`) + resource("Secret", "data: { port: quince! }"),
  pod(`${LIVE}, ${portFrom()}`) + resource("Secret", 'stringData: { port: "quince }'),
  pod(`${LIVE}, ${portFrom()}`) + resource("Secret", "stringData: { port: *quince }"),
  pod(`${LIVE}, { name: DB_PORT, value: x$(A) }`, "envFrom: [{ secretRef: { name: db } }]") +
    resource("Secret", "stringData: { A: quince }"),
  pod("", "envFrom: [{ secretRef: { name: db } }]") + resource("Secret", "stringData: { ENV: production-quince }"),
])("no value of a Secret is printed (%#)", (text) => {
  const { status, output } = piped(text, "--strict");
  expect(status).toBe(1);
  expect(output).not.toContain("quince");
});

test("--profile lies beneath the container's own variable", () => {
  expect(piped(pod(""), "--profile", "production").codes).toEqual(["missing"]);
  expect(piped(pod("{ name: ENV, value: test }"), "--profile", "production").codes).toEqual([]);
});

test("containers are chosen by name, and by workload where names repeat", () => {
  const two = `${pod(LIVE)}  initContainers: [{ name: migrate }]\n---\n${pod("").replace("name: api", "name: jobs")}`;
  expect(piped(two)).toMatchObject({ status: 2, output: expect.stringContaining("api/api, migrate, jobs/api") });
  expect(piped(two, "--container", "api/api")).toMatchObject({ status: 0, codes: [] });
  expect(piped(two, "--container", "migrate").codes).toEqual(["unknown-profile"]);
});

test.each([
  ["kind: Pod\nmetadata:\n  name: {{ .Release.Name }}\n", "helm template"],
  ["services: { a: { extends: { service: b, file: c } } }", "docker compose config"],
  ["include: [other.yml]", "docker compose config"],
  ["resources: [pod.yml]", "kustomize build"],
])("what must be rendered first names the command (%#)", (text, command) => {
  expect(piped(text)).toMatchObject({ status: 1, output: expect.stringContaining(command) });
});

test("variables under envPrefix supply what the schema needs", () => {
  const made = service(
    { "default.yml": "" },
    {
      "package.json": '{ "confold": { "schema": "./schema.js", "envPrefix": "APP" } }',
      "schema.js":
        'const { z } = require("confold/zod"); exports.schema = z.object({ port: z.number(), token: z.string() });',
    },
  );
  const codes = (variables) => check(made, ["-"], `services: { a: { environment: [${variables}] } }`).codes;
  expect(codes("APP_PORT, APP_TOKEN_FILE=/run/token")).toEqual([]);
  expect(codes("APP_PROT, APP_TOKEN=t")).toEqual(["missing", "unknown-key"]);
});

describeWith(["docker-compose", "kustomize"], "beside the real programs", () => {
  const NAMES = [..."ABCDEFGHIJKLMNOP"];
  /** No value is a number, so the errors show every value that was read. */
  const probe = (files) =>
    service(
      {
        "default.yml": "",
        "env-vars.yml": NAMES.map((name) => `${name}: { __name: ${name}, __format: number }`).join("\n"),
      },
      files,
    );
  const valuesIn = ({ issues }) =>
    Object.fromEntries(issues.map(({ path, message }) => [path, JSON.parse(message.split(", got ")[1])]));
  const real = ({ root }, program, ...args) =>
    execFileSync(program, args, {
      cwd: root,
      env: { PATH: process.env.PATH, HOME: root },
      encoding: "utf8",
      stdio: "pipe",
    });

  test("Compose files give the variables that docker compose config shows", () => {
    const made = probe({
      "ops/compose.yml": [
        "x-shared: &shared { A: anchor, B: anchor }",
        "services:",
        "  api:",
        "    image: api",
        "    env_file: [one.env, { path: no.env, required: false }]",
        "    environment:",
        "      B: own",
        "      <<: *shared",
        "      C: ${UNSET:-${OTHER-nested}} $$X",
        "      D: true",
        "      E: first",
        "      F: removed",
      ].join("\n"),
      "more.yml": "services: { api: { env_file: [{ path: raw.env, format: raw }], environment: [E=second=2] } }",
      "reset.yml": "services: { api: { environment: { F: !reset null } } }",
      "ops/one.env": [
        "# a comment",
        "A=beneath",
        "F=file",
        "export G=plain # comment",
        "H='single $G \\n'",
        'I="double ${G}\\t\\"\\$G" # comment',
        "J: colon#kept",
        "K=${G:+set}${UNSET:-x}",
        "L = spaced ",
        "M=$G-$$",
      ].join("\r\n"),
      "ops/raw.env": 'N="raw $G" # kept\n',
    });
    const files = ["ops/compose.yml", "reset.yml", "more.yml"];
    const rendered = real(
      made,
      "docker-compose",
      ...files.flatMap((file) => ["-f", file]),
      "config",
      "--format",
      "json",
    );
    const expected = JSON.parse(rendered.replaceAll("$$", "$")).services.api.environment;
    expect(valuesIn(check(made, files))).toEqual(expected);
    expect(valuesIn(check(made, ["-"], rendered))).toEqual(expected);
  });

  test("what kustomize builds gives the same variables as its parts", () => {
    const made = probe({
      "pod.yml": pod("{ name: C, value: $(A)-$(B) }", "envFrom: [{ configMapRef: { name: db } }]"),
      "map.yml": resource("ConfigMap", "data: { A: one, B: two }"),
      "kustomization.yaml":
        "namespace: shop\nnamePrefix: eu-\nresources: [pod.yml]\nconfigMapGenerator: [{ name: db, namespace: shop, literals: [A=one, B=two] }]",
    });
    const expected = { A: "one", B: "two", C: "one-two" };
    expect(valuesIn(check(made, ["pod.yml", "map.yml"]))).toEqual(expected);
    expect(valuesIn(check(made, ["-"], real(made, "kustomize", "build", ".")))).toEqual(expected);
  });
});

test.each(["\r\n", "\r"])("a manifest whose lines end in %j keeps its line numbers", (lineEnd) => {
  const { issues } = piped(pod(`${LIVE}, { name: DB_PORT, value: x }`).replaceAll("\n", lineEnd));
  expect(issues).toMatchObject([{ code: "bad-value", origin: { line: 6 } }]);
});

describe("a code file in node-config's layout", () => {
  const withCode = (code) =>
    service(
      { "default.js": `module.exports = ({ defer }) => (${code});` },
      { "package.json": '{ "confold": { "layout": "node-config" } }' },
    );

  test("an asynchronous value is left to the running service", () => {
    const { status, issues } = check(
      withCode('{ token: Promise.reject(new Error("no server here")) }'),
      ["-"],
      pod(""),
    );
    expect(issues).toEqual([]);
    expect(status).toBe(0);
  });

  test("a deferred value does not count as a variable that an unseen Secret supplies", () => {
    const manifest = pod("", "envFrom: [{ secretRef: { name: elsewhere } }]");
    expect(check(withCode("{ url: defer(() => 'a') }"), ["-"], manifest).issues).toEqual([]);
  });
});

test("files that are mounted into the config directory get advice, and other mounts get none", () => {
  const mounts = ["/app/config/conf.d", "/app/config/production.yml", "/etc/nginx/conf.d", "/etc/config", "/data"];
  const inPod = pod(LIVE, `volumeMounts: ${JSON.stringify(mounts.map((mountPath) => ({ mountPath })))}`);
  const volumes = JSON.stringify(mounts.map((target) => `./x:${target}:ro`));
  const inCompose = `services: { api: { environment: [ENV=production, DB_PASSWORD], volumes: ${volumes} } }`;
  expect(piped(inPod).codes).toEqual(["advice", "advice"]);
  expect(piped(inCompose).codes).toEqual(["advice", "advice"]);
});

test.each(["null", '""'])(
  "a string that refers to a run-time value is not checked, if a file has %s for it",
  (blank) => {
    const made = service(
      { "default.yml": `host: ${blank}\nurl: https://\${self:host}`, "env-vars.yml": "host: HOST" },
      {
        "package.json": '{ "confold": { "expand": true, "schema": "./schema.mjs" } }',
        "schema.mjs": 'import { z } from "confold/zod"; export default z.object({ host: z.string(), url: z.url() });',
      },
    );
    expect(check(made, ["-"], "services: { api: { environment: [HOST] } }").codes).toEqual([]);
  },
);
