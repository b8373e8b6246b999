import { checkArgument, STRING } from "../../core/issues/arguments";
import { readingFrom } from "../../core/issues/error";
import { parseDocument } from "../../formats/parse";
import { builtInSource } from "../built-in-source";
import { documentLayers, formatFor, type FormatOption } from "../files/document";
import type { Source } from "../source";

/**
 * A document that code holds as a string.
 *
 * @example
 * loadConfig([text("port = 8080", "toml")]);
 */
export function text(content: string, format: FormatOption): Source {
  checkArgument("the content of text()", content, ["a string", (value) => typeof value === "string"]);
  checkArgument("the format of text()", format, STRING);
  const origin = { kind: "code", name: "text()" } as const;
  return builtInSource(origin.name, (context) => {
    const chosen = formatFor(context, "", format);
    const parsed = readingFrom(origin, () => parseDocument(content, chosen, { inProfiles: !!context.sections }));
    return documentLayers(context, { ...parsed, origin, expands: true }, chosen);
  });
}
