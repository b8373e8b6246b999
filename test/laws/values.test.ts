// The laws that hold for every combination of features.
import ts from "typescript";
import * as v from "valibot";
import { loadEmbedded } from "confold/embedded";
import { z } from "confold/zod";
import { app } from "../support/app";
import { cases, longTest, random } from "../support/random";
import { DEFAULTS, plainMerge, randomService, valueLike } from "../support/random-routes";

function schemaOf(library, sample, more = {}) {
  if (Array.isArray(sample)) return library.array(schemaOf(library, sample[0]));
  if (typeof sample !== "object") return library[typeof sample]();
  const entries = Object.entries(sample).map(([key, child]) => [key, schemaOf(library, child)]);
  return library.object({ ...Object.fromEntries(entries), ...more });
}

/** Writes each of some random services into one package, and runs `check` on it. A failure shows the service. */
function forServices(count, check, settings = {}) {
  const dice = random();
  const made = app();
  for (let round = 0; round < cases(count); round++) {
    const service = randomService(dice, settings);
    for (const [name, text] of Object.entries(service.files)) made.write(name, text);
    try {
      check({ ...made, ...service, dice });
    } catch (error) {
      const { files, env, options, secrets } = service;
      const stored = options.sources[0]?.read();
      error.message += `\n${JSON.stringify({ files, env, options, secrets, stored })}`;
      throw new Error(error.message, { cause: error });
    }
  }
}

describe("a value means the same by any route", () => {
  test.each([
    ["no schema", undefined],
    ["zod", schemaOf(z, DEFAULTS, { originals: z.unknown() })],
    ["valibot", schemaOf(v, DEFAULTS, { originals: v.unknown() })],
  ])("with %s", (_, schema) => {
    forServices(150, ({ load, env, options, expected }) => {
      expect(structuredClone(load(env, { ...options, schema, strict: true }))).toEqual(expected);
    });
  });

  longTest("in a generated module", () => {
    let modules = 0;
    const check = ({ cli, at, env, options: { argv: _, ...options }, expected }) => {
      const file = `module-${modules++}.cjs`;
      expect(cli(["generate", "module", "--out", file]).status).toBe(0);
      const config = loadEmbedded(require(at(file)), { ...options, env, strict: true, onWarning() {} });
      expect(structuredClone(config)).toEqual(expected);
    };
    forServices(6, check, { without: ["dotenv", "flag"] });
  });
});

test("setting one key changes no other", () => {
  const keys = ["api.url", "api.tls.caFile", "queue.prefetch", "weights.0", "workers.0.paused"];
  const check = ({ load, env, options, dice }) => {
    const path = dice.pick(keys).split(".");
    const value = valueLike(
      dice,
      path.reduce((parent, key) => parent[key], DEFAULTS),
    );
    const before = structuredClone(load(env, options));
    const after = structuredClone(load(env, { ...options, argv: [`--${path.join(".")}=${value}`] }));
    expect(after).toEqual(
      plainMerge(
        before,
        path.reduceRight((inner, key) => ({ [key]: inner }), value),
      ),
    );
  };
  forServices(150, check, { without: ["flag", "overrides"] });
});

longTest("whatever loads fits the generated types", () => {
  const texts = ["", "7", "1.10", "true", "x", "a,b", "[5]", '["5"]', "{}", '{"url":5}', '{"tls":{"verifyPeer":"no"}}'];
  const items = ['[{"region":1,"maxLoad":"2","paused":0}]', '{"region":{}}', '{"name":[1]}', '{"name":null}'];
  const names = ["API", "API_URL", "API_TLS", "QUEUE", "ORIGINS", "ORIGINS_2", "WEIGHTS", "WORKERS_0", "DRY_RUN"];
  const programs = [];
  forServices(4, ({ cli, write, at, load, env, options, dice }) => {
    const file = `types-${programs.length}`;
    write("options.cjs", 'exports.options = { resolve: { "kv://": () => "" } };');
    write("package.json", JSON.stringify({ confold: { extends: "./base", envPrefix: "APP", options: "options.cjs" } }));
    write("config/env-vars.yml", "workers: WORKERS");
    expect(cli(["generate", "types", "--out", `${file}.ts`]).status).toBe(0);
    const loaded = [load(env, options)];
    for (let round = 0; round < 60; round++) {
      try {
        const variable = { [dice.oneIn(5) ? "WORKERS" : `APP_${dice.pick(names)}`]: dice.pick([...texts, ...items]) };
        loaded.push(load({ ...env, ...variable }, { ...options, strict: true }));
      } catch (error) {
        if (error.name !== "ConfigError") throw error;
      }
    }
    // Assigning a variable, and not a literal, lets an object have more keys than its type.
    const lines = loaded.map((config, index) => {
      // TypeScript also refuses an object that has none of its type's optional keys, which is no mismatch.
      const workers = config.workers.map((worker) => ({ region: "any", ...worker }));
      const json = JSON.stringify({ ...config, workers });
      return `const loaded${index} = ${json}; export const typed${index}: Config = loaded${index};`;
    });
    write(`use-${file}.ts`, [`import type { Config } from "./${file}";`, ...lines].join("\n"));
    programs.push(at(`use-${file}.ts`));
  });
  const program = ts.createProgram(programs, { strict: true, noEmit: true, types: [], lib: ["lib.es2022.d.ts"] });
  const errors = ts
    .getPreEmitDiagnostics(program)
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, "\n"));
  expect(errors).toEqual([]);
});
