import { isDeepStrictEqual } from "node:util";
import { isContainer, valueAt, type Path } from "../../core/basics/tree";
import type { Draft } from "../../core/draft/draft";
import { ConfigError, type Issue } from "../../core/issues/error";
import { maskPublicString, redactKey } from "../../core/masking/credentials";
import type { Result } from "../../core/result";
import { canBeMarkedPublic } from "../../core/secrets/is-secret";
import { redactAt } from "../../core/secrets/redact";
import { pathFor } from "../keys";
import { asData } from "../literals";
import { checkProfileNames } from "../load";
import type { Project } from "../project";
import { pickedLiteral } from "./public/literal";
import { loadForKeys } from "./public/load-for-keys";
import { notice } from "./survey";

export interface PublicChoice {
  readonly keys: readonly string[];
  readonly profile?: string;
}

/** A module for a browser. It imports nothing, and has only the chosen keys. */
export async function generatePublic(
  project: Project,
  out: string | undefined,
  { keys, profile }: PublicChoice,
): Promise<string> {
  if (profile !== undefined) await checkProfileNames(project, profile.split(","));
  const result = await loadForKeys(project, profile, keys, refuseSecrets);
  const paths = keys.map((key) => pathFor(result, key));
  refuseSecrets(result, paths);
  const start = out?.endsWith(".cjs") ? "module.exports =" : "export default";
  const end = /\.(?:[cm]?ts|tsx)$/.test(out ?? "") ? " as const;" : ";";
  return `// ${notice("public")}\n${start} ${pickedLiteral(result.config, paths)}${end}\n`;
}

function refuseSecrets({ config, draft, root }: Result, paths: readonly Path[]): void {
  const secretsAt = (value: unknown, path: Path): Path[] => {
    if (path.some((key) => redactKey(key) !== key)) return [path.map(redactKey)];
    if (isContainer(value)) return Object.keys(value).flatMap((key) => secretsAt(value[key], [...path, key]));
    const isShown = [value, asData(value)].every((form) => isDeepStrictEqual(redactAt(draft, form, path), form));
    return isShown ? [] : [path];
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
  return canBeMarkedPublic(draft, path, value)
    ? "if anyone may read it, mark this key __secret: false in env-vars.yml"
    : "name only keys that anyone may read; __secret: false does not show a secret that comes from a secret store, " +
        "an encrypted file, the schema, a YAML alias or ${...}";
}
