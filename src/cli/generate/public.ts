import { isDeepStrictEqual } from "node:util";
import { findDotted, isBlank, isContainer, prefixesOf, valueAt, type Path } from "../../core/basics/tree";
import type { FileText, Job, ReadContext } from "../../core/job/context";
import type { Draft } from "../../core/draft/draft";
import type { Parsed } from "../../core/draft/layer";
import { ConfigError, warningText, type Issue } from "../../core/issues/error";
import { maskPublicString, redactKey } from "../../core/secret-text/credentials";
import { tryLoad } from "../../core/pipeline";
import { errorOf, type Result } from "../../core/result";
import type { Schema } from "../../core/schema/standard-schema";
import { canBeDeclaredPublic } from "../../core/secret-values/is-secret";
import { readWithPlaceholders } from "../../sources/encrypted/read-sops";
import { nodePlatform } from "../../sources/node-platform";
import { fetchingNothing, marksBehind, runSchemaOnPlaceholders } from "../committed";
import { containsSecret, pathFor } from "../keys";
import { asData } from "../literals";
import { checkProfileNames, liveJob, withSettings } from "../load";
import type { Project } from "../project";
import { printWarning } from "../terminal";
import { moduleText } from "./module";
import type { GenerateFlags } from "./survey";

/** A module for a browser. It imports nothing, and has only the chosen keys. */
export async function generatePublic(project: Project, { out, keys = [], profile }: GenerateFlags): Promise<string> {
  if (profile !== undefined) await checkProfileNames(project, [profile]);
  const result = await loadForKeys(
    withSettings(liveJob(project, profile), { resolve: fetchingNothing(project.options) }),
    keys,
  );
  const paths = keys.map((key) => pathFor(result, key));
  refuseSecrets(result, paths);
  const end = /\.(?:[cm]?ts|tsx)$/.test(out ?? "") ? " as const;" : ";";
  return `${moduleText("public", out, pick(result.config, paths))}${end}\n`;
}

/** The parts of `value` that `paths` lead to. An item of an array keeps its index. */
function pick(value: unknown, paths: readonly Path[]): unknown {
  if (!isContainer(value) || paths.some(({ length }) => length === 0)) return value;
  const entries = Object.keys(value).flatMap((key) => {
    const beneath = paths.filter(([first]) => first === key).map((path) => path.slice(1));
    return beneath.length > 0 ? [[key, pick(value[key], beneath)]] : [];
  });
  return Object.assign(Array.isArray(value) ? [] : {}, Object.fromEntries(entries));
}

function refuseSecrets({ config, draft, root }: Result, paths: readonly Path[]): void {
  const secretsAt = (value: unknown, path: Path): Path[] => {
    if (path.some((key) => redactKey(key) !== key)) return [path.map(redactKey)];
    if (isContainer(value)) return Object.keys(value).flatMap((key) => secretsAt(value[key], [...path, key]));
    return [value, asData(value)].some((form) => containsSecret(draft, form, path)) ? [path] : [];
  };
  const secrets = paths.flatMap((path) => secretsAt(valueAt(config, path), path));
  const issues = [...new Map(secrets.map((path) => [path.join("."), path])).values()].map((path): Issue => ({
    code: "invalid",
    message: "the value is or holds a secret, and a public module must have none",
    ...draft.where(path),
    hint: hintFor(draft, path, asData(valueAt(config, path))),
  }));
  if (issues.length > 0) throw new ConfigError(issues, { root });
}

function hintFor(draft: Draft, path: Path, value: unknown): string {
  if (typeof value === "string" && maskPublicString(value) !== value)
    return "name only keys that anyone may read; __secret: false does not show a password inside a string";
  return canBeDeclaredPublic(draft, path, value)
    ? "if anyone may read it, mark this key __secret: false in env-vars.yml"
    : "name only keys that anyone may read; __secret: false does not show a secret that comes from a secret store, " +
        "an encrypted file, the schema, a YAML alias or ${...}";
}

/**
 * Loads as the service would, but does without the variables and SOPS keys that only other keys need. So the values at
 * `keys` are the service's, and the others may be placeholders.
 */
async function loadForKeys(live: Job, keys: readonly string[]): Promise<Result> {
  let hasReadAll = false;
  const platform = { ...live.platform, openEncryptedFile: decryptIfPossible };
  const noteEndOfSources = (): void => {
    hasReadAll = true;
  };
  const job: Job = { ...live, platform, steps: [...live.steps, { run: noteEndOfSources }] };
  const whole = await tryLoad({ ...job, platform: { ...platform, runSchema: runSchemaOnPlaceholders } });
  for (const warning of whole.warnings) printWarning(warningText(warning));
  const faults = whole.errors.filter((error) => !hasReadAll || !isGap(whole.draft, error));
  if (faults.length > 0) throw errorOf({ ...whole, errors: faults });
  if (whole.errors.length === 0 && !whole.draft.root.all().some(({ unknown }) => unknown)) return whole;

  const paths = keys.map((key) => findDotted(whole.config, key) ?? key.split("."));
  // Only the whole schema knows every key that is a `secret()`.
  refuseSecrets(whole, paths);
  const title = `${keys.join(", ")}, which cannot be known without these values`;
  requireKnown(whole, paths, title);
  const { schema } = job.settings;
  if (!schema || (!("_zod" in schema) && paths.every((path) => passesThrough(whole, path)))) return whole;
  const narrowed = narrowSchema(schema, paths, (input) => requireKnown(whole, [input], title));
  const result = await tryLoad(withSettings(job, { schema: narrowed, strict: false }));
  if (!result.draft.output) throw new ConfigError(result.errors, { title, root: result.root });
  return result;
}

function decryptIfPossible(context: ReadContext, file: FileText): Parsed | undefined {
  try {
    return nodePlatform.openEncryptedFile(context, file);
  } catch (error) {
    const parsed = error instanceof ConfigError && error.code === "unavailable" && readWithPlaceholders(file);
    // A file that hides even the names of its keys may set any key.
    if (!parsed || parsed.encrypted === "keys") throw error;
    return parsed;
  }
}

/** Whether the error only says that a key's value has not been supplied here. */
function isGap(draft: Draft, { code, path }: Issue): boolean {
  if (!path) return false;
  if (code === "missing" || code === "unavailable" || code === "unreadable") return true;
  if (code !== "invalid" && code !== "bad-value") return false;
  const found = findDotted(draft.values, path);
  return !!found && (isBlank(valueAt(draft.values, found)) || draft.isUnknown(found));
}

/** Throws if a value at or beneath `paths`, or one that it was made from, has an error or is a placeholder. */
function requireKnown({ draft, errors, root }: Result, paths: readonly Path[], title: string): void {
  const holders = paths.flatMap((path) => marksBehind(draft, path)).flatMap((mark) => mark.holders);
  const sources = [...paths, ...holders.map(({ path }) => path).filter(({ length }) => length > 0)];
  const values = sources.flatMap((path) => draft.root.at(path)?.all() ?? []);
  const starts = [...sources, ...values.map(({ source }) => source.path)].map((path) =>
    path.map((key) => `${key}.`).join(""),
  );
  // No mark tells which key a getter, a fallback or an unfilled reference found without a value.
  const needsAll = values.some(
    ({ unknown, mark, layer, written }) =>
      unknown ||
      (mark?.inputs && layer.hasComputedValues) ||
      /\$\{self:[^}]*:-/.test(typeof written === "string" ? written : ""),
  );
  const isNeeded = ({ path }: Issue): boolean =>
    needsAll || starts.some((start) => `${path}.`.startsWith(start) || start.startsWith(`${path}.`));
  const encrypted = [...new Set(values)]
    .filter(({ unknown, mark }) => unknown && mark?.encrypted)
    .map(({ where }): Issue => ({
      code: "unavailable",
      message: "the value is encrypted, and there is no key for it",
      ...where,
      hint: "for age, set SOPS_AGE_KEY to the secret key, or SOPS_AGE_KEY_FILE to a file that holds it",
    }));
  const message = "the value is fetched from a manager of secrets, and a public module must have none";
  const fetched = values
    .filter(({ references }) => references)
    .map(({ where }): Issue => ({ code: "invalid", message, ...where }));
  const issues = [...errors.filter(isNeeded), ...encrypted, ...fetched];
  if (issues.length > 0) throw new ConfigError(issues, { title, root });
}

/** Whether the schema gave the value as it got it, with no transform above that could have read other keys. */
function passesThrough({ draft }: Result, path: Path): boolean {
  const value = valueAt(draft.output?.value, path);
  const isTransformed = [[], ...prefixesOf(path)].some((prefix) => draft.shape?.at(prefix).isTransformed);
  return value !== undefined && !isTransformed && isDeepStrictEqual(value, valueAt(draft.values, path));
}

/** The parts of a zod 4 schema that narrowing reads. */
interface ZodNode {
  readonly _zod?: { readonly def: Definition; readonly constr: new (definition: Definition) => ZodNode };
}

interface Definition {
  readonly type: string;
  readonly shape?: Record<string, ZodNode>;
  readonly innerType?: ZodNode;
  readonly checks?: readonly { readonly _zod: { readonly def: { readonly check: string } } }[];
}

const WRAPPERS = ["optional", "nullable", "nonoptional", "default", "prefault", "readonly"];

/**
 * A schema that gives the same at `paths`, and takes anything for other keys. Only zod's objects can be taken apart.
 * `onInput` gets each part of the input that the output at `paths` may be made from.
 */
function narrowSchema(schema: Schema, paths: readonly Path[], onInput: (path: Path) => void): Schema {
  const { z } = require("zod") as typeof import("zod");
  const anything = z.unknown().optional() as unknown as ZodNode;

  function narrow(node: ZodNode, wanted: readonly Path[], at: Path): ZodNode {
    const { def, constr } = node._zod ?? {};
    const mayRewrite = def?.checks?.some((check) => check._zod.def.check === "overwrite");
    if (def && constr && !mayRewrite && wanted.every(({ length }) => length > at.length)) {
      if (WRAPPERS.includes(def.type))
        return new constr({ ...def, checks: [], innerType: narrow(def.innerType!, wanted, at) });
      if (def.type === "object") {
        const children = Object.entries(def.shape!).map(([key, child]) => {
          const beneath = wanted.filter((path) => path[at.length] === key);
          return [key, beneath.length > 0 ? narrow(child, beneath, [...at, key]) : anything] as const;
        });
        // A refinement of the whole object may read the keys that have no value.
        return new constr({ ...def, checks: [], shape: Object.fromEntries(children) });
      }
    }
    onInput(at);
    return node;
  }

  return narrow(schema as ZodNode, paths, []) as Schema;
}
