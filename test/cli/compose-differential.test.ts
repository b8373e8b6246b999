// Generates Compose projects, and compares each service's variables with those that Compose itself gives.
import { spawnSync } from "node:child_process";
import os from "node:os";
import { composeServices } from "../../src/cli/deployment/compose";
import { readManifests } from "../../src/cli/deployment/manifests";
import { describeWith } from "../remote/servers";
import { app } from "../support/app";
import { cases, random, seed } from "../support/random";

/** confold does not ask the shell. So a value must be unknown to it exactly where Compose takes it from there. */
const FROM_SHELL = "<from the shell>";
const SHELL = { OUTER: FROM_SHELL, PASSED: FROM_SHELL, ALSO_PASSED: FROM_SHELL };

const NAMES = ["A", "B", "C", "D", "E_1"];
const SERVICES = ["a", "b", "c", "d", "e", "f"];
const ENV_FILES = ["one.env", "./one.env", "two.env", "sub/three.env", "~/home.env", "${UNSET:-two}.env", "/dev/null"];
const WORDS = ["", "x", "two words", "a=b", "a#b", "é", "1.10", "a:b", "$$", "$$A", "5$ ", "/p/q"];
const SCALARS =
  `1.10 0022 089 5_432 0b101 0o17 0X1F -0x1f +5 -0 -0.0 1e3 1234e123 1e999 1000000.0 0.00001 .5 5. ._5 _1 0x
  18446744073709551615 18446744073709551616 0x52908400098527886E0F7030069857D2E4169EE7 1:30 1.2.3 True FALSE yes off
  2024-01-02 2024-02-30 2024-01-02T03:04:05Z "010" '1.10' word`.split(/\s+/);

function generateProject({ below, pick, many, oneIn }) {
  /** Only the names in `defined` are used without a default. */
  function text(defined = [], depth = 0) {
    const reference = () => `\${${pick([...NAMES, "UNSET"])}${pick([":-", "-"])}${text(defined, depth + 1)}}`;
    const known = () => pick([`\${#}`, `$#/`, `\${#:+set}`, `\${#+set}`]).replace("#", pick(defined));
    const kinds = [() => pick(WORDS), ...(depth < 2 ? [reference] : []), ...(defined.length > 0 ? [known] : [])];
    return many(2, () => (oneIn(15) ? pick(["${OUTER}", "$OUTER/", "${OUTER:?x}"]) : pick(kinds)())).join("");
  }

  function envFile() {
    const defined = [];
    const lines = many(6, () => {
      if (oneIn(8)) return pick(["", "# a comment", "PASSED", "ALSO_PASSED=own"]);
      const [name, value] = [pick(NAMES), text(defined)];
      const written = pick([value, value, `${value} # why`, `"${value}"`, `"\\t\\"\\$A${value}\\n"`, `'${value}\\n'`]);
      // `${NAME:+set}` hides whether NAME came from the shell, so only plain values are referred to.
      if (name === "A") return (defined.push("FIXED"), `FIXED=${pick(["", "fixed"])}`);
      return `${pick(["", "", "export ", "  "])}${name}${pick(["=", "=", " = ", ": "])}${written}`;
    });
    return lines.join(pick(["\n", "\r\n"])) + "\n";
  }

  const digits = () => pick([..."0123456789-+."]) + many(8, () => pick([..."0001234789_.eExbo-"])).join("") + below(10);
  const scalar = () => pick([() => pick(SCALARS), digits, () => JSON.stringify(text())])();
  const someOf = (names) => names.filter(() => oneIn(3));

  function pairs() {
    const own = someOf(NAMES).map((name) => `${name}: ${oneIn(8) ? "!reset null" : scalar()}`);
    return [...own, ...someOf(["PASSED", "ALSO_PASSED"]).map((name) => `${name}: ${pick(["", "null", "own"])}`)];
  }

  function environment() {
    if (oneIn(8)) return "*first";
    // No array has a name twice: when Compose merges, which of the two it takes depends on the earlier files.
    const items = [
      ...someOf(NAMES).map((name) => `${name}=${text()}`),
      ...many(1, () => pick(["PASSED", "PASSED=own"])),
    ];
    if (oneIn(3)) return JSON.stringify(items);
    const entries = pairs();
    if (oneIn(3)) entries.splice(below(entries.length + 1), 0, `<<: ${pick(["*first", "[*second, *first]"])}`);
    return `${oneIn(8) && !entries.join().includes("!reset") ? "!override " : ""}{ ${entries.join(", ")} }`;
  }

  function envFiles() {
    // For the same reason, one array has the same settings each time that it names a file.
    const gone = oneIn(20) ? "gone.env" : { path: "gone.env", required: pick([false, "${UNSET:-false}"]) };
    const entry = () => pick([pick(ENV_FILES), { path: pick(ENV_FILES) }, { path: "raw.env", format: "raw" }, gone]);
    const list = many(4, entry);
    return (oneIn(8) ? pick(["!override ", "!reset "]) : "") + JSON.stringify(oneIn(6) ? pick(ENV_FILES) : list);
  }

  function composeFile() {
    const plainPairs = () => someOf(NAMES).map((name) => `${name}: ${scalar()}`);
    const services = SERVICES.flatMap((name) => [
      `  ${name}:`,
      "    image: api",
      ...(oneIn(4) ? [] : [`    environment: ${environment()}`]),
      ...(oneIn(3) ? [] : [`    env_file: ${envFiles()}`]),
    ]);
    const anchors = ["first", "second"].map((name) => `x-${name}: &${name} { ${plainPairs().join(", ")} }`);
    return [...anchors, "services:", ...services, ""].join("\n");
  }

  const composeFiles = ["ops/compose.yml", "second.yml", "third.yml"].slice(0, 1 + below(3));
  const files = Object.fromEntries([
    ...composeFiles.map((name) => [name, composeFile()]),
    ...["ops/one.env", "ops/two.env", "ops/sub/three.env", "home.env"].map((name) => [name, envFile()]),
    ["ops/raw.env", many(2, () => `${pick(NAMES)}="${text()}" # kept\n`).join("")],
  ]);
  return { composeFiles, files };
}

function fromCompose({ root }, composeFiles) {
  const args = [...composeFiles.flatMap((file) => ["-f", file]), "config", "--format", "json"];
  const env = { PATH: process.env.PATH, HOME: root, ...SHELL };
  const { status, stdout, stderr } = spawnSync("docker-compose", args, { cwd: root, env, encoding: "utf8" });
  if (status !== 0) return /gone\.env not found/.test(stderr) ? "an env_file is missing" : stderr;
  const { services } = JSON.parse(stdout.replaceAll("$$", () => "$"));
  const shown = ([name, text]) => [name, text.includes(FROM_SHELL) ? FROM_SHELL : text];
  return SERVICES.map((name) => Object.fromEntries(Object.entries(services[name].environment ?? {}).map(shown)));
}

async function fromConfold({ root, at }, composeFiles) {
  jest.spyOn(os, "homedir").mockReturnValue(root);
  const documents = await Promise.all(composeFiles.map((file) => readManifests(at(file))));
  const setups = composeServices(documents.flat()).map((service) => service.readSetup());
  if (setups.some(({ errors }) => errors.length > 0)) return "an env_file is missing";
  return setups.map(({ variables }) =>
    Object.fromEntries([...variables].map(([name, { text }]) => [name, text ?? FROM_SHELL])),
  );
}

describeWith(["docker-compose"], "beside docker compose config", () => {
  const seeds = Array.from({ length: cases(30) }, (_, index) => seed * 100_000 + index);

  test.each(seeds)("the services of the generated project %i get the same variables", async (start) => {
    const { composeFiles, files } = generateProject(random(start));
    const made = app(files);
    expect(await fromConfold(made, composeFiles)).toEqual(fromCompose(made, composeFiles));
  });
});
