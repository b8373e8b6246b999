/** @jest-config-loader esbuild-register */
import { availableParallelism } from "node:os";
import type { Config } from "jest";

const config: Config = {
  roots: ["<rootDir>/test"],
  testMatch: ["<rootDir>/test/**/*.test.ts"],
  // `npm run test:runtimes` runs the first two, which install packages. `npm run test:long` runs the large inputs.
  testPathIgnorePatterns: ["/test/runtimes/", "/test/package/", ...(process.env.FUZZ ? [] : ["/test/large/"])],
  // Much of the time is spent waiting for processes and servers, so there are more workers than cores.
  maxWorkers: Math.min(availableParallelism() * 2, 8),
  setupFiles: ["confold/test-setup"],
  // The few tests that import the source also reach this ES module.
  transformIgnorePatterns: ["/node_modules/(?!@exodus/)", "/dist/"],
  transform: { "\\.ts$|@exodus/.*\\.js$": ["@swc/jest", { jsc: { target: "es2022" } }] },
  // Some tests start processes and servers.
  testTimeout: 60_000,
};

export default config;
