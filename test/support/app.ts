// A throwaway package on disk, so that a test can show its files and variables in its own body.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { inspect } from "node:util";
import { ConfigError, loadConfig, report } from "confold";

export const projectRoot = path.resolve(__dirname, "../..");

const made = [];
afterAll(() => {
  for (const dir of made) fs.rmSync(dir, { recursive: true, force: true });
});

/** `files` maps a path to its content, to `{ link }` for a symbolic link, or to `null` to leave it out. */
export function app(files = {}) {
  const home = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "confold-test-")));
  made.push(home);
  const root = path.join(home, "app");
  const at = (...parts) => path.join(root, ...parts);
  const write = (name, content) => {
    fs.mkdirSync(path.dirname(at(name)), { recursive: true });
    if (typeof content?.link === "string") fs.symlinkSync(content.link, at(name));
    else if (content !== null) fs.writeFileSync(at(name), content);
  };
  const all = { "package.json": '{ "name": "app" }', "../node_modules/confold": { link: projectRoot }, ...files };
  for (const [name, content] of Object.entries(all)) write(name, content);
  const module = at("src/main.js");
  /** Runs Node in the package, with only these variables. */
  const node = (args, env = {}) =>
    spawnSync(process.execPath, args, { cwd: root, env, encoding: "utf8", maxBuffer: 1 << 26, timeout: 50_000 });
  return {
    root,
    module,
    at,
    write,
    node,
    cli: (args, env) => node([path.join(projectRoot, "dist/cli.cjs"), ...args], env),
    load: (env = {}, options = {}) => loadConfig(module, { env, onWarning() {}, ...options }),
  };
}

/** A package with these files in its config directory. */
export function service(files, more = {}) {
  return app({ ...Object.fromEntries(Object.entries(files).map(([name, text]) => [`config/${name}`, text])), ...more });
}

export function loadSources(sources, options = {}) {
  return loadConfig(sources, { env: {}, onWarning() {}, ...options });
}

/** The ConfigError that `action` throws. */
export function failure(action) {
  let result;
  try {
    result = action();
  } catch (error) {
    if (error instanceof ConfigError) return error;
    throw error;
  }
  throw new Error(`expected a ConfigError, but got ${inspect(result)}`);
}

/** Each issue as its code and its place, which is a file and line or a variable: `syntax default.yml:2`. */
export function placesOf(issues) {
  const placeOf = ({ name, line }) => path.basename(name) + (line ? `:${line}` : "");
  return issues.map(({ code, origin }) => (origin ? `${code} ${placeOf(origin)}` : code));
}

/** The codes and places of the errors that `action` throws. */
export function errorsOf(action) {
  return placesOf(failure(action).issues);
}

export function warningCodes(config) {
  return report(config).warnings.map(({ code }) => code);
}

/** All that any logger could find in a value. */
export function everythingIn(value) {
  return inspect(value, { depth: 20, showHidden: true, maxStringLength: null, maxArrayLength: null });
}

export async function until(holds, seconds = 10) {
  for (const end = Date.now() + seconds * 1000; !(await holds()); await sleep(10)) {
    if (Date.now() > end) throw new Error(`waited in vain for ${holds}`);
  }
}
