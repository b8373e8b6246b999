// After `confold init --types`, a project's own build, tests and start command work unchanged. Each set-up starts with
// no schema, and then gets one.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { npm } from "../../package/pack.cjs";
import { project } from "../recipes.mjs";
import { projectTool, run, testOnEachNode, writeFiles } from "../support.mjs";
import { startNext } from "./frameworks.mjs";

const MAIN = 'import { config } from "#config";\nconst port: number = config.port;\nconsole.log(port);\n';
/** It doubles the port, which shows whether the service has got it. */
const SCHEMA = `import { z } from "confold/zod";
export const schema = z.object({ port: z.number().transform((port) => port * 2) });\n`;
const TEST =
  'import { config } from "#config";\ntest("port", () => { process.stderr.write(`port ${config.port}\\n`); });\n';

const NODE = { module: "nodenext", target: "es2022", strict: true, skipLibCheck: true, types: ["node"] };
const tsconfig = (options, rest = { include: ["src"] }) => ({ compilerOptions: { ...NODE, ...options }, ...rest });
const COMMONJS = { "package.json": { name: "service" } };

/** The options that matter here, from the two tsconfig files of a new NestJS project. */
const nest = (module) => ({
  ...COMMONJS,
  "tsconfig.json": tsconfig({ module, declaration: true, outDir: "./dist", baseUrl: "./", incremental: true }, {}),
  "tsconfig.build.json": { extends: "./tsconfig.json", exclude: ["node_modules", "test", "dist", "**/*spec.ts"] },
  "test/app.e2e-spec.ts": "export {};",
});
const BUNDLED = { module: "esnext", moduleResolution: "bundler", noEmit: true };
/** The same for the three of Vite's template. */
const VITE = {
  "tsconfig.json": { files: [], references: [{ path: "./tsconfig.app.json" }, { path: "./tsconfig.node.json" }] },
  "tsconfig.app.json": tsconfig({ ...BUNDLED, allowImportingTsExtensions: true, verbatimModuleSyntax: true }),
  "tsconfig.node.json": tsconfig(BUNDLED, { include: ["vite.config.ts"] }),
  "vite.config.ts": "export default {};",
};
const NO_ROOT = { "tsconfig.json": tsconfig({ outDir: "dist" }) };
const OLD_RESOLUTION = {
  ...COMMONJS,
  "tsconfig.json": tsconfig({ module: "commonjs", esModuleInterop: true, outDir: "dist", types: ["node", "jest"] }),
};

const TS5 = "node node_modules/typescript/bin/tsc";
const TS6 = `node ${projectTool("typescript/bin/tsc")}`;
const ESBUILD = `${projectTool(".bin/esbuild")} src/main.ts --bundle --platform=node --log-level=error`;
const BANNER = 'import { createRequire } from "node:module"; const require = createRequire(import.meta.url);';
const WEBPACK = {
  "webpack.config.cjs":
    'module.exports = { mode: "none", target: "node", entry: "./dist/main.js", output: { path: __dirname + "/../" + require("path").basename(__dirname) + "-out", filename: "main.cjs" } };',
};
/** The bundle gets a config directory of its own, while that of the sources has another port. */
const deployed = (file) =>
  `mkdir -p "$PWD-out/config" && cp config/default.yml "$PWD-out/config" && echo "port: 1" > config/default.yml && node "$PWD-out/${file}" && cp "$PWD-out/config/default.yml" config`;

/** Each has its files, and the commands that end by printing the port. */
const SET_UPS = {
  "TypeScript 5, with outDir and no rootDir": [NO_ROOT, `${TS5} && node dist/main.js`],
  "TypeScript 6": [{ "tsconfig.json": tsconfig({ rootDir: "src", outDir: "dist" }) }, `${TS6} && node dist/main.js`],
  "TypeScript 6, as CommonJS": [
    { ...COMMONJS, "tsconfig.json": tsconfig({ rootDir: "src", outDir: "dist" }) },
    `${TS6} && node dist/main.js`,
  ],
  "the tsconfig files of NestJS 10": [nest("commonjs"), `${TS5} -p tsconfig.build.json && node dist/main.js`],
  "the tsconfig files of NestJS 11": [nest("nodenext"), `${TS5} -p tsconfig.build.json && node dist/main.js`],
  "the tsconfig files of Vite's template": [
    VITE,
    `${TS5} -b && vite build --ssr src/main.ts --logLevel error && node dist/main.js`,
  ],
  tsx: [NO_ROOT, "tsx src/main.ts"],
  "ts-node": [OLD_RESOLUTION, "ts-node src/main.ts"],
  "ts-jest": [{ ...OLD_RESOLUTION, "src/a.test.ts": TEST }, "jest --preset ts-jest --no-watchman --no-cache 2>&1"],
  Vitest: [{ ...NO_ROOT, "src/a.test.ts": TEST }, "vitest run --globals 2>&1"],
  webpack: [{ ...NO_ROOT, ...WEBPACK }, `${TS5} && webpack --stats errors-only && ${deployed("main.cjs")}`],
  "esbuild, to CommonJS": [NO_ROOT, `${ESBUILD} --outfile="$PWD-out/main.cjs" && ${deployed("main.cjs")}`],
  "esbuild, to an ES module": [
    NO_ROOT,
    `${ESBUILD} --format=esm --banner:js='${BANNER}' --outfile="$PWD-out/main.mjs" && ${deployed("main.mjs")}`,
  ],
};

function shell(root, script) {
  const PATH = [path.join(root, "node_modules/.bin"), process.env.PATH].join(path.delimiter);
  return run("sh", ["-ec", script], { cwd: root, env: { PATH, NEXT_TELEMETRY_DISABLED: "1" } });
}

/** Sets a project up without a schema and then with one, and calls `check` with the port that it must get. */
async function withoutAndWithSchema(files, check) {
  const root = await project({ "config/default.yml": "port: 2100\n", "src/main.ts": MAIN, ...files });
  await shell(root, "confold init --types");
  await check(root, 2100);
  const manifest = JSON.parse(fs.readFileSync(path.join(root, "package.json"), "utf8"));
  writeFiles(root, {
    "src/schema.ts": SCHEMA,
    "package.json": { ...manifest, confold: { schema: "./src/schema.ts" } },
  });
  await shell(root, "confold init --types && confold check --strict");
  await check(root, 4200);
  fs.rmSync(root, { recursive: true });
}

const prints = (script) => async (root, port) =>
  assert.match((await shell(root, script)).stdout, new RegExp(`\\b${port}\\b`));

export function setUps() {
  for (const [name, [files, script]] of Object.entries(SET_UPS))
    test(name, () => withoutAndWithSchema(files, prints(script)));

  testOnEachNode("type stripping", async (node, t) => {
    if ((await run(node, ["-p", "!!process.features.typescript"])).stdout !== "true\n")
      return t.skip("this Node has none");
    await withoutAndWithSchema({}, prints(`${node} --no-warnings src/main.ts`));
  });

  for (const flag of ["--turbopack", "--webpack"]) {
    test(`next build ${flag}`, (t) => {
      const files = {
        "next.config.mjs":
          'export default { output: "standalone", outputFileTracingIncludes: { "/*": ["./config/**/*"] }, typescript: { ignoreBuildErrors: true } };',
        "tsconfig.json": tsconfig(BUNDLED, { include: ["src", "app"] }),
        "app/port/route.ts":
          'import { config } from "#config";\nexport const dynamic = "force-dynamic";\nexport const GET = () => Response.json(config.port);',
      };
      return withoutAndWithSchema(files, async (root, port) => {
        const target = `${root}-${port}`;
        await shell(root, `next build ${flag} && mv .next/standalone "${target}"`);
        // The sources still exist, and have another port.
        writeFiles(target, { "config/default.yml": "port: 50\n" });
        const get = await startNext(t, target, {});
        assert.equal(await get("/port"), String((port / 2100) * 50));
      });
    });
  }

  test("a packed library, in another project's Vitest and under Node", () => {
    const manifest = {
      name: "library",
      version: "1.0.0",
      type: "module",
      exports: "./dist/main.js",
      files: ["dist", "config"],
    };
    const files = { ...NO_ROOT, "package.json": manifest, "src/main.ts": 'export { config } from "#config";\n' };
    return withoutAndWithSchema(files, async (library, port) => {
      await shell(library, TS5);
      await npm(["pack", "--pack-destination", library], library);
      const root = await project({
        "config/default.yml": "port: 1\n",
        "a.test.js": TEST.replace("#config", "library"),
      });
      await shell(
        root,
        `mkdir node_modules/library && tar -xzf "${library}/library-1.0.0.tgz" -C node_modules/library --strip-components 1`,
      );
      await prints("vitest run --globals 2>&1")(root, port);
      await prints(`node -e 'import("library").then(({ config }) => console.log(config.port))'`)(root, port);
      fs.rmSync(root, { recursive: true });
    });
  });
}
