// A node-config directory often holds files of other tools too. node-config never looks at them, but the commands
// that go through every profile would take them for profiles, and run them.
import { relative } from "node:path";
import { printable } from "../core/issues/error";
import { listNames } from "../io/disk";
import { layoutOf, type Project } from "./project";
import { hanging, printError } from "./terminal";

const CODE = "(?:[cm]?js|ts)";
export const EXAMPLE = "(?:example|sample|template|tmpl|dist)";

/** A host's file has dots too, as in `web1.example.com.json`, so a dot alone says nothing. */
const NO_PROFILE = [
  `(?:[._-]${EXAMPLE}|^example|^sample)\\.[^.]+$`,
  `\\.(?:config|conf|setup|spec|test|types?|d)\\.${CODE}$`,
  `^(?:webpack|rollup|vite|jest|karma|babel|eslint|postcss|gulp)(?:file)?(?:[._-].*)?\\.${CODE}$`,
  `^(?:index|config|schema|types?|utils?|helpers?|paths|polyfills|constants|knexfile)\\.${CODE}$`,
  "(?:^|\\.)schema\\.json$",
  "^(?:package|package-lock|[jt]sconfig(?:\\..+)?)\\.json$",
].join("|");

/** Whether the file is plainly no profile. It still is one when `selected` names it. */
export function isSkipped(project: Project, name: string, selected: readonly string[] = []): boolean {
  return (
    !!layoutOf(project).mayHoldOtherFiles && new RegExp(NO_PROFILE, "i").test(name) && !selected.includes(stemOf(name))
  );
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

export function fileNames({ location: { dir } }: Project): string[] {
  return (dir === undefined ? [] : (listNames(dir) ?? [])).filter((name) => !name.startsWith("."));
}
