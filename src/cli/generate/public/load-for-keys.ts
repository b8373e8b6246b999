// Loads as the service would, but does without the variables and SOPS keys that only other keys need.
import { isDeepStrictEqual } from "node:util";
import { findDotted, isBlank, pathId, prefixesOf, valueAt, walk, type Path } from "../../../core/basics/tree";
import type { Job, Platform } from "../../../core/draft/context";
import type { Draft } from "../../../core/draft/draft";
import { ConfigError, warningText, type Issue } from "../../../core/issues/error";
import { tryLoad } from "../../../core/pipeline";
import { errorOf, type Result } from "../../../core/result";
import { parseReferences, type Dialect, type Part } from "../../../core/text/references";
import { readWithPlaceholders } from "../../../sources/encrypted/read-sops";
import { liveJob, withSettings } from "../../load";
import type { Project } from "../../project";
import { runSchemaOnPlaceholders } from "../../schema-on-placeholders";
import { printWarning } from "../../terminal";
import { narrowSchema } from "./narrow-schema";

/**
 * Gives a result whose values at `keys` are the service's. Its other values may be placeholders. `inspect` sees the
 * load with the whole schema, which alone knows all of the secret marks.
 */
export async function loadForKeys(
  project: Project,
  profile: string | undefined,
  keys: readonly string[],
  inspect: (result: Result, paths: readonly Path[]) => void,
): Promise<Result> {
  const live = liveJob(project, profile);
  const progress = { hasReadAll: false, hasPlaceholders: false };
  const job: Job = {
    ...live,
    platform: decryptingIfPossible(live.platform, () => (progress.hasPlaceholders = true)),
    sources: [...live.sources, () => ((progress.hasReadAll = true), [])],
  };
  const whole = await tryLoad({ ...job, platform: { ...job.platform, runSchema: runSchemaOnPlaceholders } });
  for (const warning of whole.warnings) printWarning(warningText(warning));
  if (!progress.hasReadAll) throw errorOf(whole);
  const faults = whole.errors.filter((error) => !isGap(whole.draft, error));
  if (faults.length > 0) throw errorOf({ ...whole, errors: faults });
  if (whole.errors.length === 0 && !progress.hasPlaceholders) return whole;

  const paths = keys.map((key) => findDotted(whole.config, key) ?? key.split("."));
  inspect(whole, paths);
  const lacking = progress.hasPlaceholders ? "these values or a SOPS key" : "these values";
  requireKnown(whole, paths, `${keys.join(", ")}, which cannot be known without ${lacking}`);
  const { schema } = job.settings;
  if (!schema || (!("_zod" in schema) && paths.every((path) => passesThrough(whole, path)))) return whole;

  const narrowed = narrowSchema(schema, paths);
  const title = `${keys.join(", ")}, which the schema cannot give without ${lacking}`;
  requireKnown(whole, narrowed.inputs, title);
  const result = await tryLoad(withSettings(job, { schema: narrowed.schema, strict: false }));
  if (!result.draft.output) throw new ConfigError(result.errors, { title, root: result.root });
  return result;
}

/** Whether the schema gave the value as it got it, with no transform above that could have read other keys. */
function passesThrough({ draft }: Result, path: Path): boolean {
  const value = valueAt(draft.output?.value, path);
  const isTransformed = [[], ...prefixesOf(path)].some((prefix) => draft.outline?.at(prefix).isTransformed);
  return value !== undefined && !isTransformed && isDeepStrictEqual(value, valueAt(draft.values, path));
}

function decryptingIfPossible(platform: Platform, onPlaceholders: () => void): Platform {
  return {
    ...platform,
    openEncryptedFile(context, file) {
      try {
        return platform.openEncryptedFile(context, file);
      } catch (error) {
        if (!(error instanceof ConfigError) || error.code !== "unavailable") throw error;
        const parsed = readWithPlaceholders(file);
        // A file that hides even the names of its keys may set any key.
        if (parsed?.encrypted === "keys") throw error;
        onPlaceholders();
        return parsed;
      }
    },
  };
}

/** Whether the error only says that a key's value has not been supplied here. */
function isGap(draft: Draft, { code, path }: Issue): boolean {
  if (!path) return false;
  if (code === "missing" || code === "unavailable" || code === "unreadable") return true;
  if (code !== "invalid" && code !== "bad-value") return false;
  const found = findDotted(draft.values, path);
  return !!found && (isBlank(valueAt(draft.values, found)) || draft.isUnknown(found));
}

/** Throws if a value at, beneath or referred to from `paths` has an error or is a placeholder. */
function requireKnown({ draft, errors, root, settings }: Result, paths: readonly Path[], title: string): void {
  const needed = new Map(paths.map((path) => [pathId(path), path]));
  const encrypted = new Map<string, Issue>();
  let needsAll = false;
  const visit = (path: Path): void => {
    for (const key of referencesAt(draft, path, settings.expand)) {
      const target = findDotted(draft.values, key) ?? draft.spell?.(key.split(".")) ?? key.split(".");
      needed.set(pathId(target), target);
    }
    const value = draft.at(path);
    // A getter or deferred value may have read any of the keys that lack a value.
    needsAll ||= !!value?.mark?.inputs && !!value.layer.hasComputedValues;
    // A reference that was left unfilled has an error, here or at what it refers to.
    if (!value?.unknown || (value.variables && value.data === value.written)) return;
    if (errors.some((error) => error.path === path.join("."))) return;
    const hint = "for age, set SOPS_AGE_KEY to the secret key, or SOPS_AGE_KEY_FILE to a file that holds it";
    const message = "the value is encrypted, and there is no key for it";
    encrypted.set(pathId(path), { code: "unavailable", message, ...draft.where(path), hint });
  };
  // The loop also reaches the paths that `visit` adds.
  for (const path of needed.values()) {
    visit(path);
    walk(valueAt(draft.values, path), (_, inner) => visit(inner), path);
  }
  const starts = [...needed.values()].map((path) => path.map((key) => `${key}.`).join(""));
  const isNeeded = ({ path }: Issue): boolean =>
    needsAll || starts.some((start) => `${path}.`.startsWith(start) || start.startsWith(`${path}.`));
  const issues = [...errors.filter(isNeeded), ...encrypted.values()];
  if (issues.length > 0) throw new ConfigError(issues, { title, root });
}

/** The keys that `${self:...}` names in what was written at `path`, or in a string above it that became an object. */
function referencesAt(draft: Draft, path: Path, dialect: Dialect | undefined): string[] {
  const keysIn = (parts: readonly Part[]): string[] =>
    parts.flatMap((part) =>
      typeof part === "string" ? [] : [...(/^self:(.*)/s.exec(part.name)?.slice(1) ?? []), ...keysIn(part.rest)],
    );
  return prefixesOf(path).flatMap((prefix) => {
    const layer = draft.layerAt(path) ?? draft.layerAt(prefix);
    const text = layer?.expands && valueAt(layer.values, prefix);
    return typeof text === "string" ? keysIn(parseReferences(text, dialect) ?? []) : [];
  });
}
