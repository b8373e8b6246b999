import { groupBy } from "../../core/basics/tree";
import { issueLines, originLabel, printable } from "../../core/issues/error";
import { hanging, pad, paint, printError } from "../terminal";
import type { Checked, Finding } from "./package";

/** One problem, and the profiles that have it. */
interface Shared {
  readonly finding: Finding;
  readonly profiles: string[];
}

/** From this many of one kind in one file, the words are said once and the keys are listed. */
const LISTED_FROM = 3;

const COLOURS = { advice: "cyan", warning: "yellow", error: "red" } as const;

export type FindingKind = keyof typeof COLOURS;

/** Advice fails no check. What `--strict` fails on is a warning there. */
export function kindOfFinding({ severity, code, failsStrictCheck }: Finding, strict?: boolean): FindingKind {
  return severity === "warning" && code === "advice" && !(strict && failsStrictCheck) ? "advice" : severity;
}

/** Prints each problem once, with the profiles that have it, and gives the problems. */
export function printFindings({ findings, profiles: checked }: Checked, root: string, strict?: boolean): Finding[] {
  const rankOf = ({ finding }: Shared): number => Object.keys(COLOURS).indexOf(kindOfFinding(finding, strict));
  const shared = groupBy(findings, identityOf)
    .map((same): Shared => ({ finding: same[0]!, profiles: [...new Set(same.map(({ profile }) => profile))] }))
    // Errors come last, where a terminal still shows them.
    .sort((a, b) => rankOf(a) - rankOf(b));
  const kindOf = ({ finding: { severity, message, hint, origin }, profiles }: Shared) =>
    JSON.stringify([severity, message, hint, origin?.name, profiles]);
  for (const group of groupBy(shared, kindOf)) {
    const canList = group.length >= LISTED_FROM && group.every(({ finding }) => finding.path && finding.origin?.line);
    for (const part of canList ? [group] : group.map((one) => [one]))
      printError(`${describe(part, kindOfFinding(part[0]!.finding, strict), checked.size, root)}\n`);
  }
  return shared.map(({ finding }) => finding);
}

/** An unknown key is one problem, however many files have it. */
function identityOf({ profile: _, origin, ...rest }: Finding): string {
  return JSON.stringify([rest, rest.code === "unknown-key" && rest.path ? undefined : origin]);
}

function describe(group: readonly Shared[], kind: FindingKind, profileCount: number, root: string): string {
  const { finding, profiles } = group[0]!;
  const who = profiles.length === profileCount && profileCount > 1 ? "every profile" : profiles.join(", ");
  const owner = finding.package === undefined ? "" : `${finding.package}, `;
  const heading = hanging("", printable(`${kind} in ${owner}${who} [${finding.code}]`), process.stderr);
  const indent = (line: string, lead = "    "): string => hanging(lead, line, process.stderr);
  const painted = paint(COLOURS[kind], heading, process.stderr);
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
