import { issueLines, printable, type Issue } from "../core/issues/error";
import { originLabel } from "../core/issues/origin";
import { tryLoad } from "../core/pipeline";
import { groupBy } from "../core/values/group-by";
import { committedJob } from "./committed";
import { adviceOnFiles } from "./file-advice";
import { toJson } from "./literals";
import { allProfiles, liveJob, openProject, withSettings } from "./project";
import { counted, hanging, pad, paint, print, printError } from "./terminal";

export interface CheckFlags {
  readonly strict?: boolean;
  readonly json?: boolean;
  readonly live?: boolean;
}

type Finding = Issue & { readonly profile: string; readonly severity: "error" | "warning" };

/** One problem, and the profiles that have it. */
interface Shared {
  readonly finding: Finding;
  readonly profiles: string[];
}

/** From this many of one kind in one file, the words are said once and the keys are listed. */
const LISTED_FROM = 3;

export async function check({ strict, json, live }: CheckFlags): Promise<void> {
  const project = await openProject();
  const { location, schema } = project;
  const jobs = live
    ? [liveJob(project)]
    : (await allProfiles(project)).map((profile) => committedJob(location, { schema, profile }));
  const findings: Finding[] = [];
  for (const job of jobs) {
    // Under package.json's own `strict` the warnings are among the errors, as they would be for the service.
    const result = await tryLoad(withSettings(job, { findUnknownKeys: true }));
    const [errors, warnings] = [result.errors, [...result.warnings, ...adviceOnFiles(result)]];
    const profile = job.selection.names.join(",");
    for (const issue of errors) findings.push({ profile, severity: "error", ...issue });
    for (const issue of warnings) findings.push({ profile, severity: "warning", ...issue });
  }
  const ok = !findings.some(({ severity, code }) => severity === "error" || (strict && code !== "advice"));
  if (!ok) process.exitCode = 1;
  if (json) return print(toJson({ ok, issues: findings }));

  const shared = groupBy(findings, identityOf)
    .map((same): Shared => ({ finding: same[0]!, profiles: [...new Set(same.map(({ profile }) => profile))] }))
    // Errors come last, where a terminal still shows them.
    .sort((a, b) => b.finding.severity.localeCompare(a.finding.severity));
  const kindOf = ({ finding: { severity, message, hint, origin }, profiles }: Shared) =>
    JSON.stringify([severity, message, hint, origin?.name, profiles]);
  for (const group of groupBy(shared, kindOf)) {
    const canList = group.length >= LISTED_FROM && group.every(({ finding }) => finding.path && finding.origin?.line);
    for (const part of canList ? [group] : group.map((one) => [one]))
      printError(`${describe(part, jobs.length, project.location.root)}\n`);
  }
  const [errors, warnings] = ["error", "warning"].map(
    (kind) => shared.filter(({ finding }) => finding.severity === kind).length,
  );
  const found = shared.length === 0 ? "no problems" : `${counted(errors!, "error")}, ${counted(warnings!, "warning")}`;
  const names = printable(jobs.map(({ selection }) => selection.names.join(",")).join(", "));
  print(paint(ok ? "green" : "red", hanging("", `Checked ${counted(jobs.length, "profile")} (${names}): ${found}.`)));
}

/** An unknown key is one problem, however many files have it. */
function identityOf({ profile: _, origin, ...rest }: Finding): string {
  return JSON.stringify([rest, rest.code === "unknown-key" && rest.path ? undefined : origin]);
}

function describe(group: readonly Shared[], profileCount: number, root: string): string {
  const { finding, profiles } = group[0]!;
  const who = profiles.length === profileCount && profileCount > 1 ? "every profile" : profiles.join(", ");
  const heading = hanging("", printable(`${finding.severity} in ${who} [${finding.code}]`), process.stderr);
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
