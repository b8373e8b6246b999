// The two lists of keys for people to read: a Markdown table, and a `.env.example`.
import { createHash } from "node:crypto";
import { groupBy, isContainer } from "../../core/basics/tree";
import { printable } from "../../core/issues/error";
import { dottedKey } from "../../core/secret-text/credentials";
import { REDACTED } from "../../core/secret-text/names";
import type { Result } from "../../core/result";
import { parseReferences } from "../../core/text/references";
import { inlineCell, quoted } from "../literals";
import { loadEach } from "../load";
import type { Project } from "../project";
import { markdownTable } from "../table";
import { notice, surveyKeys, type GenerateFlags, type KeyFacts } from "./survey";

export async function generateDocs(project: Project, { comments }: GenerateFlags): Promise<string> {
  const rows = surveyKeys(await loadEach(project), comments).map((facts) => {
    const { path, defaultValue, variables, description = "" } = facts;
    const shown = defaultValue === undefined ? "" : code(inlineCell(defaultValue));
    const words = prose(`${description} ${requirement(facts)}`);
    return [code(dottedKey(path)), shown, variables.map(code).join(", "), words];
  });
  const lines = markdownTable(["Key", "Default", "Variable", "Description"], rows);
  return `<!-- ${notice("docs")} -->\n\n${lines.join("\n")}\n`;
}

/** Nothing can be escaped inside a code span, so text that needs it goes as prose. */
function code(text: string): string {
  return /[`|\\<]|^$/.test(printable(text)) ? prose(printable(text)) : `\`${text}\``;
}

function prose(text: string): string {
  const escaped = printable(text.replace(/\s+/g, " ").trim()).replace(
    /[\\`*[\]~]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu,
    "\\$&",
  );
  return escaped.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
}

function requirement({ required }: KeyFacts): string {
  if (required === true) return "Required.";
  return required && required.length > 0 ? `Required in ${required.join(", ")}.` : "";
}

/** A `.env.example`. Only what every profile requires is uncommented. */
export async function generateDotenv(project: Project, { comments }: GenerateFlags): Promise<string> {
  const loads = await loadEach(project);
  const mapped = surveyKeys(loads, comments).filter(({ variables }) => variables.length > 0);
  const entries = groupBy(mapped, ({ variables }) => variables[0]!).map((keys) => {
    const name = keys[0]!.variables[0]!;
    const assignment = keys.some(({ required }) => required === true)
      ? `${name}=`
      : `# ${name}=${keys.some(({ secret }) => secret) ? "" : example(keys[0]!)}`;
    return [...keys.flatMap(commentsOn), assignment].join("\n");
  });
  const listed = new Set(mapped.map(({ variables }) => variables[0]));
  const references = loads.flatMap(referencesIn).filter(({ name }) => !listed.has(name));
  const inFiles = groupBy(references, ({ name }) => name).map((uses) => {
    const keys = [...new Set(uses.map(({ key }) => key))].join(", ");
    const required = uses.some(({ isRequired }) => isRequired) ? " Required." : "";
    return `# Filled into ${printable(keys)}.${required}\n# ${uses[0]!.name}=`;
  });
  const body = [...entries, ...inFiles].map((entry) => `\n${entry}\n`).join("");
  return `# ${notice("dotenv")} (${checksumOf(body)})\n${body}`;
}

/** People copy this file to `.env` and edit it. The checksum in its first line shows whether they have. */
function checksumOf(body: string): string {
  return createHash("sha256").update(body.trim()).digest("hex").slice(0, 8);
}

/** Whether replacing a generated `.env` file with `fresh` loses nothing that the user has written. */
export function isUntouchedDotenv(text: string, fresh: string): boolean {
  const [firstLine, ...lines] = text.split("\n");
  const freshLines = new Set(fresh.split("\n"));
  return firstLine!.includes(`(${checksumOf(lines.join("\n"))})`) || lines.every((line) => freshLines.has(line));
}

/** Each `${NAME}` in the files. It is required unless it has a fallback. */
function referencesIn({ draft, settings }: Result): { name: string; key: string; isRequired: boolean }[] {
  return draft.root.all().flatMap(({ path, written, variables }) => {
    if (!variables) return [];
    const parts = parseReferences(String(written), settings.expand) ?? [];
    const required = parts.flatMap((part) =>
      typeof part === "string" || /[-+]/.test(part.operator ?? "") ? [] : part.name,
    );
    return variables.map((name) => ({ name, key: dottedKey(path), isRequired: required.includes(name) }));
  });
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
  const value = defaultValue ?? "";
  const text = isContainer(value) ? JSON.stringify(value) : `${value as string}`;
  if (text.includes(REDACTED) || printable(text) !== text) return "";
  if (/^[\w.,:/@+=-]*$/.test(text)) return text;
  if (!text.includes("'")) return `'${text}'`;
  // In double quotes, a shell would run a command that `$` or a backtick starts.
  return /[$`]/.test(text) ? "" : quoted(text);
}
