import { internalKey, sharedState } from "./basics/shared-state";
import { childrenOf, copy, groupBy, isContainer, isEqual, valueAt, type Tree } from "./basics/tree";
import type { Context } from "./job/context";
import type { Draft } from "./draft/draft";
import { asWarning, ConfigError, fail, type Issue, type Issues } from "./issues/error";
import { INSPECT, inspectHook } from "./secret-values/redact";
import { describeThrown } from "./secret-values/scrub";

/** A finished load: the configuration, and all that is needed to tell where it came from. */
export interface Result extends Omit<Context, "issues"> {
  /** The schema's output. If there is none, the merged values. */
  readonly config: unknown;
  /** Under `strict`, every warning but advice is among these. */
  readonly errors: readonly Issue[];
  readonly warnings: readonly Issue[];
  readonly packageName?: string;
}

export function createResult({ issues, ...context }: Context, packageName?: string): Result {
  const { draft, settings } = context;
  const { freeze = true, strict } = settings;
  const { errors, warnings } = sortIssues(issues, strict);
  // Nobody can change a frozen result, so it can be the draft's own objects.
  const merged = (): Tree => (freeze && !draft.rawValues ? draft.values : copy(draft.values));
  const values = draft.output ? draft.output.value : merged();
  const config = withRawValues(values, draft);
  const result = { ...context, config, errors, warnings, packageName };
  if (errors.length === 0 && Object(config) === config) {
    finishConfig(config, draft, freeze);
    registerResult(result);
  }
  return result;
}

/** Sends out the warnings, and then throws the errors. A warning often explains an error. */
export function reportIssues(result: Result): Result {
  if (result.warnings.length > 0) sendWarnings(result);
  if (result.errors.length > 0) throw errorOf(result);
  return result;
}

function sendWarnings(result: Result): void {
  const { settings, platform, root } = result;
  try {
    for (const warning of result.warnings) (settings.onWarning ?? platform.warn)(asWarning(warning, root));
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    fail("bad-option", `onWarning threw: ${describeThrown(result, error)}`);
  }
}

export function errorOf({ errors, profiles: { selection }, packageName, root }: Result): ConfigError {
  const by = selection.by && `, from ${selection.by === "option" ? "the profile option" : selection.by}`;
  const owner = packageName ? ` of ${packageName}` : "";
  const title = `the configuration${owner} (profile ${selection.names.join(",")}${by ?? ""})`;
  return new ConfigError(errors, { title, root });
}

/** Makes `explain` and `report` work on an object that was made from a load. */
export function registerResult(result: Result): void {
  results().set(result.config as object, result);
}

export function findResult(config: unknown): Result | undefined {
  return results().get(config as object);
}

export function resultOf(config: unknown, caller: string): Result {
  const hint =
    "pass the object that getConfig() or loadConfig() of this same installed confold returned, not a copy or a part of it";
  return findResult(config) ?? fail("bad-option", `${caller}() takes a loaded configuration`, { hint });
}

function results(): WeakMap<object, Result> {
  return sharedState(internalKey("results"), () => new WeakMap());
}

/** Under `strict`, the warnings become errors. Advice does not. */
function sortIssues(issues: Issues, strict: boolean | undefined): Pick<Result, "errors" | "warnings"> {
  const warnings = oneForEachFault(issues);
  const fails = ({ code, passesStrict }: Issue): boolean => !!strict && code !== "advice" && !passesStrict;
  return { errors: [...issues.errors, ...warnings.filter(fails)], warnings: warnings.filter((issue) => !fails(issue)) };
}

/** Drops repeated warnings, a warning about a key that has an error, and advice about a key that has a warning. */
function oneForEachFault(issues: Issues): Issue[] {
  const failed = issues.failedKeys();
  const warned = new Set(issues.warnings.filter(({ code }) => code !== "advice").map(({ path }) => path));
  return groupBy(
    issues.warnings,
    ({ code, path, message, origin }) =>
      `${code} ${code === "advice" ? message : ""} ${path ?? message} ${origin?.name}`,
  )
    .map(([first]) => first!)
    .filter(({ code, path }) => path === undefined || !(failed.has(path) || (code === "advice" && warned.has(path))));
}

/** Makes `console.log` redact each object and array of a configuration, and freezes them. */
export function finishConfig(config: unknown, draft: Draft, freeze: boolean): void {
  // Which values are secret is worked out only when one is printed.
  const hook = { value: inspectHook(config, draft) };

  function visit(container: Tree): void {
    const children = childrenOf(container);
    for (let index = 0; index < children.length; index++) {
      const child = children[index];
      if (typeof child !== "object" || child === null) continue;
      if (draft.rawValues?.some(({ value }) => value === child)) continue;
      if (isContainer(child)) visit(child);
      else hookInstance(child);
    }
    Object.defineProperty(container, INSPECT, hook);
    if (freeze) Object.freeze(container);
  }

  /** A Set, Map or class instance from a schema. One that prints itself in its own way keeps that. */
  function hookInstance(instance: object): void {
    if (draft.output && !(INSPECT in instance) && Object.isExtensible(instance))
      Object.defineProperty(instance, INSPECT, hook);
  }

  // Loggers write JSON. A part has no such method, since programs send `config.db` to a driver in that way.
  if (isContainer(config) && !Object.hasOwn(config, "toJSON")) Object.defineProperty(config, "toJSON", hook);
  if (isContainer(config)) visit(config);
  else hookInstance(config as object);
}

/** Puts each raw value in the place of its stand-in, unless a schema made something else of that. */
function withRawValues(config: unknown, { rawValues = [] }: Draft): unknown {
  for (const { path, value, standIn } of rawValues) {
    const parent = valueAt(config, path.slice(0, -1));
    if (isContainer(parent) && isEqual(parent[path.at(-1)!], standIn)) parent[path.at(-1)!] = value;
  }
  return config;
}
