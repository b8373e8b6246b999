// Random services for the tests of the laws. Each has typed values, and sends every one of them by another route.
import { stringify } from "yaml";

export const DEFAULTS = {
  api: { url: "http://laptop", retryLimit: 3, tls: { verifyPeer: false, caFile: "ca.pem" } },
  queue: { name: "jobs", prefetch: 10 },
  origins: ["x", "y"],
  weights: [1, 2],
  workers: [{ region: "eu", maxLoad: 1, paused: false }],
  dryRun: true,
};

/** `api.mode` moves out of its object, and `broker` is a whole section. */
const RENAMED = {
  "api.retries": "api.retryLimit",
  "api.tls.verify": "api.tls.verifyPeer",
  "api.mode": "dryRun",
  broker: "queue",
  allowed: "origins",
};
const OLD_KEYS = { retryLimit: "retries", verifyPeer: "verify", queue: "broker", origins: "allowed" };

const PATHS = [
  ...["api", "api.url", "api.retryLimit", "api.tls", "api.tls.verifyPeer", "queue", "queue.name", "queue.prefetch"],
  ...["origins", "origins.0", "weights", "weights.1", "workers", "workers.0", "workers.0.maxLoad", "dryRun"],
].map((dotted) => dotted.split("."));

const FILE_FORMS = ["nested", "dotted", "variable", "copy", "fetched"];
const TEXT_FORMS = ["text", "text", "fetched"];
/** Lowest first. */
const ROUTES = {
  "base/config/production.yml": FILE_FORMS,
  "config/production.yml": FILE_FORMS,
  "config/conf.d/a.json": FILE_FORMS,
  "config/conf.d/b.properties": ["text", "variable", "fetched"],
  store: TEXT_FORMS,
  dotenv: TEXT_FORMS,
  prefix: TEXT_FORMS,
  map: TEXT_FORMS,
  flag: TEXT_FORMS,
  overrides: ["nested"],
};

const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
const nest = (path, value) => path.reduceRight((inner, key) => ({ [key]: inner }), value);
export const valueAt = (tree, path) => path.reduce((parent, key) => parent?.[key], tree);

/** Objects merge, an object of indexes sets items, and everything else replaces. */
export function plainMerge(lower, upper) {
  if (!isObject(upper) || typeof lower !== "object") return upper;
  const merged = structuredClone(lower);
  for (const key of Object.keys(upper)) merged[key] = plainMerge(lower[key], upper[key]);
  return merged;
}

export function valueLike(dice, sample, hasEveryKey = false) {
  if (Array.isArray(sample)) return sample.map((item) => valueLike(dice, item, true));
  if (typeof sample === "boolean") return dice.oneIn(2);
  if (typeof sample === "number") return dice.below(1000);
  if (typeof sample === "string") return dice.pick([`s${dice.below(1000)}`, `${dice.below(9)}.50`, "false", "007"]);
  const keys = Object.keys(sample).filter((_, index) => hasEveryKey || index === 0 || dice.oneIn(2));
  return Object.fromEntries(keys.map((key) => [key, valueLike(dice, sample[key], hasEveryKey)]));
}

function editFor(sample) {
  if (Array.isArray(sample)) return "$append";
  return isObject(sample) ? "$replace" : undefined;
}

function withOldNames(value) {
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, child]) => [OLD_KEYS[key] ?? key, withOldNames(child)]));
}

function asText(dice, value) {
  if (typeof value !== "object") return String(value);
  if (Array.isArray(value) && !isObject(value[0]) && dice.oneIn(2)) return value.join(", ");
  const withStrings = (_, part) => (typeof part === "object" ? part : String(part));
  return JSON.stringify(value, dice.oneIn(3) ? withStrings : undefined);
}

/** The files, variables and options of one service, and the configuration that it must get. */
export function randomService(dice, { without = [] } = {}) {
  const hasRenames = dice.oneIn(2);
  const hasDotenv = dice.oneIn(3) && !without.includes("dotenv");
  const trees = { "base/config/production.yml": {}, "config/production.yml": {}, "config/conf.d/a.json": {} };
  const texts = { "config/conf.d/b.properties": "", ".env": "" };
  const env = { ENV: "production" };
  const options = { envPrefix: "APP", dotenv: hasDotenv, sources: [], argv: [], overrides: {} };
  const secrets = {};
  const originals = {};
  let map = {};
  let expected = DEFAULTS;

  for (const [route, forms] of Object.entries(ROUTES)) {
    const form = dice.pick(forms);
    // A real variable beats `.env` even through a reference in a file, which no plain merge shows.
    const isLeftOut = route === "dotenv" ? !hasDotenv : hasDotenv && form === "variable";
    if (dice.oneIn(2) || isLeftOut || without.includes(route)) continue;
    const target = dice.pick(PATHS);
    const sample = valueAt(DEFAULTS, target);
    const edit =
      (route in trees || route in texts) && route !== "dotenv" && dice.oneIn(3) ? editFor(sample) : undefined;
    let value = valueLike(dice, sample, edit === "$replace");
    let path = target;
    const name = `V${Object.keys(env).length}_${Object.keys(secrets).length}_${Object.keys(originals).length}`;
    const isOld = hasRenames && dice.oneIn(2);
    const variable = (keys) => `APP_${keys.join("_").replace(/[A-Z]/g, "_$&").toUpperCase()}`;
    if (isOld) path = target.map((key) => OLD_KEYS[key] ?? key);
    // A variable has one value, so the real one would hide the line of `.env`.
    if (route === "prefix" && texts[".env"].startsWith(`${variable(path)}=`)) continue;
    const result = edit === "$append" ? [...valueAt(expected, target), ...value] : value;
    expected = plainMerge(expected, nest(target, result));
    if (isOld && form !== "copy") value = withOldNames(value);
    if (isOld && form !== "copy" && target.join() === "api") {
      value.mode = dice.oneIn(2);
      expected = { ...expected, dryRun: value.mode };
    }

    let written = form === "nested" || form === "dotted" ? value : asText(dice, value);
    if (form === "variable") env[name] = written;
    if (form === "fetched") secrets[`kv://${name}`] = written;
    if (form === "copy") originals[name] = value;
    written = { variable: `\${${name}}`, fetched: `kv://${name}`, copy: `\${self:originals.${name}}` }[form] ?? written;

    const editKeys = edit ? [edit] : [];
    if (route in trees) trees[route] = nest([...(form === "dotted" ? [path.join(".")] : path), ...editKeys], written);
    if (route in texts) texts[route] = `${[...path, ...editKeys].join(".")} = ${written}\n`;
    if (route === "store")
      options.sources.push({ name: "store", read: () => [{ values: nest(path, written), untyped: true }] });
    if (route === "dotenv") texts[".env"] = `${variable(path)}='${written}'\n`;
    if (route === "prefix") env[variable(path)] = written;
    if (route === "map") map = nest(path, "MAPPED");
    if (route === "map") env.MAPPED = written;
    if (route === "flag") options.argv.push(`--${path.join(".")}=${written}`);
    if (route === "overrides") options.overrides = nest(path, written);
  }

  const { queue, ...ownDefaults } = DEFAULTS;
  if (dice.oneIn(3)) {
    ownDefaults.legacy = { port: 1 };
    trees[dice.pick(Object.keys(trees).slice(1))].$remove = ["legacy"];
  }
  const files = {
    "package.json": '{ "name": "app", "confold": { "extends": "./base", "envPrefix": "APP" } }',
    "base/config/default.yml": stringify({ ...(hasRenames && { $renamed: RENAMED }), queue }),
    "config/default.yml": stringify({ ...ownDefaults, originals }),
    "config/env-vars.yml": stringify(map),
    ...Object.fromEntries(Object.entries(trees).map(([file, tree]) => [file, JSON.stringify(tree)])),
    ...texts,
  };
  options.resolve = { "kv://": (reference) => secrets[reference] };
  return { files, env, options, expected: { ...expected, originals }, secrets };
}
