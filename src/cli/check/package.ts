// Checks the profiles of one package. The advice here is only given by `check`, since it would slow a start.
import { join } from "node:path";
import { isPromise } from "../../core/basics/task";
import { childOf, isIndex, isObject, leavesOf } from "../../core/basics/tree";
import { isPasswordKey, samplesFor } from "../../core/typing/key-type";
import { whereIs } from "../../core/draft/layer";
import type { Issue } from "../../core/issues/error";
import { closestAmong } from "../../core/issues/suggestions";
import { variableName } from "../../core/keys/key-index";
import { dottedKey, redactKey } from "../../core/secret-text/credentials";
import { tryLoad } from "../../core/pipeline";
import type { Result } from "../../core/result";
import { DECIMAL } from "../../core/text/numbers";
import { repeatedJsonKeys } from "../../formats/json";
import { readText, statOf } from "../../io/disk";
import { isNamedForSops } from "../../sources/files/read-file";
import { committedJob } from "../committed";
import { unawaitedLoad } from "../config-module";
import { checkDeclarations, serviceMismatch } from "../generate/declarations";
import { allProfiles, liveJob, profileLoader, withSettings } from "../load";
import { EXAMPLE, fileNames, layoutOf, printSkippedFiles, type Project } from "../project";
import { unreadLiveVariables } from "./unread-variables";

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
  const advice = [...adviceOnExample(project), ...adviceOnSopsFiles(project)];
  const findings = advice.map((issue): Finding => ({ profile: "default", severity: "warning", ...issue }));
  const mismatch = serviceMismatch(project);
  if (mismatch) findings.push({ profile: only ?? "default", severity: "error", ...mismatch });
  const checksAll = !live && only === undefined;
  if (checksAll) printSkippedFiles(project);
  const names = checksAll ? await allProfiles(project) : [];
  const load = checksAll ? profileLoader(names) : tryLoad;
  for (const name of checksAll ? names : [only]) {
    const job = live ? liveJob(project, name) : committedJob(project, name!);
    const pending = load(withSettings(job, { findUnknownKeys: true, pathsFrom }));
    const result = await pending;
    const profile = job.selection.names.join(",");
    const unawaited = live && isPromise(pending) && unawaitedLoad(project);
    if (unawaited) findings.push({ profile, severity: "error", ...unawaited });
    profiles.set(profile, result.profiles.active);
    // Under the package's own `strict` the warnings are among the errors, as they would be for the service.
    const errors = withNearVariables(result);
    for (const issue of errors) findings.push({ profile, severity: "error", ...issue });
    for (const issue of warningsOf(result)) findings.push({ profile, severity: "warning", ...issue });
    for (const issue of live ? unreadLiveVariables(result, errors) : [])
      findings.push({ profile, severity: "warning", ...issue });
  }
  const stale =
    checksAll && !findings.some(({ severity }) => severity === "error") && (await checkDeclarations(project));
  if (stale) findings.push({ profile: "default", severity: "warning", ...stale });
  return { profiles, findings };
}

/** The warnings of a load, and those that only `check` gives. */
export function warningsOf(result: Result): Issue[] {
  const checks = [adviceOnFiles, adviceOnEmptyVariables, wordsOverNumbers, incompleteItems];
  return [...result.warnings, ...checks.flatMap((check) => check(result))];
}

/** The generated types say that each item has the keys which all items in the files have. */
function incompleteItems(result: Result): Issue[] {
  const { draft, settings } = result;
  return (settings.schema ? [] : draft.root.all()).flatMap((item): Issue[] => {
    const { data, path, layer } = item;
    if (!isObject(data) || !layer.variable || draft.mappings.of(layer.variable).length > 0) return [];
    const inFiles = path.some(isIndex) ? samplesFor(result, item).filter(({ value }) => !value?.layer.at) : [];
    const samples = inFiles.map((sample) => sample.data);
    const usual = isObject(samples[0]) ? Object.keys(samples[0]) : [];
    const lacking = usual.filter((key) => !(key in data) && samples.every((one) => childOf(one, key) !== undefined));
    const message = `the item lacks ${lacking.map(redactKey).join(", ")}, which every item in the files has`;
    return lacking.length > 0 ? [{ code: "surprising-value", message, ...item.where }] : [];
  });
}

function adviceOnEmptyVariables({ emptyVariables, errors, settings }: Result): Issue[] {
  const failed = new Set(errors.map(({ path }) => path));
  return (settings.takesVariablesAsGiven ? [] : emptyVariables)
    .filter(({ path }) => !failed.has(path.join(".")))
    .map(({ name, path, origin }) => ({
      code: "advice",
      message: `the variable ${name} is empty, so it counts as unset`,
      path: dottedKey(path),
      origin,
      hint: "for an empty string, map it with __format: string",
    }));
}

/** The errors, where each about a missing variable also names a set one that may be its misspelling. */
function withNearVariables({ errors, env, draft, settings: { envPrefix } }: Result): Issue[] {
  if (!errors.some(({ code }) => code === "missing")) return [...errors];
  const inUse = new Set([
    ...draft.mappings.all.flatMap(({ names }) => names.flatMap((name) => [name, `${name}_FILE`])),
    ...draft.root.all().flatMap(({ variables = [] }) => variables),
  ]);
  const unused = Object.keys(env.all).filter((name) => env.get(name) && !inUse.has(name));

  function variablesFor({ message, path }: Issue): string[] {
    const referenced = /^the variable (\S+) is not set$/.exec(message)?.[1];
    if (referenced !== undefined) return [referenced];
    if (path === undefined) return [];
    const mapped = draft.mappings.all.filter((mapping) => `${mapping.path.join(".")}.`.startsWith(`${path}.`));
    return [...mapped.flatMap(({ names }) => names), ...(envPrefix ? [variableName(path.split("."), envPrefix)] : [])];
  }

  return errors.map((issue) => {
    if (issue.code !== "missing") return issue;
    const suggestions = variablesFor(issue).flatMap((name) => {
      const near = env.get(name) ? undefined : closestAmong(unused)(name);
      return near === undefined ? [] : [`${near} is set; did you mean ${name}?`];
    });
    return suggestions.length > 0 ? { ...issue, hint: [issue.hint ?? [], suggestions].flat().join("\n") } : issue;
  });
}

function adviceOnFiles({ draft }: Result): Issue[] {
  const advice: Issue[] = [];
  for (const layer of new Set([...draft.layers, ...draft.mappings.all.map(({ layer }) => layer)])) {
    const { kind, name } = layer.origin;
    // A file that a manifest mounts is not on this machine.
    if (kind !== "file" || layer.encrypted || !layer.locate || !/\.json[c5]?$/i.test(name) || !statOf(name)) continue;
    for (const path of repeatedJsonKeys(readText(name))) {
      // Keys such as "//" are how people write comments in JSON.
      if (/^(?:\/\/|#|[_$]*comment)/i.test(path.at(-1)!)) continue;
      const message = "the key is repeated, and only its last value counts";
      advice.push({ code: "advice", message, ...whereIs(layer, path), hint: "keep one of the two" });
    }
  }
  for (const { origin, values, encrypted } of draft.layers) {
    if (encrypted || origin.kind !== "file" || !isNamedForSops(origin.name) || leavesOf(values).length === 0) continue;
    const hint =
      "run `sops encrypt --in-place` on it; if it was committed like this, replace the secrets with new ones";
    advice.push({ code: "advice", message: "the file is named for SOPS, but it is not encrypted", origin, hint });
  }
  return advice;
}

/** With no schema, `port: eighty` over a number loads, since a key may take both. Only `check` doubts it. */
function wordsOverNumbers({ draft, settings }: Result): Issue[] {
  return (settings.schema ? [] : draft.root.leaves()).flatMap(({ layer, path, data, written, overrode }): Issue[] => {
    if (typeof overrode?.data !== "number" || typeof data !== "string" || data !== written) return [];
    if (layer.variable || draft.isUnknown(path) || data === "" || DECIMAL.test(data) || isPasswordKey(draft, path))
      return [];
    const hint = "write a number; if the key takes both, say so in a schema";
    return [{ code: "surprising-value", message: "a word replaces a number", ...draft.where(path), hint }];
  });
}

function adviceOnSopsFiles(project: Project): Issue[] {
  return (layoutOf(project).skipsSopsFiles ? fileNames(project) : []).filter(isNamedForSops).map((name) => ({
    code: "advice",
    message: "this layout does not read a .sops file",
    origin: { kind: "file", name: join(project.location.dir!, name) },
    hint: `encrypt ${name.replace(/\.sops(?=\.\w+$)/i, "")} itself, or read this file with file()`,
  }));
}

/** Some services commit only an example of their defaults, for each developer to copy. */
function adviceOnExample(project: Project): Issue[] {
  const names = layoutOf(project).mayHoldOtherFiles ? fileNames(project) : [];
  const isExample = (name: string): boolean =>
    new RegExp(`^default(?:\\.\\w+)?[._-]${EXAMPLE}(?:\\.\\w+)?$|^${EXAMPLE}[._-]default\\.\\w+$`, "i").test(name);
  const example = names.find(isExample);
  if (example === undefined || names.some((name) => /^default\.\w+$/.test(name) && !isExample(name))) return [];
  const message = "there is no default file, only an example of one, which is not read";
  const hint = `copy it to ${example.replace(new RegExp(`[._-]${EXAMPLE}|^${EXAMPLE}[._-]`, "i"), "")}`;
  return [{ code: "advice", message, origin: { kind: "file", name: join(project.location.dir!, example) }, hint }];
}
