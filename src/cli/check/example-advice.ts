import { join } from "node:path";
import type { Issue } from "../../core/issues/error";
import { layoutOf, type Project } from "../project";
import { EXAMPLE, fileNames } from "../skipped-files";

/** Some services commit only an example of their defaults, for each developer to copy. */
export function adviceOnExample(project: Project): Issue[] {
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
