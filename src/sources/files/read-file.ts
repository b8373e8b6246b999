// From one file, or one text, to its layers.
import { lstatSync } from "node:fs";
import { basename } from "node:path";
import { findDotted, valueAt } from "../../core/basics/tree";
import type { Format, ReadContext } from "../../core/draft/context";
import { originAt, sectionOf, singleKeyLayer, type Layer, type Parsed } from "../../core/draft/layer";
import { orUndefined } from "../../core/issues/boundary";
import { fail, readingFrom, type Origin } from "../../core/issues/error";
import { choicesHint, closestPath, didYouMean } from "../../core/issues/suggestions";
import { SOPS_MARK } from "../../core/stages/check-values";
import {
  detectFormat,
  formatNamed,
  FORMATS,
  parseDocument,
  type FormatName,
  type ParseOptions,
} from "../../formats/formats";
import { readText, statOf } from "../../io/disk";
import { fillDotenvReferences } from "../variables/dotenv-references";
import { readNamedValues, rejectClashes } from "../variables/named-values";

/** Renders a file's text before it is parsed. */
export interface Preprocessor {
  /** The file's name without a suffix such as `.j2`. */
  plainName(name: string): string;
  read(context: ReadContext, name: string, text: string, parse: (text: string) => Parsed): Omit<Layer, "origin">;
}

export interface ReadOptions extends Pick<ParseOptions, "interpolation"> {
  readonly templates?: Preprocessor;
  /** The content of a file that is not on this disk. */
  readonly text?: string;
}

/** Every file that holds a document is read here. */
export function readFileLayer(
  context: ReadContext,
  file: string,
  format: FormatName | Format,
  options: ReadOptions = {},
): Layer {
  const origin = { kind: "file", name: file } as const;
  const { interpolation, templates } = options;
  const { sections, settings } = context;
  const parse = (text: string): Parsed =>
    parseDocument(text, format, { interpolation, inProfiles: !!sections, asNodeConfig: settings.asNodeConfig });
  return readingFrom(origin, () => {
    const text = options.text ?? readText(file, context.observer);
    const opened =
      text.includes(SOPS_MARK) && context.platform.openEncryptedFile(context, { name: file, text, format });
    const parsed = opened || (templates ? templates.read(context, basename(file), text, parse) : parse(text));
    context.draft.countFile(text, parsed.values);
    // A deployment may have decrypted the file in place, or someone forgot to encrypt it.
    return { origin, expands: true, ...parsed, secret: !opened && isNamedForSops(file) };
  });
}

/** Whether a file's name says that it is encrypted, as `production.sops.yml` does. */
export function isNamedForSops(file: string): boolean {
  return /[^\\/]\.sops\.\w+$/i.test(file);
}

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
      marks: document.marks?.child(name),
      secret: document.secret,
    }),
  }));
  return [{ origin: document.origin, values: {} }, ...rejectClashes(readNamedValues(context, named))];
}

export interface SourceFileOptions extends ReadOptions {
  readonly format?: FormatOption;
  readonly section?: string;
  /** An absent section gives nothing. */
  readonly optional?: boolean;
}

/** Reads a file that a source names, in the format that its options or its extension give. */
export function readSourceFile(context: ReadContext, path: string, options: SourceFileOptions = {}): Layer[] {
  const origin = { kind: "file", name: path } as const;
  const { section, interpolation, templates } = options;
  const format = formatFor(context, templates?.plainName(basename(path)) ?? basename(path), options.format, origin);
  if (interpolation && format !== "ini") fail("bad-option", "interpolation is for INI files", { origin });
  const document = readFileLayer(context, path, format, options);
  if (section === undefined) return documentLayers(context, document, format);
  const found = findDotted(document.values, section);
  const part = found && sectionOf(document, found);
  if (part || options.optional || (found && valueAt(document.values, found) === null)) return part ? [part] : [];
  const hint = found ? "that key is not an object" : didYouMean(closestPath(document.values, section.split(".")));
  return fail("missing", `the file has no section ${section}`, { origin, hint });
}

/** An absent path is `no-config` unless `optional`. A broken link counts as there, so that reading it says what is wrong. */
export function checkExists(context: ReadContext, path: string, what: "file" | "directory", optional = false): boolean {
  context.observer?.touch(path);
  const stats = statOf(path);
  if (what === "directory" && stats && !stats.isDirectory()) {
    fail("unreadable", "this is not a directory", { origin: { kind: "file", name: path } });
  }
  if (stats || (what === "file" && orUndefined(() => lstatSync(path).isSymbolicLink()))) return true;
  return optional
    ? false
    : fail("no-config", `there is no ${what} ${path}`, { hint: "create it, or pass optional: true" });
}
