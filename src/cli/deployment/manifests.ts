import { resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { mapIssues, readingFrom, type Issue, type Origin } from "../../core/issues/error";
import { normalizeText } from "../../formats/normalize";
import { lineFinder } from "../../formats/positions";
import { parseDocuments } from "../../formats/yaml/documents";
import { decodeBytes, readText, statOf } from "../../io/disk";
import { UsageError } from "../terminal";
import { Field } from "./field";

export const STANDARD_INPUT = "standard input";

export const RENDER_CHART = "render a chart first: helm template CHART | confold check --against -";

export const RENDER_KUSTOMIZATION = "render a kustomization first: kustomize build DIR | confold check --against -";

/** The YAML or JSON documents of a file, or of standard input for `-`. */
export async function readManifests(file: string): Promise<Field[]> {
  if (file !== "-" && statOf(file)?.isDirectory())
    throw new UsageError(
      `--against takes files, and ${file} is a directory; name its files, or pipe from helm template or kustomize build`,
    );
  const origin = { kind: "file", name: file === "-" ? STANDARD_INPUT : resolve(file) } as const;
  const piped = file === "-" ? await buffer(process.stdin) : undefined;
  return readingFrom(origin, () => {
    const text = normalizeText(piped ? decodeBytes(piped) : readText(origin.name));
    const withHint = (issue: Issue): Issue => (/(?<!\$)\{\{/.test(text) ? { ...issue, hint: RENDER_CHART } : issue);
    const originAt = (offset: number): Origin => originInText(origin.name, text, offset);
    return mapIssues(withHint, () => parseDocuments(text)).map(
      (document) => new Field({ document, originAt }, document.contents, "the document", document.range[0]),
    );
  });
}

export function originInText(name: string, text: string, offset: number): Origin {
  return { kind: "file", name, ...lineFinder(text)(offset) };
}
