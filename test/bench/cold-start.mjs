// From before a library is imported until the merged configuration is in hand, in a fresh process.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { median, projectRoot, runNode, writeApp } from "./workspace.mjs";

const PROGRAMS = {
  confold: `const config = (await import("confold")).getConfig(import.meta.url);`,
  convict: `const { default: convict } = await import("convict");
    convict.addParser({ extension: "yml", parse: (await import("js-yaml")).load });
    const layers = convict({ service0: { host: { default: "", env: "HOST_0" } } });
    const config = layers.loadFile(["config/default.yml", "config/production.yml"]).getProperties();`,
  "node-config": `const { default: config } = await import("config");`,
  "drop-in": `const { default: config } = await import("./node-config/index.mjs");`,
  // c12 joins lists, so none of the lists is overridden.
  c12: `const { loadConfig } = await import("c12");
    const read = (name, more) => loadConfig({ configFile: "config/" + name + ".yml", rcFile: false, ...more });
    const overrides = { service0: { host: process.env.HOST_0 } };
    const { config } = await read("production", { defaults: (await read("default")).config, overrides });`,
  embedded: `const { loadEmbedded } = await import("confold/embedded");
    const config = loadEmbedded((await import("./generated.mjs")).default);`,
};

// The copy keeps the secrets, which JSON.stringify(config) would hide.
const timed = (body) => `const began = performance.now();
  ${body}
  const [ms, megabytes] = [performance.now() - began, process.resourceUsage().maxRSS / 1024];
  console.log(JSON.stringify({ ms, megabytes, config: config && { ...config } }));`;

/** Ten keys to a service. A quarter of the services differ in production, and a fifth have a variable. */
function directory(keys, header) {
  const services = (every, text) =>
    Array.from({ length: Math.ceil(keys / 10 / every) }, (_, index) => text(index * every)).join("");
  const defaults = (n) => `service${n}:
  host: node-${n}.example.org # the primary
  port: ${8000 + n}
  secure: false
  token: "t-${n}"
  zones: [eu, us]
  fallbacks:
    - 'https://a.example.org/${n}'
  retry:
    count: 3
    factor: 1.5
`;
  return {
    "config/default.yml": header + services(1, defaults),
    "config/production.yml": services(
      4,
      (n) => `service${n}:\n  secure: true\n  retry:\n    count: 5\n    factor: 2\n`,
    ),
    "config/custom-environment-variables.yml": services(5, (n) => `service${n}:\n  host: HOST_${n}\n`),
  };
}

const STYLED = `base: &base
  retries: 3
client:
  <<: *base
  regions:
    [
      eu,
      us,
    ]
  greeting: a sentence that runs
    over two lines
`;

const ZOD = `const { z } = await import("zod"), [text, number] = [z.string(), z.number()];
  const retry = z.object({ count: number, factor: number }), list = z.array(text);
  const service = z.object({ host: text, port: number, secure: z.boolean(), token: text, zones: list, fallbacks: list, retry });
  const schema = z.record(text, service);`;

const BY_HAND = `const { load } = await import("js-yaml"), { readFileSync } = await import("node:fs");
  const [base, production] = ["default", "production"].map((name) => load(readFileSync("config/" + name + ".yml", "utf8")));
  for (const [name, service] of Object.entries(production)) Object.assign(base[name], service);
  base.service0.host = process.env.HOST_0;
  const config = schema.parse(base);`;

const withOptions = (options) => `const config = (await import("confold")).getConfig(import.meta.url, { ${options} });`;
const { embedded: _, ...LOADERS } = PROGRAMS;

/** What default.yml starts with, and the programs that load it. */
const SCENARIOS = {
  plain: ["", PROGRAMS],
  styled: [STYLED, LOADERS],
  options: ["", { ...LOADERS, confold: withOptions('envPrefix: "APP", strict: true') }],
  zod: [
    "",
    { confold: ZOD + withOptions("schema"), "by hand": ZOD + BY_HAND, "zod alone": `${ZOD} const config = undefined;` },
  ],
  typed: ["", { confold: PROGRAMS.confold, typed: `const { config } = await import("#config");` }],
  // The quick reader leaves a tag to the yaml package.
  tagged: ["first: !!str 1\n", LOADERS],
};

export function coldStart(scenario, keys, runs) {
  const [header, bodies] = SCENARIOS[scenario];
  const names = Object.keys(bodies);
  const programs = Object.fromEntries(names.map((name) => [`${name}.mjs`, timed(bodies[name])]));
  const root = writeApp(`${scenario}-${keys}`, { ...directory(keys, header), ...programs });
  execFileSync(
    process.execPath,
    [path.join(projectRoot, "dist/cli.cjs"), "-C", root, "generate", "module", "--out", "generated.mjs", "--reveal"],
    { stdio: "ignore" },
  );
  execFileSync(process.execPath, [path.join(projectRoot, "dist/cli.cjs"), "-C", root, "init", "--node-config"]);
  // The other programs use confold's own layout, so package.json must not set node-config's.
  fs.writeFileSync(path.join(root, "package.json"), '{ "name": "app" }');
  if (bodies.typed)
    execFileSync(process.execPath, [path.join(projectRoot, "dist/cli.cjs"), "-C", root, "init", "--types"]);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  let expected;
  // The libraries take turns, so that a busy moment of the machine falls on all of them.
  for (let run = 0; run < runs; run++) {
    for (const name of names) {
      const { config, ...sample } = runNode(root, [`${name}.mjs`], {
        NODE_ENV: "production",
        HOST_0: "from-a-variable",
      });
      if (run === 0 && config) assert.deepEqual(config, (expected ??= config), `${name} gives other values`);
      samples[name].push(sample);
    }
  }
  assert.deepEqual([expected.service0.host, expected.service4.retry], ["from-a-variable", { count: 5, factor: 2 }]);
  const summary = (list) => ({
    ms: median(list.map(({ ms }) => ms)),
    megabytes: median(list.map(({ megabytes }) => megabytes)),
  });
  return Object.fromEntries(names.map((name) => [name, summary(samples[name])]));
}
