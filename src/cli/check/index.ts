import { printable } from "../../core/issues/error";
import { toJson } from "../literals";
import { checkProfileNames } from "../load";
import { openProject } from "../project";
import { counted, hanging, paint, print, UsageError } from "../terminal";
import { checkContainer, findContainer, type Image } from "./against";
import { checkPackage, type Checked, type Finding } from "./package";
import { kindOfFinding, printFindings, type FindingKind } from "./report";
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
  const { strict, json, against, configDir } = flags;
  if (flags.container !== undefined && !against) throw new UsageError("--container needs --against");
  if (configDir !== undefined && !(against && configDir.startsWith("/")))
    throw new UsageError("--config-dir needs --against, and an absolute path in the image");
  const { checked, root, subject } = await checkerFor(flags)(flags);
  const findings = checked.flatMap((one) => one.findings);
  const kinds = findings.map((finding) => kindOfFinding(finding, strict));
  const ok = !kinds.includes("error") && !(strict && kinds.includes("warning"));
  if (!ok) process.exitCode = 1;
  if (json) return print(toJson({ ok, issues: findings.map(publicFields) }));
  const printed = checked.flatMap((one) => printFindings(one, root, strict));
  const found = summaryOf(printed.map((finding) => kindOfFinding(finding, strict)));
  print(paint(ok ? "green" : "red", hanging("", `Checked ${printable(subject)}: ${found}.`)));
}

function publicFields({ package: name, profile, severity, code, message, path, origin, hint }: Finding): Finding {
  return { package: name, profile, severity, code, message, path, origin, hint };
}

function checkerFor({ against, workspaces }: CheckFlags): (flags: CheckFlags) => Promise<Outcome> {
  if (against) return inContainer;
  return workspaces ? inWorkspace : inPackage;
}

function summaryOf(kinds: readonly FindingKind[]): string {
  const count = (kind: FindingKind): number => kinds.filter((other) => other === kind).length;
  const problems = `${counted(count("error"), "error")}, ${counted(count("warning"), "warning")}`;
  const advice = count("advice") > 0 ? `, ${counted(count("advice"), "piece")} of advice` : "";
  return (count("error") + count("warning") > 0 ? problems : "no problems") + advice;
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
  const container = await findContainer(flags.against!, flags.container);
  const project = await openProject();
  const checked = await checkContainer(project, container, flags);
  const subject = `the container ${flags.container ?? container.names[0]} (${[...checked.profiles.keys()].join()})`;
  return { checked: [checked], root: project.location.root, subject };
}

async function inWorkspace({ live, profile }: CheckFlags): Promise<Outcome> {
  const checked = await checkWorkspace(live, profile);
  const count = checked.filter(({ isSkipped }) => !isSkipped).length;
  return { checked, root: process.cwd(), subject: counted(count, "package") };
}
