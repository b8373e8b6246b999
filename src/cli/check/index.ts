import { printable } from "../../core/issues/error";
import { toJson } from "../literals";
import { checkProfileNames } from "../load";
import { openProject } from "../project";
import { counted, hanging, paint, print, UsageError } from "../terminal";
import { checkContainer, findContainer, type Image } from "./against";
import { checkPackage, type Checked } from "./package";
import { printFindings } from "./report";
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
