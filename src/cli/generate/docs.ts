import { printable } from "../../core/issues/error";
import { dottedKey } from "../../core/masking/credentials";
import { asData, inline } from "../literals";
import type { Project } from "../project";
import { loadEveryProfile, notice, requirement, surveyKeys } from "./survey";

/** A Markdown table of keys, defaults, variables and descriptions. */
export async function generateDocs(project: Project): Promise<string> {
  const rows = surveyKeys(await loadEveryProfile(project)).map((facts) => {
    const { path, defaultValue, variables, description = "" } = facts;
    const shown =
      defaultValue === undefined ? "" : code(inline(asData(defaultValue)).replaceAll('"[redacted]"', "[redacted]"));
    const words = [prose(description), prose(requirement(facts) ?? "")].filter(Boolean).join(" ");
    return `| ${code(dottedKey(path))} | ${shown} | ${variables.map(code).join(", ")} | ${words} |`;
  });
  return [
    `<!-- ${notice("docs")} -->`,
    "",
    "| Key | Default | Variable | Description |",
    "| --- | --- | --- | --- |",
    ...rows,
    "",
  ].join("\n");
}

/** Nothing can be escaped inside a code span, so text that needs it goes as prose. */
function code(text: string): string {
  return /[`|\\<]|^$/.test(printable(text)) ? prose(printable(text)) : `\`${text}\``;
}

function prose(text: string): string {
  const escaped = printable(text.replace(/\s+/g, " ").trim()).replace(
    /[\\`|*[\]~]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu,
    "\\$&",
  );
  return escaped.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
}
