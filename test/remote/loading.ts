import fs from "node:fs";
import path from "node:path";
import { inspect } from "node:util";
import { ConfigError, loadConfigAsync } from "confold";
import { watchConfig } from "confold/watch";
import { projectRoot, until } from "../support/app";
import { hasEnded, launch, newDirectory } from "./servers";

/** Ample for a server on a busy machine. Only tests of the time limit wait for one. */
export const timeout = 20_000;

const watchers = [];
afterEach(() => Promise.all(watchers.splice(0).map((watcher) => watcher.close())));

export function load(source, options = {}) {
  return loadConfigAsync([source].flat(), { env: {}, onWarning() {}, ...options });
}

/** The ConfigError that loading gives. */
export async function refusal(source, options) {
  const outcome = await load(source, options).catch((error) => error);
  if (outcome instanceof ConfigError) return outcome;
  throw new Error(`expected a ConfigError, but got ${inspect(outcome)}`);
}

/** A watcher with lists of what it has told. It is closed after the test. */
export async function watch(source, options = {}) {
  const [changes, errors, warnings] = [[], [], []];
  const watcher = await watchConfig([source].flat(), {
    env: {},
    onChange: (_, found) => changes.push(...found),
    onError: (error) => errors.push(error),
    onWarning: (warning) => warnings.push(warning),
    ...options,
  });
  watchers.push(watcher);
  return Object.assign(watcher, { changes, errors, warnings });
}

/** Starts `code`, a module that can import the build in dist/, in a process of its own. */
export function script(code, env) {
  const file = path.join(newDirectory(), "main.mjs");
  fs.writeFileSync(file, code);
  fs.mkdirSync(path.join(file, "../node_modules"));
  fs.symlinkSync(projectRoot, path.join(file, "../node_modules/confold"));
  return launch(process.execPath, ["--no-warnings", file], env);
}

/** What a script printed, once it has ended by itself. */
export async function outputOf(child) {
  await until(() => hasEnded(child) && child.stdout.closed, 25);
  if (child.exitCode !== 0) throw new Error(child.output);
  return child.output.trim();
}
