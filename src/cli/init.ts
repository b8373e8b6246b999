// `init` writes a starter config directory, or the package that takes the place of node-config.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { pathId, valueAt, type Path, type Tree } from "../core/basics/tree";
import { printable } from "../core/issues/error";
import { layerStem } from "../formats/formats";
import { listNames, statOf } from "../io/disk";
import { upwards } from "../io/paths";
import { VARIABLE_MAP_NAMES } from "../layouts/confold";
import { layoutNamed } from "../load/job";
import { locate } from "../load/locate";
import { ownPackages, readManifest } from "../load/package";
import { packageFiles } from "./init-package-files";
import { print, UsageError } from "./terminal";

const STARTER = {
  "default.yml":
    "# Every setting, with the value that is right most often.\nhttp:\n  host: localhost\n  port: 3000\ndb:\n  password: local-only\nlogLevel: debug\n",
  "production.yml": "# Only what differs when ENV or NODE_ENV is production.\nhttp:\n  host: 0.0.0.0\nlogLevel: info\n",
  "env-vars.yml":
    "# Which variable overrides which key.\nhttp:\n  port: PORT\ndb:\n  password: { __name: DB_PASSWORD, __required: [production] }\nlogLevel: LOG_LEVEL\n",
  ".gitignore": "# One person's settings, such as default.local.yml.\n*.local.*\n",
};

const NEXT_STEP = `
Next, in your service:

  import { getConfig } from "confold";
  const config = getConfig(import.meta.url);

Then see what it gets with: npx confold show`;

const shown = (path: string): string => printable(relative(process.cwd(), path) || ".");

export function init(): void {
  const location = locate(process.cwd());
  // A starter's production.yml would change what an existing directory gives.
  if (location.dir !== undefined && listNames(location.dir))
    return print(`${shown(location.dir)} is a config directory already; nothing was written.\n${NEXT_STEP}`);
  const dir = resolve(location.root, location.options.dir ?? "config");
  mkdirSync(dir, { recursive: true });
  const layerOf = (name: string): string => {
    const stem = layerStem(name)?.toLowerCase() ?? name;
    return VARIABLE_MAP_NAMES.includes(stem) ? VARIABLE_MAP_NAMES[0]! : stem;
  };
  const { variableMap } = layoutNamed(location.options.layout).names;
  const taken = listNames(dir)!.map(layerOf);
  for (const [name, content] of Object.entries(STARTER).filter(([other]) => !taken.includes(layerOf(other)))) {
    const file = join(dir, name.replace(VARIABLE_MAP_NAMES[0]!, variableMap));
    writeFileSync(file, content, { flag: "wx" });
    print(`wrote ${shown(file)}`);
  }
  print(NEXT_STEP);
}

const DIRECTORY = "node-config";

/** Writes the package that takes node-config's place, and sets the layout. */
export function initNodeConfig(): void {
  const [service] = ownPackages(process.cwd());
  if (!service) throw new UsageError("there is no package.json here or above; run this in the service's directory");
  const { root, options } = service;
  const dir = join(root, DIRECTORY);
  if (options.layout !== undefined && options.layout !== "node-config")
    throw new UsageError(`package.json sets the layout ${options.layout}; remove that first. Nothing was written`);
  if (isTaken(dir)) throw new UsageError(`${shown(dir)} holds something else; move it first. Nothing was written`);

  const manifest = readManifest(root);
  if (options.layout === undefined) {
    addToPackageJson(root, ["confold", "layout"], "node-config");
    print(`set the layout in ${shown(join(root, "package.json"))}`);
  }
  mkdirSync(dir, { recursive: true });
  for (const [name, content] of Object.entries(packageFiles(versionFor(manifest)))) {
    const file = join(dir, name);
    const exists = !!statOf(file);
    if (!exists) writeFileSync(file, content, { flag: "wx" });
    print(`${exists ? "kept" : "wrote"} ${shown(file)}`);
  }
  const where = shown(root) === "." ? "" : `, in ${shown(root)}`;
  print(`\nNext, install it in place of node-config${where}:\n\n  ${installCommand(root, manifest)}`);
}

function isTaken(dir: string): boolean {
  if (!statOf(dir) || listNames(dir)?.length === 0) return false;
  return !listNames(dir)?.includes("package.json") || readManifest(dir, true).name !== "config";
}

/** A dependency shares the package only if its range allows the version, so this is the last of the major in use. */
function versionFor(manifest: Tree): string {
  const range = valueAt(manifest, ["dependencies", "config"]) ?? valueAt(manifest, ["devDependencies", "config"]);
  return `${/^[\^~>=v ]*(\d+)/.exec(String(range))?.[1] ?? 3}.999.0`;
}

/** Adds a field that package.json does not have yet. It only inserts text, so the rest of the file stays as it is. */
function addToPackageJson(root: string, path: Path, value: unknown): void {
  const file = join(root, "package.json");
  const old = readFileSync(file, "utf8");
  const end = endOfObject(old, path.slice(0, -1));
  if (end === undefined && path.length > 1) return addToPackageJson(root, path.slice(0, -1), { [path.at(-1)!]: value });

  const [before, after] = [old.slice(0, end).trimEnd(), old.slice(old.slice(0, end).trimEnd().length)];
  const [, lineEnd = "", indent = ""] = /(\r?\n)([ \t]*)"/.exec(old) ?? [];
  const isOnOneLine = !/^\s*\n/.test(after);
  const field = `${JSON.stringify(path.at(-1))}: ${JSON.stringify(value, null, isOnOneLine ? "" : indent)}`;
  const lines = isOnOneLine ? ` ${field}` : `\n${field}`.replaceAll("\n", lineEnd + indent.repeat(path.length));
  const text = before + (before.endsWith("{") ? "" : ",") + lines + after;
  try {
    JSON.parse(text.trimStart());
  } catch {
    throw new UsageError(`${shown(file)} is not plain JSON in UTF-8; add ${path.join(".")} to it by hand`);
  }
  writeFileSync(file, text);
}

/** The offset of the brace that closes the object at `path` in a JSON text. */
function endOfObject(json: string, path: Path): number | undefined {
  const keys: string[] = [];
  let lastString = "";
  for (const { 0: token, index } of json.matchAll(/"(?:[^"\\]|\\.)*"|[{}[\]]/g)) {
    if (token === "}" && pathId(keys.slice(1)) === pathId(path)) return index;
    if (token === "{" || token === "[") keys.push(lastString);
    else if (token === "}" || token === "]") keys.pop();
    else lastString = token.slice(1, -1);
  }
  return undefined;
}

function installCommand(root: string, manifest: Tree): string {
  const npm = `npm install config@file:./${DIRECTORY}`;
  const commands = [
    ["pnpm", "pnpm-lock.yaml", `pnpm add config@link:./${DIRECTORY}`],
    ["yarn", "yarn.lock", `yarn add config@link:./${DIRECTORY}`],
    ["npm", "package-lock.json", npm],
  ] as const;
  const declared = commands.filter(([name]) => String(manifest.packageManager).startsWith(`${name}@`));
  const locked = upwards(root).flatMap((dir) => commands.filter(([, lockfile]) => statOf(join(dir, lockfile))));
  return [...declared, ...locked][0]?.[2] ?? npm;
}
