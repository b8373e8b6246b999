// `check --against`: loads the configuration as one container of a deployment would.
import { posix } from "node:path";
import { fail, originLabel, type Issue, type Origin } from "../../core/issues/error";
import { variableName } from "../../core/keys/key-index";
import { REDACTED } from "../../core/secret-text/names";
import { tryLoad } from "../../core/pipeline";
import type { Result } from "../../core/result";
import { committedInputs } from "../committed";
import { composeServices } from "../deployment/compose";
import type { Container } from "../deployment/container";
import { DeployedEnvironment, deployedJob, VariableKeys, withMountedSecrets } from "../deployment/deployed-job";
import { kubernetesContainers } from "../deployment/kubernetes";
import { readManifests, RENDER_CHART, STANDARD_INPUT, type Field } from "../deployment/manifests";
import { guessConfigPath, withMounts } from "../deployment/mounts";
import { serviceMismatch } from "../generate/declarations";
import { checkProfileNames, withSettings } from "../load";
import type { Project } from "../project";
import { UsageError } from "../terminal";
import { warningsOf, type Checked, type Finding } from "./package";
import { unreadVariables } from "./unread-variables";

const RENDER_KUSTOMIZATION = "render a kustomization first: kustomize build DIR | confold check --against -";

/** The container that `wanted` names in these files, or else the only one that is not an init container. */
export async function findContainer(files: readonly string[], wanted?: string): Promise<Container> {
  const documents: Field[] = [];
  for (const file of new Set(files)) documents.push(...(await readManifests(file)));
  const all = [...kubernetesContainers(documents), ...composeServices(documents)];
  if (all.length === 0) {
    const where = files.map((file) => (file === "-" ? STANDARD_INPUT : file)).join(", ");
    const hint = `${RENDER_CHART}\n${RENDER_KUSTOMIZATION}`;
    fail("missing", `there is no Kubernetes container or Compose service in ${where}`, { hint });
  }
  const fitting = all.filter(({ names, isInit }) => (wanted === undefined ? !isInit : names.includes(wanted)));
  if (fitting.length === 1) return fitting[0]!;
  const ownName = (container: Container): string =>
    container.names.find((name) => all.every((other) => other === container || !other.names.includes(name))) ??
    container.names.at(-1)!;
  const choices = (wanted !== undefined && fitting.length > 0 ? fitting : all).map(ownName);
  if (wanted !== undefined && fitting.length === 0)
    throw new UsageError(`there is no container ${wanted}; --container takes ${choices.join(", ")}`);
  if (new Set(choices).size === 1)
    throw new UsageError(`the container ${choices[0]} is defined more than once; ${RENDER_KUSTOMIZATION}`);
  throw new UsageError(`there are several containers; choose one with --container: ${choices.join(", ")}`);
}

/** What the manifest cannot tell about the image: the profile that it sets, and where it has the config directory. */
export interface Image {
  readonly profile?: string;
  readonly configDir?: string;
}

export async function checkContainer(project: Project, container: Container, image: Image): Promise<Checked> {
  const { variables, unseen, mounts, errors: manifestErrors } = container.readSetup();
  if (project.options.sources?.length) unseen.push({ label: "a source of the options module", prefix: "" });
  const committed = committedInputs(project, "default");
  const configDir = image.configDir ? posix.resolve(image.configDir) : guessConfigPath(project, mounts);
  const inputs = configDir ? withMounts(committed, mounts, configDir) : committed;

  if (image.profile !== undefined) {
    await checkProfileNames(project, image.profile.split(","));
    const name = inputs.layout.names.profileVariable;
    if (variables.get(name)?.text === undefined)
      variables.set(name, { text: image.profile, origin: { kind: "env", name } });
  }
  const { profile: option } = project.options;
  const selected = deployedJob(inputs, new DeployedEnvironment(variables, []), option).selection.names.join(",");
  // A first load, in which any variable may be set later, shows which keys the variables can set.
  const anything = new DeployedEnvironment(new Map(), [{ label: "", prefix: "" }]);
  const keys = new VariableKeys(await tryLoad(deployedJob(inputs, anything, selected)));
  const env = new DeployedEnvironment(withMountedSecrets(variables, keys), unseen);
  const result = await tryLoad(withSettings(deployedJob(inputs, env, option, keys), { findUnknownKeys: true }));

  const { envPrefix, strict } = result.settings;
  const mayComeByPrefix = (path?: string): boolean =>
    !!(path && envPrefix) && env.assume(variableName(path.split("."), envPrefix));
  const isUnset = ({ code, origin }: Issue): boolean => code === "missing" && !origin;
  const place = `the container is at ${originLabel(container.origin, result.root)}`;
  const loadErrors = result.errors
    .filter((issue) => !(isUnset(issue) && mayComeByPrefix(issue.path)))
    .map((issue) => (isUnset(issue) ? { ...issue, hint: [issue.hint, place].filter(Boolean).join("\n") } : issue));
  const warnings = [
    ...warningsOf(result),
    ...unreadInContainer(result, env, keys),
    ...profileInDoubt(result, env, container),
    ...assumedVariables(env),
  ];

  const hide = profileHider(result, env);
  const profile = hide(selected);
  const finding = (issue: Issue, isError: boolean): Finding => ({
    profile,
    severity: isError ? "error" : "warning",
    ...issue,
    ...(!issue.origin && !issue.path && { message: hide(issue.message), hint: issue.hint && hide(issue.hint) }),
  });
  const findings = [
    ...[serviceMismatch(project) ?? [], manifestErrors, loadErrors].flat().map((issue) => finding(issue, true)),
    ...warnings.map((issue) => finding(issue, !!strict && issue.code !== "advice" && !issue.passesStrict)),
  ];
  return { profiles: new Map([[profile, result.profiles.active]]), findings };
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

function unreadInContainer(result: Result, env: DeployedEnvironment, keys: VariableKeys): Issue[] {
  const own = [...env.variables].filter(([, { isInjected }]) => !isInjected);
  const variables = own.map(([name, { origin }]) => ({ name, origin, isSetLater: env.isSetAtRunTime(name) }));
  return unreadVariables(result, keys, variables, env.asked);
}

/** Says so if the profile that was checked may not be the one that the container gets. */
function profileInDoubt({ profiles }: Result, env: DeployedEnvironment, container: Container): Issue[] {
  const { by, variables } = profiles.selection;
  if (by === "option" || profiles.available.size === 0) return [];
  const late = variables.slice(0, by ? variables.indexOf(by) : undefined).find((name) => env.isSetAtRunTime(name));
  const advice = (message: string, origin?: Origin): Issue[] => [
    { code: "advice", message, origin, hint: "name the profile to check with --profile" },
  ];
  if (late) return advice(`${late} chooses the profile, and is only known at run time`, env.originOf(late));
  if (by) return [];
  const source = env.unseen.find(({ prefix, origin }) => origin && variables.some((name) => name.startsWith(prefix)));
  if (source) return advice(`no profile is selected, unless ${source.label} selects one`, source.origin);
  const message = "the container selects no profile, so it gets the defaults";
  const hint = `set ${variables[0]} to one of ${[...profiles.available].sort().join(", ")}; if the image sets it, pass --profile`;
  return [{ code: "unknown-profile", message, origin: container.origin, hint }];
}

/** Names the variables that were taken as set because something that is not among the input may set them. */
function assumedVariables({ unseen, assumed }: DeployedEnvironment): Issue[] {
  return unseen.flatMap(({ label, prefix, origin }): Issue[] => {
    const names = [...assumed].filter((name) => name.startsWith(prefix));
    const message = `${label} is not among the input, and is trusted to supply ${names.join(", ")}`;
    return names.length > 0 ? [{ code: "advice", message, origin }] : [];
  });
}
