import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { valueAt, type Tree } from "../core/basics/tree";
import { printable } from "../core/issues/error";
import { listNames, statOf } from "../io/disk";
import { upwards } from "../io/paths";
import { ownPackages, readManifest } from "../load/package";
import { packageFiles } from "./init-package-files";
import { print, UsageError } from "./terminal";

const DIRECTORY = "node-config";

/** Writes the package that takes node-config's place, and sets the layout. */
export function initNodeConfig(): void {
  const [service] = ownPackages(process.cwd());
  if (!service) throw new UsageError("there is no package.json here or above; run this in the service's directory");
  const { root, options } = service;
  const shown = (path: string): string => printable(relative(process.cwd(), path) || ".");
  const dir = join(root, DIRECTORY);
  if (options.layout !== undefined && options.layout !== "node-config")
    throw new UsageError(`package.json sets the layout ${options.layout}; remove that first. Nothing was written`);
  if (isTaken(dir)) throw new UsageError(`${shown(dir)} holds something else; move it first. Nothing was written`);

  const manifest = readManifest(root);
  mkdirSync(dir, { recursive: true });
  for (const [name, content] of Object.entries(packageFiles(versionFor(manifest)))) {
    const file = join(dir, name);
    const exists = !!statOf(file);
    if (!exists) writeFileSync(file, content, { flag: "wx" });
    print(`${exists ? "kept" : "wrote"} ${shown(file)}`);
  }
  if (options.layout === undefined) {
    setLayout(join(root, "package.json"), manifest);
    print(`set the layout in ${shown(join(root, "package.json"))}`);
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

/** Keeps the file's indentation and line ends. */
function setLayout(file: string, manifest: Tree): void {
  const old = readFileSync(file, "utf8");
  const changed = { ...manifest, confold: { ...(manifest.confold as Tree | undefined), layout: "node-config" } };
  const text = JSON.stringify(changed, null, /^[ \t]+(?=")/m.exec(old)?.[0] ?? 2) + (old.endsWith("\n") ? "\n" : "");
  writeFileSync(file, old.includes("\r\n") ? text.replaceAll("\n", "\r\n") : text);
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
