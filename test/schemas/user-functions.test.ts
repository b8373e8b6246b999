import { pathToFileURL } from "node:url";
import * as v from "valibot";
import { z } from "zod";
import { z as z3 } from "zod/v3";
import { loadConfig } from "confold";
import { app, projectRoot } from "../support/app";

const load = (schema, env = {}) => loadConfig([], { schema, env, envPrefix: "APP" });

test.each([
  ["zod", (next) => z.object({ id: z.number().default(next) })],
  ["zod's prefault", (next) => z.object({ id: z.number().prefault(next) })],
  ["zod 3", (next) => z3.object({ id: z3.number().default(next) })],
  ["valibot", (next) => v.object({ id: v.optional(v.number(), next) })],
])("with %s, only the validation calls a default's function", (_, schemaWith) => {
  let calls = 0;
  const schema = schemaWith(() => ++calls);
  calls = 0;
  expect(load(schema)).toEqual({ id: 1 });
});

test("with arktype, only the validation calls a default's function", () => {
  // It is published only as an ES module, which Jest cannot require.
  const main = `import { loadConfig } from "confold";
    import { type } from "${pathToFileURL(`${projectRoot}/node_modules/arktype/out/index.js`)}";
    let calls = 0;
    const schema = type({ id: ["number", "=", () => ++calls] });
    calls = 0;
    console.log(loadConfig([], { schema }));`;
  expect(app({ "main.mjs": main }).node(["main.mjs"]).stdout).toBe("{ id: 1 }\n");
});

const endless = () => z.lazy(() => z.object({ left: endless().optional(), right: endless().optional() }));
const throwing = () => {
  throw new Error("not yet");
};

test.each([
  ["a lazy part that reads its input", v.object({ a: v.optional(v.lazy((input) => input.x)), poolSize: v.number() })],
  ["a lazy part that throws", v.object({ a: v.optional(v.lazy(throwing)), poolSize: v.number() })],
  ["a part that makes schemas without end", z.object({ a: endless().optional(), poolSize: z.number() })],
])("%s does not hide the other keys", (_, schema) => {
  expect(load(schema, { APP_POOL_SIZE: "9" })).toEqual({ poolSize: 9 });
});
