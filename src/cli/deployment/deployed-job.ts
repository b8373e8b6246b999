import { isBlank, valueAt, type Path } from "../../core/basics/tree";
import type { Job, ReadContext, ReadLayers } from "../../core/draft/context";
import type { Layer } from "../../core/draft/layer";
import { isRequired, type Mapping } from "../../core/draft/mappings";
import { variableName } from "../../core/keys/key-index";
import { createJob } from "../../load/job";
import { committedInputs, hiddenKeys } from "../committed";
import type { Project } from "../project";
import type { Variable } from "./container";
import type { DeployedEnvironment } from "./deployed-environment";
import type { VariableKeys } from "./variable-keys";

/** The committed files with a container's variables. A value that is only known at run time is a placeholder. */
export function deployedJob(project: Project, env: DeployedEnvironment, keys: VariableKeys): Job {
  const inputs = committedInputs(project, "default");
  const job = createJob({
    ...inputs,
    env,
    options: { ...inputs.options, profile: project.options.profile },
    // The files that variables name are in the container, not on this machine.
    platform: { ...inputs.platform, readSecretFile: () => "unknown", readConfigVariable: () => [] },
  });
  const wholeConfigs = [inputs.options.envPrefix && `${inputs.options.envPrefix}_CONFIG`];
  const { inlineVariable } = inputs.layout.names;
  if (inlineVariable && env.isSetAtRunTime(inlineVariable)) wholeConfigs.push(inlineVariable);

  function placeholders(context: ReadContext): Layer[] {
    const prefixed = [...env.variables.keys()].filter((name) => env.isSetAtRunTime(name));
    const layers = [
      ...prefixed.flatMap((name) => keys.byPrefix(name).map((path) => placeholder(name, path))),
      ...context.draft.mappings.all.flatMap((mapping) => mappedPlaceholder(context, env, mapping) ?? []),
    ];
    for (const name of wholeConfigs) {
      if (!name || !env.variables.has(name) || env.get(name) === "") continue;
      const message = "the keys that this variable brings in are only known at run time, so they are not checked";
      context.issues.warn({ code: "advice", message, origin: env.originOf(name) });
      layers.unshift({ ...placeholder(name, []), placeholder: "if-blank" });
    }
    return layers;
  }

  /** `NODE_CONFIG` is read without asking where it was set, or whether it is secret. */
  function fromManifest(layer: Layer): Layer {
    const variable = layer.origin.kind === "env" && env.variables.get(layer.origin.name);
    return variable ? { ...layer, origin: variable.origin, secret: layer.secret || variable.secret } : layer;
  }

  const sources = job.sources.map(
    (read): ReadLayers =>
      async (context) =>
        (await read(context)).map(fromManifest),
  );
  return { ...job, sources: [...sources, placeholders, hiddenKeys] };
}

/** Turns each `NAME_FILE` that the service would read into a `NAME` that is set at run time. */
export function withMountedSecrets(
  variables: ReadonlyMap<string, Variable>,
  keys: VariableKeys,
): Map<string, Variable> {
  const result = new Map(variables);
  for (const [name, { text, origin }] of variables) {
    const target = /^(.+)_FILE$/.exec(name)?.[1];
    if (!target || text === "" || !keys.takesFile(target)) continue;
    if (!variables.get(target)?.text) result.set(target, { origin });
    if (keys.of(name).length === 0) result.delete(name);
  }
  return result;
}

/** Whether an unseen source may set this key that the schema needs, by its variable under `envPrefix`. */
export function mayComeByPrefix(env: DeployedEnvironment, path: string, prefix: string | undefined): boolean {
  return !!prefix && env.assume(variableName(path.split("."), prefix));
}

function mappedPlaceholder(
  { draft, profiles }: ReadContext,
  env: DeployedEnvironment,
  mapping: Mapping,
): Layer | undefined {
  const { names, path } = mapping;
  const first = names.find((name) => env.isSetAtRunTime(name) || env.get(name));
  if (first !== undefined) return env.isSetAtRunTime(first) ? placeholder(first, path) : undefined;
  const isNeeded = isRequired(mapping, profiles)
    ? !draft.layerAt(path)?.variable
    : isBlank(valueAt(draft.values, path));
  const assumed = isNeeded ? names.find((name) => env.assume(name)) : undefined;
  return assumed === undefined ? undefined : placeholder(assumed, path);
}

function placeholder(name: string, at: Path): Layer {
  return { origin: { kind: "env", name }, at, values: {}, placeholder: "always" };
}
