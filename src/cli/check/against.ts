import { originLabel, type Issue } from "../../core/issues/error";
import { REDACTED } from "../../core/masking/names";
import { tryLoad } from "../../core/pipeline";
import type { Result } from "../../core/result";
import { createJob } from "../../load/job";
import { committedInputs, committedJob } from "../committed";
import type { Container, Variable } from "../deployment/container";
import { DeployedEnvironment } from "../deployment/deployed-environment";
import { deployedJob, mayComeByPrefix, withMountedSecrets } from "../deployment/deployed-job";
import { VariableKeys } from "../deployment/variable-keys";
import { checkProfileNames, withSettings } from "../load";
import type { Project } from "../project";
import { assumedVariables, misspeltVariables, mountedFiles, profileInDoubt } from "./deployment-warnings";
import { adviceOnFiles, wordsOverNumbers } from "./file-advice";
import type { Checked, Finding } from "./findings";

/** Loads the configuration as the container would. `imageProfile` is the profile that its image sets. */
export async function checkContainer(project: Project, container: Container, imageProfile?: string): Promise<Checked> {
  const { variables, unseen, mounts, errors: manifestErrors } = container.readEnvironment();
  if (imageProfile !== undefined) await checkProfileNames(project, imageProfile.split(","));
  const selection = selectProfile(project, variables, imageProfile);
  if (project.options.sources?.length) unseen.push({ label: "a source of the options module", prefix: "" });

  const keys = new VariableKeys(await tryLoad(committedJob(project, selection.join(","))));
  const env = new DeployedEnvironment(withMountedSecrets(variables, keys), unseen);
  const result = await tryLoad(withSettings(deployedJob(project, env, keys), { findUnknownKeys: true }));

  const isUnset = ({ code, origin }: Issue): boolean => code === "missing" && !origin;
  const place = `the container is at ${originLabel(container.origin, result.root)}`;
  const loadErrors = result.errors
    .filter((issue) => !(isUnset(issue) && issue.path && mayComeByPrefix(env, issue.path, result.settings.envPrefix)))
    .map((issue) => (isUnset(issue) ? { ...issue, hint: [issue.hint, place].filter(Boolean).join("\n") } : issue));
  const warnings = [
    ...result.warnings,
    ...adviceOnFiles(result),
    ...wordsOverNumbers(result),
    ...misspeltVariables(result, env, keys),
    ...profileInDoubt(result, env, container),
    ...assumedVariables(env),
    ...mountedFiles(project, result.profiles.active, mounts),
  ];

  const hide = profileHider(result, env);
  const profile = hide(selection.join(","));
  const finding = (issue: Issue, isError: boolean): Finding => ({
    profile,
    severity: isError ? "error" : "warning",
    ...issue,
    ...(!issue.origin && !issue.path && { message: hide(issue.message), hint: issue.hint && hide(issue.hint) }),
  });
  const findings = [
    ...[...manifestErrors, ...loadErrors].map((issue) => finding(issue, true)),
    ...warnings.map((issue) => finding(issue, !!result.settings.strict && issue.code !== "advice")),
  ];
  return { profiles: new Map([[profile, result.profiles.active]]), findings };
}

/** Puts the image's variable beneath the container's own, and gives the profiles that they select together. */
function selectProfile(project: Project, variables: Map<string, Variable>, imageProfile?: string): readonly string[] {
  const inputs = committedInputs(project, "default");
  const select = (env: DeployedEnvironment) =>
    createJob({ ...inputs, env, options: { ...inputs.options, profile: project.options.profile } }).selection;
  const name = inputs.layout.names.profileVariable;
  if (imageProfile !== undefined && variables.get(name)?.text === undefined)
    variables.set(name, { text: imageProfile, origin: { kind: "env", name } });
  return select(new DeployedEnvironment(variables, [])).names;
}

/** A Secret may choose the profile, and then the profile's name is one of its values. */
function profileHider({ profiles: { selection } }: Result, env: DeployedEnvironment): (text: string) => string {
  const hidden = selection.variables.flatMap((name) => {
    const { text, secret } = env.variables.get(name) ?? {};
    if (!secret || !text) return [];
    return [...(name === selection.by ? selection.names : []), ...text.split(",").map((part) => part.trim())];
  });
  return (text) => hidden.filter(Boolean).reduce((sofar, name) => sofar.replaceAll(name, REDACTED), text);
}
