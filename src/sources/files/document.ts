import type { Format, ReadContext } from "../../core/context";
import { fail } from "../../core/issues/error";
import type { Origin } from "../../core/issues/origin";
import { choicesHint } from "../../core/issues/suggestions";
import { originAt, type Layer } from "../../core/layers/layer";
import { detectFormat, formatNamed, FORMATS, type FormatName } from "../../formats/formats";
import { fillDotenvReferences } from "../variables/dotenv-references";
import { readNamedValues, rejectClashes } from "../variables/named-values";
import { singleKeyLayer } from "../variables/variable";

/**
 * A built-in format's name, or an extension: one of theirs, or one of a format given in `formats`.
 *
 * @example
 * text("port = 80", "toml");
 */
export type FormatOption = FormatName | (string & {});

/** The format that an option names, or else the one that the extension of `name` shows. */
export function formatFor(
  { settings }: ReadContext,
  name: string,
  option?: string,
  origin?: Origin,
): FormatName | Format {
  const format = option ? formatNamed(option, settings.formats) : detectFormat(name, settings.formats)?.format;
  if (format) return format;
  if (option) fail("bad-option", `there is no format ${option}`, { hint: choicesHint(option, Object.keys(FORMATS)) });
  return fail("bad-option", "the format cannot be detected from the file's extension", {
    origin,
    hint: 'name it, as in { format: "yaml" }',
  });
}

/** The layers for a parsed document. The names in a `.env` document find their keys as variables do. */
export function documentLayers(context: ReadContext, parsed: Layer, format: FormatName | Format): Layer[] {
  if (format !== "env") return [parsed];
  const document = parsed.expands ? fillDotenvReferences(context, [parsed])[0]! : parsed;
  const templates = new Map(document.assignments?.map(({ name, template }) => [name, template]));
  const named = Object.entries(document.values as Record<string, string>).map(([name, text]) => ({
    label: name,
    name,
    text,
    layerAt: (path: readonly string[]): Layer => ({
      ...singleKeyLayer(originAt(document, [name]), path, text),
      variable: name,
      // Only the merged values can fill in a `${self:...}`.
      expands: document.expands && templates.get(name) === text && text.includes("${self:"),
      ...(document.problemOf?.(name) && { problemOf: document.problemOf, isUnknown: () => true }),
      secret: document.secret || document.isSecret?.([name]),
    }),
  }));
  return [{ origin: document.origin, values: {} }, ...rejectClashes(readNamedValues(context, named))];
}
