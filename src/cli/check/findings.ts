import type { Job } from "../../core/draft/context";
import type { Issue } from "../../core/issues/error";
import { tryLoad } from "../../core/pipeline";
import { committedJob } from "../committed";
import { allProfiles, liveJob, withSettings } from "../load";
import type { Project } from "../project";
import { printSkippedFiles } from "../skipped-files";
import { adviceOnDirectory } from "./directory-advice";
import { adviceOnFiles, wordsOverNumbers } from "./file-advice";
import { withNearVariables } from "./near-variables";

/** One problem of one profile. In a workspace it also names the package. */
export interface Finding extends Issue {
  readonly package?: string;
  readonly profile: string;
  readonly severity: "error" | "warning";
}

/** What was found in the profiles of one package. */
export interface Checked {
  /** By the name of each profile that was loaded, the profiles that it is made of. */
  readonly profiles: ReadonlyMap<string, readonly string[]>;
  readonly findings: Finding[];
  /** The package has no configuration to check, and only got advice. */
  readonly isSkipped?: boolean;
}

/** Loads each profile, and looks for unknown keys as `strict` does. */
export async function checkPackage(
  project: Project,
  live?: boolean,
  only?: string,
  pathsFrom?: string,
): Promise<Checked> {
  const profiles = new Map<string, readonly string[]>();
  const findings = adviceOnDirectory(project).map((issue): Finding => ({
    profile: "default",
    severity: "warning",
    ...issue,
  }));
  for (const job of await jobsToCheck(project, live, only)) {
    const result = await tryLoad(withSettings(job, { findUnknownKeys: true, pathsFrom }));
    const profile = job.selection.names.join(",");
    profiles.set(profile, result.profiles.active);
    // Under the package's own `strict` the warnings are among the errors, as they would be for the service.
    for (const issue of withNearVariables(result)) findings.push({ profile, severity: "error", ...issue });
    for (const issue of [...result.warnings, ...adviceOnFiles(result), ...wordsOverNumbers(result)])
      findings.push({ profile, severity: "warning", ...issue });
  }
  return { profiles, findings };
}

async function jobsToCheck(project: Project, live?: boolean, only?: string): Promise<Job[]> {
  if (live) return [liveJob(project, only)];
  if (only !== undefined) return [committedJob(project, only)];
  printSkippedFiles(project);
  return (await allProfiles(project)).map((profile) => committedJob(project, profile));
}
