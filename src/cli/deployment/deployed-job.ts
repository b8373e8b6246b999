// Loads the committed files with a container's variables.
import { isBlank, valueAt, type Path } from "../../core/basics/tree";
import type { Job, ReadContext, Step } from "../../core/job/context";
import { Environment, ownVariable } from "../../core/draft/environment";
import type { Layer } from "../../core/draft/layer";
import { allNames, isRequired, oldVariableAdvice, type Mapping } from "../../core/draft/mappings";
import type { KeyIndex } from "../../core/keys/key-index";
import type { Result } from "../../core/result";
import { createJob, type Inputs } from "../../load/job";
import { takesFile } from "../../sources/variables/mapped-variables";
import { knownKeys } from "../../sources/variables/named-values";
import { hiddenKeys } from "../committed";
import type { UnseenSource, Variable } from "./container";

/** A container's variables as a load sees them. Each has its line in the manifest, and a Secret's values are secret. */
export class DeployedEnvironment extends Environment {
  /** The names that the load looked up. */
  readonly asked = new Set<string>();
  /** The variables that the load needs, and that only an unseen source can set. */
  readonly assumed = new Set<string>();

  constructor(
    readonly variables: ReadonlyMap<string, Variable>,
    readonly unseen: readonly UnseenSource[],
  ) {
    const known = [...variables].flatMap(([name, { text }]) => (text === undefined ? [] : [[name, text] as const]));
    super(Object.fromEntries(known), (name) => this.isSetAtRunTime(name) || this.assume(name));
  }

  isSetAtRunTime(name: string): boolean {
    return this.variables.has(name) && this.variables.get(name)!.text === undefined;
  }

  /** Takes the variable as set if an unseen source may set it, and says whether one may. */
  assume(name: string): boolean {
    const isOwn = this.variables.has(name) && !this.variables.get(name)!.isInjected;
    const mayBeSet = !isOwn && this.unseen.some(({ prefix }) => name.startsWith(prefix));
    if (mayBeSet) this.assumed.add(name);
    return mayBeSet;
  }

  override get(name: string): string | undefined {
    this.asked.add(name);
    return super.get(name);
  }

  override fileOf(name: string): Layer | undefined {
    const variable = this.variables.get(name);
    if (variable?.origin.kind !== "file" || variable.isInjected) return undefined;
    return { origin: variable.origin, values: { [name]: variable.text }, secret: variable.secret };
  }
}

/** Tells which keys a variable would set, from a load that had no variables. */
export class VariableKeys {
  readonly #index: KeyIndex;

  constructor(private readonly loaded: Result) {
    this.#index = knownKeys(loaded);
  }

  /** The known keys that it sets, by the map of variables or by `envPrefix`. */
  of(variable: string): Path[] {
    return [...this.loaded.draft.mappings.of(variable).map(({ path }) => path), ...this.byPrefix(variable)];
  }

  byPrefix(variable: string): Path[] {
    const name = this.#withoutPrefix(variable);
    const path = name && (this.#index.match(name)[0]?.path ?? this.#index.matchInNewEntry(name));
    return path ? [path] : [];
  }

  /** For a variable with the prefix that matches no key, the key that was probably meant. */
  closestKey(variable: string): Path | undefined {
    const name = this.#withoutPrefix(variable);
    return name && this.of(variable).length === 0 ? this.#index.newKey(name).closest() : undefined;
  }

  hasPrefix(variable: string): boolean {
    return this.#withoutPrefix(variable) !== undefined;
  }

  /** Whether `NAME_FILE` can stand in for it. */
  takesFile(variable: string): boolean {
    return this.of(variable).some((path) => takesFile(this.loaded.draft, variable, path));
  }

  #withoutPrefix(variable: string): string | undefined {
    const prefix = this.loaded.settings.envPrefix;
    return prefix && variable.startsWith(`${prefix}_`) ? variable.slice(prefix.length).replace(/^_+/, "") : undefined;
  }
}

/** The committed files with a container's variables. A value that is only known at run time is a placeholder. */
export function deployedJob(inputs: Inputs, env: DeployedEnvironment, profile?: string, keys?: VariableKeys): Job {
  // The files that variables name are in the container, not on this machine.
  const platform = { ...inputs.platform, readSecretFile: () => "unknown", readConfigVariable: () => [] };
  const job = createJob({ ...inputs, env, platform, options: { ...inputs.options, profile } });
  const wholeConfigs = [inputs.options.envPrefix && `${inputs.options.envPrefix}_CONFIG`];
  const { inlineVariable } = inputs.layout.names;
  if (inlineVariable && env.isSetAtRunTime(inlineVariable)) wholeConfigs.push(inlineVariable);

  function placeholders(context: ReadContext): Layer[] {
    const prefixed = [...env.variables.keys()].filter((name) => env.isSetAtRunTime(name));
    const layers = [
      ...prefixed.flatMap((name) => keys?.byPrefix(name).map((path) => placeholder(name, path)) ?? []),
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

  function withManifestOrigins(step: Step): Step {
    if (!("read" in step)) return step;
    return { read: async (context) => (await step.read(context)).map(fromManifest) };
  }

  return { ...job, steps: [...job.steps.map(withManifestOrigins), { read: placeholders }, { read: hiddenKeys }] };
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

function mappedPlaceholder(
  { draft, profiles, issues }: ReadContext,
  env: DeployedEnvironment,
  mapping: Mapping,
): Layer | undefined {
  const { names, path } = mapping;
  const first = allNames(mapping).find((name) => env.isSetAtRunTime(name) || ownVariable(env, name));
  if (first && !names.includes(first) && env.isSetAtRunTime(first))
    issues.warn(oldVariableAdvice(mapping, first, env.originOf(first)));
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
