import { join } from "node:path";
import type { Issue } from "../../core/issues/error";
import { isNamedForSops } from "../../sources/files/read-file";
import { layoutOf, type Project } from "../project";
import { EXAMPLE, fileNames } from "../skipped-files";

/** Advice on files that no profile reads. */
export function adviceOnDirectory(project: Project): Issue[] {
  return [...adviceOnExample(project), ...adviceOnSopsFiles(project)];
}

function adviceOnSopsFiles(project: Project): Issue[] {
  return (layoutOf(project).skipsSopsFiles ? fileNames(project) : []).filter(isNamedForSops).map((name) => ({
    code: "advice",
    message: "this layout does not read a .sops file",
    origin: { kind: "file", name: join(project.location.dir!, name) },
    hint: `encrypt ${name.replace(/\.sops(?=\.\w+$)/i, "")} itself, or read this file with file()`,
  }));
}

/** Some services commit only an example of their defaults, for each developer to copy. */
function adviceOnExample(project: Project): Issue[] {
  const names = layoutOf(project).mayHoldOtherFiles ? fileNames(project) : [];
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
