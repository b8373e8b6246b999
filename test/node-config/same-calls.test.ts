// The same seeded sequences of calls, on the real node-config and on the drop-in.
import fs from "node:fs";
import { app, projectRoot } from "../support/app";
import { cases, random } from "../support/random";

const { below, pick, many, oneIn } = random();
const KEYS = ["a", "b", "db", "B", "a_b"];
const leaf = () => pick([0, 1, "", "text", true, false, null, [1, 2], [{ a: 1 }], []]);
const tree = (depth = 2) =>
  Object.fromEntries(many(4, () => [pick(KEYS), depth > 0 && oneIn(2) ? tree(depth - 1) : leaf()]));
const key = () => [pick(KEYS), ...many(2, () => pick([...KEYS, "0", "length"]))].join(".");
const json = JSON.stringify;

const CALLS = [
  () => `config.get(${json(key())})`,
  () => `config.has(${json(key())})`,
  () => `config.has(${json(key().split("."))})`,
  () => `config.get(${json(pick(KEYS))}).get(${json(key())})`,
  () => `config.${pick(KEYS)}.has(${json(key())})`,
  () => `(config.${pick(KEYS)}.${pick(KEYS)} = ${below(9)}, config)`,
  () => `config.${pick(KEYS)}.push(3)`,
  () => `[Object.keys(config).sort(), { ...config.${pick(KEYS)} }]`,
  () => `config.util.toObject()`,
  () => `config.util.getEnv("NODE_CONFIG_ENV")`,
  () => `config.util.getConfigSources().filter(({ original }) => original).map(({ name, parsed }) => [name, parsed])`,
];
/** node-config 5 has moved these out of `config.util`. */
const CALLS_OF_3 = [
  () => `Object.assign(config.util.cloneDeep(config.db ?? {}), { a: 7 })`,
  () => `config.util.cloneDeep(config).has(${json(key())})`,
  () => `config.util.extendDeep({}, ${json(tree())}, ${json(tree())})`,
  () => `config.util.equalsDeep(config.${pick(KEYS)}, config.${pick(KEYS)})`,
  () => `config.util.diffDeep({ a: ${json(leaf())}, b: { a: 1 } }, { a: ${json(leaf())}, b: ${json(tree(0))} })`,
  () => `config.util.makeHidden(${json(tree())}, "a", 1)`,
  () => `config.util.setModuleDefaults("late${below(1e9)}", ${json(tree())})`,
];

const PROGRAM = `const fs = require("node:fs");
  const [library, sequences] = [process.argv[2], require("./sequences.json")];
  (async () => {
    const results = [];
    for (const [index, { env, calls }] of sequences.entries()) {
      Object.assign(process.env, env, { NODE_CONFIG_DIR: __dirname + "/" + index });
      for (const file of Object.keys(require.cache)) if (file.includes("config3")) delete require.cache[file];
      const config = library === "confold" ? require("confold/node-config").nodeConfig(__filename)
        : library.endsWith(".mjs") ? (await import(require("node:url").pathToFileURL(library) + "?" + index)).default
        : require(library);
      results.push(calls.map((call) => {
        try { return [call, JSON.parse(JSON.stringify([eval(call)]))]; } catch { return [call, "throws"]; }
      }));
    }
    fs.writeFileSync("results.json", JSON.stringify(results));
  })();`;

test.each([
  [3, "config3", [...CALLS, ...CALLS_OF_3]],
  [5, "config/lib/config.mjs", CALLS],
])("sequences of calls give what node-config %i gives", (_, entry, calls) => {
  const sequences = Array.from({ length: cases(30) }, () => ({
    env: { NODE_ENV: "production", ALLOW_CONFIG_MUTATIONS: oneIn(4) ? "true" : "" },
    calls: [
      ...many(1, () => `config.util.setModuleDefaults("mailer", ${json(tree())})`),
      ...many(15, () => pick(calls)()),
    ],
  }));
  const service = app({ "run.js": PROGRAM, "sequences.json": json(sequences) });
  sequences.forEach((_, index) => {
    for (const name of ["default", "production"])
      service.write(`${index}/${name}.json`, json({ ...tree(), mailer: { a: index, db: { b: name } } }));
  });
  const resultsOf = (library: string) => {
    expect(service.node(["run.js", library])).toMatchObject({ status: 0 });
    return JSON.parse(fs.readFileSync(service.at("results.json"), "utf8"));
  };
  const [ours, theirs] = [resultsOf("confold"), resultsOf(`${projectRoot}/node_modules/${entry}`)];
  theirs.forEach((expected, index) => expect(ours[index]).toEqual(expected));
});
