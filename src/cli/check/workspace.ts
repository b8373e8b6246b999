import { dirname, join, relative } from "node:path";
import { childOf, type Tree } from "../../core/basics/tree";
import { Environment, profileId, selectProfiles } from "../../core/draft/environment";
import { toConfigError } from "../../core/issues/boundary";
import { fail, readingFrom } from "../../core/issues/error";
import { profileProblem } from "../../core/stages/check-profiles";
import { parseDocument } from "../../formats/formats";
import { readText, statOf } from "../../io/disk";
import { upwards } from "../../io/paths";
import { locate, readManifest } from "../../load/package";
import { openProject } from "../project";
import { checkPackage, type Checked, type Finding } from "./package";

/** Checks every package of the workspace that has a configuration. One that cannot be opened does not stop the rest. */
export async function checkWorkspace(live?: boolean, profile?: string): Promise<Checked[]> {
  const packages = new Map<string, Checked>();
  for (const dir of workspacePackages(process.cwd())) {
    let name = relative(process.cwd(), dir) || ".";
    let checked: Checked | undefined;
    try {
      const manifest = readManifest(dir);
      if (typeof manifest.name === "string" && !packages.has(manifest.name)) name = manifest.name;
      const location = locate(dir);
      if (location.root !== dir) continue;
      if (location.dir === undefined && manifest.confold === undefined) {
        checked = adviceOnUnusedDirectory(dir, manifest);
      } else {
        checked = await checkPackage(await openProject(dir), live, profile, process.cwd());
      }
    } catch (error) {
      const { issues } = toConfigError(error);
      const findings = issues.map((issue): Finding => ({ profile: "default", severity: "error", ...issue }));
      checked = { profiles: new Map(), findings };
    }
    if (checked) packages.set(name, checked);
  }
  if ([...packages.values()].every(({ isSkipped }) => isSkipped))
    fail("no-config", "no package of the workspace has a config directory");
  if (!live && profile === undefined) checkSharedProfiles(packages);
  return [...packages].map(([name, checked]) => ({
    ...checked,
    findings: checked.findings.map((one) => ({ package: name, ...one })),
  }));
}

/** A package that uses confold, and whose config directory has no default file, probably has a typo in that name. */
function adviceOnUnusedDirectory(dir: string, manifest: Tree): Checked | undefined {
  const origin = { kind: "file", name: join(dir, "config") } as const;
  if (childOf(manifest.dependencies, "confold") === undefined || !statOf(origin.name)?.isDirectory()) return undefined;
  const message = "the package depends on confold, but this directory has no default file, so it is not checked";
  const hint = 'add default.yml; or, if the directory is node-config\'s, set layout: "node-config"';
  const finding: Finding = { profile: "default", severity: "warning", code: "advice", message, origin, hint };
  return { profiles: new Map(), findings: [finding], isSkipped: true };
}

/** Under `ENV=preview`, a package with only a production file runs on its defaults, while its sibling runs as production. */
function checkSharedProfiles(packages: ReadonlyMap<string, Checked>): void {
  const builtOnProduction = new Map<string, string>();
  for (const [name, { profiles }] of packages) {
    for (const [profile, active] of profiles) {
      if (profile !== "production" && active.includes("production") && !builtOnProduction.has(profile))
        builtOnProduction.set(profile, name);
    }
  }
  for (const { profiles, findings } of packages.values()) {
    const available = new Set([...profiles.keys()].filter((name) => name !== "default"));
    for (const [profile, sibling] of builtOnProduction) {
      if ([...available].map(profileId).includes(profileId(profile))) continue;
      const selection = selectProfiles({ ENV: profile });
      const choice = { selection, available, active: [profile], found: new Set<string>() };
      const problem = profileProblem({ profiles: choice, env: new Environment({}), root: "" });
      const hint = `${sibling} builds it on production; add ${profile}.yml with "$extends: production", here or in a shared base`;
      if (problem) findings.push({ profile, severity: problem.isError ? "error" : "warning", ...problem.issue, hint });
    }
  }
}

/** The root of the nearest npm, Yarn or pnpm workspace, and then the directories of its packages. */
function workspacePackages(from: string): string[] {
  const { globSync } = require("tinyglobby") as typeof import("tinyglobby");
  for (const root of upwards(from)) {
    const patterns = patternsAt(root)?.map((pattern) => `${pattern.replace(/\/+$/, "")}/package.json`);
    if (!patterns) continue;
    const manifests = globSync(["package.json", ...patterns], {
      cwd: root,
      ignore: ["**/node_modules/**"],
      expandDirectories: false,
    });
    return manifests.map((file) => dirname(join(root, file))).sort();
  }
  return fail("no-config", "this is not inside a workspace", {
    hint: 'a workspace has "workspaces" in its package.json, or a pnpm-workspace.yaml',
  });
}

function patternsAt(dir: string): string[] | undefined {
  const pnpm = join(dir, "pnpm-workspace.yaml");
  const inPnpm =
    statOf(pnpm) &&
    readingFrom({ kind: "file", name: pnpm }, () => parseDocument(readText(pnpm), "yaml").values.packages);
  // A broken package.json on the way up is reported with its own package.
  const listed = inPnpm ?? (statOf(join(dir, "package.json")) && readManifest(dir, true).workspaces);
  const patterns = childOf(listed, "packages") ?? listed;
  return Array.isArray(patterns) ? patterns.map(String) : undefined;
}
