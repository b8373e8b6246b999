// The packed package under each runtime and tool that users run it with: `npm run test:runtimes`.
//
//   EXTRA_NODES       paths of more node programs, separated as in PATH
//   CHROMIUM          the browser's path, if it is not on PATH
//   REQUIRE_RUNTIMES  fail, rather than skip, when a Node version, the browser, sops or age is missing
import { after, before, describe } from "node:test";
import { browser } from "./suites/browser.mjs";
import { bundles } from "./suites/bundles.mjs";
import { dropIn } from "./suites/drop-in.mjs";
import { encrypted } from "./suites/encrypted.mjs";
import { engines } from "./suites/engines.mjs";
import { frameworks } from "./suites/frameworks.mjs";
import { setUps } from "./suites/set-ups.mjs";
import { sideBySide } from "./suites/side-by-side.mjs";
import { testRunners } from "./suites/test-runners.mjs";
import { typedConfig } from "./suites/typed-config.mjs";
import { types } from "./suites/types.mjs";
import { webpack } from "./suites/webpack.mjs";
import { workspace } from "./suites/workspace.mjs";
import { setUp, tearDown } from "./support.mjs";

describe("the packed package", { concurrency: 2 }, () => {
  before(setUp);
  after(tearDown);
  describe("runtimes", { concurrency: 1 }, engines);
  describe("an encrypted file", { concurrency: 1 }, encrypted);
  describe("test runners", { concurrency: 1 }, testRunners);
  describe("TypeScript", { concurrency: 1 }, types);
  describe("#config", { concurrency: 1 }, typedConfig);
  describe("init --types in each set-up", { concurrency: 1 }, setUps);
  describe("pnpm", { concurrency: 1 }, workspace);
  describe("in place of node-config", { concurrency: 1 }, dropIn);
  describe("esbuild", { concurrency: 1 }, bundles);
  describe("webpack", { concurrency: 1 }, webpack);
  describe("the recipes of the docs", { concurrency: 1 }, frameworks);
  describe("beside another version", { concurrency: 1 }, sideBySide);
  describe("Chromium", { concurrency: 1 }, browser);
});
