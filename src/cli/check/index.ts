import { groupBy } from "../../core/basics/tree";
import { issueLines, originLabel, printable } from "../../core/issues/error";
import { toJson } from "../literals";
import { checkProfileNames } from "../load";
import { openProject } from "../project";
import { counted, hanging, pad, paint, print, printError, UsageError } from "../terminal";
import { checkContainer, findContainer, type Image } from "./against";
import { checkPackage, type Checked, type Finding } from "./package";
import { checkWorkspace } from "./workspace";

export interface CheckFlags extends Image {
  readonly strict?: boolean;
  readonly json?: boolean;
  readonly live?: boolean;
  readonly workspaces?: boolean;
  readonly against?: readonly string[];
  readonly container?: string;
}

export async function check(flags: CheckFlags): Promise<void> {
  const { strict, json, workspaces, against, configDir } = flags;
  if (flags.container !== undefined && !against) throw new UsageError("--container needs --against");
  if (configDir !== undefined && !(against && configDir.startsWith("/")))
    throw new UsageError("--config-dir needs --against, and an absolute path in the image");
  const { checked, root, subject } = await (against ? inContainer : workspaces ? inWorkspace : inPackage)(flags);
  const findings = checked.flatMap((one) => one.findings);
  const ok = !findings.some(
    ({ severity, code, isOldName }) => severity === "error" || (strict && (code !== "advice" || isOldName)),
  );
  if (!ok) process.exitCode = 1;
  if (json) return print(toJson({ ok, issues: findings }));
  const problems = checked.flatMap((one) => printFindings(one, root));
  const errors = problems.filter(({ severity }) => severity === "error").length;
  const found =
    problems.length === 0
      ? "no problems"
      : `${counted(errors, "error")}, ${counted(problems.length - errors, "warning")}`;
  print(paint(ok ? "green" : "red", hanging("", `Checked ${printable(subject)}: ${found}.`)));
}

/** What was checked, the directory that paths are shown from, and what the last line calls it. */
interface Outcome {
  readonly checked: readonly Checked[];
  readonly root: string;
  readonly subject: string;
}

async function inPackage({ live, profile }: CheckFlags): Promise<Outcome> {
  const project = await openProject();
  if (profile !== undefined) await checkProfileNames(project, profile.split(","));
  const checked = await checkPackage(project, live, profile);
  const names = [...checked.profiles.keys()];
  const subject = `${counted(names.length, "profile")} (${names.join(", ")})`;
  return { checked: [checked], root: project.location.root, subject };
}

async function inContainer(flags: CheckFlags): Promise<Outcome> {
  const [container, project] = [await findContainer(flags.against!, flags.container), await openProject()];
  const checked = await checkContainer(project, container, flags);
  const subject = `the container ${flags.container ?? container.names[0]} (${[...checked.profiles.keys()].join()})`;
  return { checked: [checked], root: project.location.root, subject };
}

async function inWorkspace({ live, profile }: CheckFlags): Promise<Outcome> {
  const checked = await checkWorkspace(live, profile);
  const count = checked.filter(({ isSkipped }) => !isSkipped).length;
  return { checked, root: process.cwd(), subject: counted(count, "package") };
}

/** One problem, and the profiles that have it. */
interface Shared {
  readonly finding: Finding;
  readonly profiles: string[];
}

/** From this many of one kind in one file, the words are said once and the keys are listed. */
const LISTED_FROM = 3;

/** Prints each problem once, with the profiles that have it, and gives the problems. */
function printFindings({ findings, profiles: checked }: Checked, root: string): Finding[] {
  const shared = groupBy(findings, identityOf)
    .map((same): Shared => ({ finding: same[0]!, profiles: [...new Set(same.map(({ profile }) => profile))] }))
    // Errors come last, where a terminal still shows them.
    .sort((a, b) => b.finding.severity.localeCompare(a.finding.severity));
  const kindOf = ({ finding: { severity, message, hint, origin }, profiles }: Shared) =>
    JSON.stringify([severity, message, hint, origin?.name, profiles]);
  for (const group of groupBy(shared, kindOf)) {
    const canList = group.length >= LISTED_FROM && group.every(({ finding }) => finding.path && finding.origin?.line);
    for (const part of canList ? [group] : group.map((one) => [one]))
      printError(`${describe(part, checked.size, root)}\n`);
  }
  return shared.map(({ finding }) => finding);
}

/** An unknown key is one problem, however many files have it. */
function identityOf({ profile: _, origin, ...rest }: Finding): string {
  return JSON.stringify([rest, rest.code === "unknown-key" && rest.path ? undefined : origin]);
}

function describe(group: readonly Shared[], profileCount: number, root: string): string {
  const { finding, profiles } = group[0]!;
  const who = profiles.length === profileCount && profileCount > 1 ? "every profile" : profiles.join(", ");
  const owner = finding.package === undefined ? "" : `${finding.package}, `;
  const heading = hanging("", printable(`${finding.severity} in ${owner}${who} [${finding.code}]`), process.stderr);
  const indent = (line: string, lead = "    "): string => hanging(lead, line, process.stderr);
  const painted = paint(finding.severity === "error" ? "red" : "yellow", heading, process.stderr);
  if (group.length === 1) {
    const [what, ...rest] = issueLines(finding, root);
    return [painted, indent(what!, "  "), ...rest.map((line) => indent(line))].join("\n");
  }
  const file = originLabel({ kind: finding.origin!.kind, name: finding.origin!.name }, root);
  const [what, ...hints] = issueLines({ ...finding, path: undefined, origin: undefined });
  const keys = group.map(({ finding: { path, origin } }) =>
    indent(printable(path!), `      ${pad(`${origin!.line}:${origin!.column}`, 8)}`),
  );
  return [
    painted,
    indent(what!, "  "),
    indent(printable(`${group.length} times in ${file}:`)),
    ...keys,
    ...hints.map((line) => indent(line)),
  ].join("\n");
}
