import { isContainer } from "../../core/basics/tree";
import { printable } from "../../core/issues/error";
import { dottedKey } from "../../core/masking/credentials";
import { REDACTED } from "../../core/masking/names";
import type { Result } from "../../core/result";
import { parseReferences } from "../../core/text/references";
import { asData, quoted } from "../literals";
import type { Project } from "../project";
import { loadEveryProfile, notice, requirement, surveyKeys, type KeyFacts } from "./survey";

/** A `.env.example`. Only what every profile requires is uncommented, since an empty variable would override a file's string. */
export async function generateDotenv(project: Project): Promise<string> {
  const loads = await loadEveryProfile(project);
  const byVariable = new Map<string, KeyFacts[]>();
  for (const facts of surveyKeys(loads)) {
    const [name] = facts.variables;
    if (name !== undefined) byVariable.set(name, [...(byVariable.get(name) ?? []), facts]);
  }
  const entries = [...byVariable].map(([name, keys]) => {
    const assignment = keys.some(({ required }) => required === true)
      ? `${name}=`
      : `# ${name}=${keys.some(({ secret }) => secret) ? "" : example(keys[0]!)}`;
    return [...keys.flatMap(commentsOn), assignment].join("\n");
  });
  const inFiles = [...referencedVariables(loads)]
    .filter(([name]) => !byVariable.has(name))
    .map(([name, { keys, isRequired }]) => {
      const summary = `Filled into ${[...keys].join(", ")}.${isRequired ? " Required." : ""}`;
      return `# ${printable(summary)}\n# ${name}=`;
    });
  return `${[`# ${notice("dotenv")}`, ...entries, ...inFiles].join("\n\n")}\n`;
}

/** For each `${NAME}`, the keys that have it, and whether one of them has no fallback. */
function referencedVariables(loads: readonly Result[]): Map<string, { keys: Set<string>; isRequired: boolean }> {
  const found = new Map<string, { keys: Set<string>; isRequired: boolean }>();
  for (const { draft, settings } of loads) {
    for (const { path, written, variables } of draft.root.all()) {
      const parts = (variables && parseReferences(String(written), settings.expand)) ?? [];
      for (const name of variables ?? []) {
        const use = found.get(name) ?? { keys: new Set(), isRequired: false };
        use.keys.add(dottedKey(path));
        use.isRequired ||= parts.some(
          (part) => typeof part !== "string" && part.name === name && !/[-+]/.test(part.operator ?? ""),
        );
        found.set(name, use);
      }
    }
  }
  return found;
}

function commentsOn(facts: KeyFacts): string[] {
  const { path, description, mapping, variables } = facts;
  const format = mapping?.format ? ` (${mapping.format})` : "";
  const others = variables.length > 1 ? `Also ${variables.slice(1).join(", ")}.` : undefined;
  const summary = [`Sets ${dottedKey(path)}${format}.`, requirement(facts), others].filter(Boolean).join(" ");
  return [...(description?.trim().split("\n") ?? []), summary].map((line) => `# ${printable(line)}`.trimEnd());
}

/** The default, written so that it reads back the same once the line is uncommented; else nothing. */
function example({ defaultValue }: KeyFacts): string {
  const value = asData(defaultValue) ?? "";
  const text = isContainer(value) ? JSON.stringify(value) : `${value as string}`;
  if (text.includes(REDACTED) || printable(text) !== text) return "";
  if (/^[\w.,:/@+=-]*$/.test(text)) return text;
  if (!text.includes("'")) return `'${text}'`;
  // In double quotes, a shell would run a command that `$` or a backtick starts.
  return /[$`]/.test(text) ? "" : quoted(text);
}
