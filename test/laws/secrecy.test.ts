// The law that what `show` hides is nowhere else.
import fs from "node:fs";
import { inspect } from "node:util";
import { explain, report, scrubber } from "confold";
import { app } from "../support/app";
import { cases, random } from "../support/random";

/** Each way to plant a secret gives the lines of a file. `n` keeps the keys of two secrets apart. */
const PLANTS = {
  "a secret's name": (secret, n) => ({ here: `db${n}: { password: ${secret} }` }),
  "an old name": (secret, n) => ({ renamed: `old${n}.login: db${n}.password`, here: `old${n}: { login: ${secret} }` }),
  "a secret's old name": (secret, n) => ({ renamed: `old${n}Password: word${n}`, here: `old${n}Password: ${secret}` }),
  "a marked key with dots": (secret, n) => ({
    lowest: `partner${n}: { code: "" }`,
    map: `partner${n}: { code: { __secret: true, __required: false } }`,
    here: `partner${n}.code: ${secret}`,
  }),
  "a copy": (secret, n) => ({ here: `shared${n}: ${secret}\ndb${n}: { password: "\${self:shared${n}}" }` }),
  "a copy in another profile": (secret, n) => ({
    lowest: `shared${n}: ${secret}`,
    production: `db${n}: { password: "\${self:shared${n}}" }`,
  }),
  "a copied fallback": (secret, n) => ({
    here: `shared${n}: \${SHARED:-${secret}}\ndb${n}: { password: "\${self:shared${n}}" }`,
  }),
  "an alias": (secret, n) => ({ here: `shared${n}: &a${n} ${secret}\ndb${n}: { password: *a${n} }` }),
  "a URL": (secret, n) => ({ here: `url${n}: pg://app:${secret}@db/app` }),
  "a variable's JSON": (secret, n) => ({
    lowest: `api${n}: { code: "" }`,
    map: `api${n}: { code: { __secret: true } }`,
    env: { [`APP_API${n}`]: JSON.stringify({ code: secret }) },
  }),
};
const FILES = ["base/config/default.yml", "config/default.yml", "base/config/production.yml", "config/production.yml"];

function plantSecrets(dice) {
  const texts = Object.fromEntries([...FILES, "config/env-vars.yml", "config/test.yml"].map((name) => [name, []]));
  const env = { ENV: "production" };
  const renames = [];
  const secrets = Object.values(PLANTS).flatMap((plant, n) => {
    if (dice.oneIn(3)) return [];
    const secret = `quince-${n}-jam`;
    const { here, lowest, production, map, renamed, env: variables } = plant(secret, n);
    texts[dice.pick(FILES.slice(1))].push(here);
    texts[FILES[0]].push(lowest, `# The account goes with ${variables ? "a code" : secret} there.\nuser${n}: app`);
    texts["config/production.yml"].push(production);
    texts["config/env-vars.yml"].push(map);
    if (renamed) renames.push(renamed);
    Object.assign(env, variables);
    return secret;
  });
  texts[FILES[0]].push(`$renamed: { ${renames.join(", ")} }`);
  const files = Object.entries(texts).map(([name, lines]) => [name, lines.filter(Boolean).join("\n")]);
  const manifest = JSON.stringify({ name: "app", confold: { extends: "./base", envPrefix: "APP" } });
  return { ...app({ ...Object.fromEntries(files), "package.json": manifest }), env, secrets };
}

const COMMANDS = [
  "show --origins --verbose",
  "show --format env",
  "show --committed --profile production",
  "diff",
  "diff --json",
  "check --strict",
  "check --live --json",
  "generate types --comments",
  "generate schema --comments",
  "generate docs --comments",
  "generate dotenv --comments",
  "generate module",
  "init --types",
];

test.each(Array.from({ length: cases(1) }, (_, round) => round))("no command prints a planted secret (%i)", (round) => {
  const { cli, env, at } = plantSecrets(random(round + 1));
  expect(cli(["show", "--reveal"], env).stdout).toContain("quince");
  for (const command of COMMANDS) {
    const { stdout, stderr, status } = cli(command.split(" "), env);
    expect(`${command}: ${stdout}${stderr}`).not.toContain("quince");
    expect(status).toBeLessThan(2);
  }
  for (const name of fs.readdirSync(at("config/typed")))
    expect(fs.readFileSync(at("config/typed", name), "utf8")).not.toContain("quince");
});

test("no explanation, warning or scrubbed log has a planted secret", () => {
  const dice = random();
  for (let round = 0; round < cases(40); round++) {
    const { load, env } = plantSecrets(dice);
    const config = load(env);
    const explained = Object.keys(config).map((key) => explain(config, key));
    expect(inspect([config, report(config), explained], { depth: 9 })).not.toContain("quince");
    const line = scrubber(config)(JSON.stringify(structuredClone(config)));
    expect(Object.keys(JSON.parse(line))).toEqual(Object.keys(config));
    expect(line).not.toContain("quince");
  }
});

test.each(Object.keys(PLANTS).slice(0, -1))("generate module refuses a secret under %s", (name) => {
  const { here = "", lowest = "", production = "", map = "", renamed = "" } = PLANTS[name]("quince", 0);
  const { cli } = app({
    "config/default.yml": `$renamed: { ${renamed} }\n${lowest}`,
    "config/production.yml": `${here}\n${production}`,
    "config/env-vars.yml": map,
  });
  expect(cli(["generate", "module"])).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringContaining("--reveal"),
  });
});
