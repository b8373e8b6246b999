// A node-config directory often holds files of other tools too. node-config never looks at them, but the commands
// that go through every profile would take them for profiles, and run them.
import { printable, type Issue } from "../core/issues/error";
import { listNames } from "../io/disk";
import type { Project } from "./project";
import { hanging, printError } from "./terminal";

import { join, relative } from "node:path";

const CODE = "(?:[cm]?js|ts)";
const EXAMPLE = "(?:example|sample|template|tmpl|dist)";

/** A host's file has dots too, as in `web1.example.com.json`, so a dot alone says nothing. */
const NO_PROFILE = [
  `(?:[._-]${EXAMPLE}|^example|^sample)\\.[^.]+$`,
  `\\.(?:config|conf|setup|spec|test|types?|d)\\.${CODE}$`,
  `^(?:webpack|rollup|vite|jest|karma|babel|eslint|postcss|gulp)(?:file)?(?:[._-].*)?\\.${CODE}$`,
  `^(?:index|config|schema|types?|utils?|helpers?|paths|polyfills|constants|knexfile)\\.${CODE}$`,
  "(?:^|\\.)schema\\.json$",
  "^(?:package|package-lock|[jt]sconfig(?:\\..+)?)\\.json$",
].join("|");

export function usesNodeConfigLayout({ options, location }: Project): boolean {
  return (options.layout ?? location.options.layout) === "node-config";
}

/** Whether the file is plainly no profile. It still is one when `selected` names it. */
export function isSkipped(project: Project, name: string, selected: readonly string[] = []): boolean {
  return usesNodeConfigLayout(project) && new RegExp(NO_PROFILE, "i").test(name) && !selected.includes(stemOf(name));
}

/** Those of `names` that have a file which is skipped unless it is asked for. */
export function skippedStems(project: Project, names: readonly string[]): string[] {
  return fileNames(project)
    .filter((name) => isSkipped(project, name))
    .map(stemOf)
    .filter((stem) => names.includes(stem));
}

function stemOf(name: string): string {
  return name.slice(0, name.lastIndexOf("."));
}

export function printSkippedFiles(project: Project): void {
  const skipped = fileNames(project).filter((name) => isSkipped(project, name));
  if (skipped.length === 0) return;
  const dir = relative(process.cwd(), project.location.dir!) || ".";
  const message = `skipped these files in ${dir}, which are not profiles: ${skipped.join(", ")}`;
  printError(hanging("note: ", printable(message), process.stderr));
}

/** Some services commit only an example of their defaults, for each developer to copy. */
export function adviceOnExample(project: Project): Issue[] {
  const names = usesNodeConfigLayout(project) ? fileNames(project) : [];
  const isExample = (name: string): boolean =>
    new RegExp(`^default(?:\\.\\w+)?[._-]${EXAMPLE}(?:\\.\\w+)?$|^${EXAMPLE}[._-]default\\.\\w+$`, "i").test(name);
  const example = names.find(isExample);
  if (example === undefined || names.some((name) => /^default\.\w+$/.test(name) && !isExample(name))) return [];
  return [
    {
      code: "advice",
      message: "there is no default file, only an example of one, which is not read",
      origin: { kind: "file", name: join(project.location.dir!, example) },
      hint: `copy it to ${example.replace(new RegExp(`[._-]${EXAMPLE}|^${EXAMPLE}[._-]`, "i"), "")}`,
    },
  ];
}

function fileNames({ location: { dir } }: Project): string[] {
  return (dir === undefined ? [] : (listNames(dir) ?? [])).filter((name) => !name.startsWith("."));
}
