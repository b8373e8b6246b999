// `init` writes a starter config directory, or the package that takes the place of node-config.
import { join, resolve } from "node:path";
import { valueAt, type Tree } from "../../core/basics/tree";
import { layerStem } from "../../formats/formats";
import { listNames, statOf } from "../../io/disk";
import { upwards } from "../../io/paths";
import { VARIABLE_MAP_NAMES } from "../../layouts/confold";
import { layoutNamed } from "../../load/job";
import { locate, ownPackages, readManifest } from "../../load/package";
import { packageFiles } from "./node-config-files";
import { print, UsageError } from "../terminal";
import { Changes, shown } from "../write";

export const STARTER = {
  "default.yml":
    "# Every setting, with the value that is right most often.\n\nhttp:\n  host: localhost\n  port: 3000\ndb:\n  password: local-only\nlogLevel: debug\n",
  "production.yml":
    "# Only what differs when ENV or NODE_ENV is production.\n\nhttp:\n  host: 0.0.0.0\nlogLevel: info\n",
  "env-vars.yml":
    "# Which variable overrides which key.\n\nhttp:\n  port: PORT\ndb:\n  password: { __name: DB_PASSWORD, __required: [production] }\nlogLevel: LOG_LEVEL\n",
  ".gitignore": "# One person's settings, such as default.local.yml.\n*.local.*\n",
};

export const NEXT_STEP = `
Next, in your service:

  import { getConfig } from "confold";
  const config = getConfig(import.meta.url);

See what it gets with: npx confold show
For types and completion in your editor, run: npx confold init --types`;

export async function init(): Promise<void> {
  const log = await Changes.make(writeStarter);
  print(`${log.join("\n") || "There is a config directory already; nothing was written."}\n${NEXT_STEP}`);
}

export function writeStarter(changes: Changes): void {
  const location = locate(process.cwd());
  // A starter's production.yml would change what an existing directory gives.
  if (location.dir !== undefined && listNames(location.dir)) return;
  const dir = resolve(location.root, location.options.dir ?? "config");
  const layerOf = (name: string): string => {
    const stem = layerStem(name)?.toLowerCase() ?? name;
    return VARIABLE_MAP_NAMES.includes(stem) ? VARIABLE_MAP_NAMES[0]! : stem;
  };
  const { variableMap } = layoutNamed(location.options.layout).names;
  const taken = (listNames(dir) ?? []).map(layerOf);
  for (const [name, content] of Object.entries(STARTER).filter(([other]) => !taken.includes(layerOf(other))))
    changes.write(join(dir, name.replace(VARIABLE_MAP_NAMES[0]!, variableMap)), content);
}

const DIRECTORY = "node-config";

/** Writes the package that takes node-config's place, and sets the layout. */
export async function initNodeConfig(): Promise<void> {
  const [service] = ownPackages(process.cwd());
  if (!service) throw new UsageError("there is no package.json here or above; run this in the service's directory");
  const { root, options } = service;
  const dir = join(root, DIRECTORY);
  if (options.layout !== undefined && options.layout !== "node-config")
    throw new UsageError(`package.json sets the layout ${options.layout}; remove that first. Nothing was written`);
  if (isTaken(dir)) throw new UsageError(`${shown(dir)} holds something else; move it first. Nothing was written`);

  const manifest = readManifest(root);
  const log = await Changes.make((changes) => {
    if (options.layout === undefined) changes.setInPackageJson(root, ["confold", "layout"], "node-config");
    for (const [name, content] of Object.entries(packageFiles(dropInVersion(manifest))))
      if (!statOf(join(dir, name))) changes.write(join(dir, name), content);
  });
  print(log.join("\n") || `${shown(dir)} is there already; nothing was written.`);
  const where = shown(root) === "." ? "" : `, in ${shown(root)}`;
  print(`\nNext, install it in place of node-config${where}:\n\n  ${installCommand(root, manifest)}`);
}

function isTaken(dir: string): boolean {
  if (!statOf(dir) || listNames(dir)?.length === 0) return false;
  return !listNames(dir)?.includes("package.json") || readManifest(dir, true).name !== "config";
}

/** A dependency shares the package only if its range allows the version, so this is the last of the major in use. */
function dropInVersion(manifest: Tree): string {
  const range = valueAt(manifest, ["dependencies", "config"]) ?? valueAt(manifest, ["devDependencies", "config"]);
  return `${/^[\^~>=v ]*(\d+)/.exec(String(range))?.[1] ?? 3}.999.0`;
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
