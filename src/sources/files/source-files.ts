// The layers of the files, texts and directories that a source or a variable names.
import { lstatSync, realpathSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { findDotted, valueAt, type Path } from "../../core/basics/tree";
import { withoutDot, type Format, type ReadContext } from "../../core/job/context";
import { originAt, sectionOf, singleKeyLayer, type Layer } from "../../core/draft/layer";
import { orUndefined } from "../../core/issues/boundary";
import { fail, variableInFile, type Origin } from "../../core/issues/error";
import { choicesHint, closestPath, didYouMean } from "../../core/issues/suggestions";
import { maskCredentials } from "../../core/secret-text/credentials";
import { detectFormat, formatNamed, FORMATS, type FormatName } from "../../formats/formats";
import { fitsPattern, isVisible, listNames, statOf } from "../../io/disk";
import { shellPath } from "../../io/paths";
import { fillDotenvReferences } from "../variables/dotenv-references";
import { noteEmptyVariable, takesEmptyString } from "../variables/mapped-variables";
import { readNamedValues, rejectClashes, type NamedValue } from "../variables/named-values";
import { readFileLayer, type ReadOptions } from "./read-file";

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

  function layerFor(name: string, text: string, path: Path): Layer | undefined {
    const origin = originAt(document, [name]);
    if (text === "" && !takesEmptyString(context, path)) {
      noteEmptyVariable(context, name, path, variableInFile(origin, name));
      return undefined;
    }
    return {
      ...singleKeyLayer(origin, path, text),
      variable: name,
      // Only the merged values can fill in a `${self:...}`.
      expands: document.expands && templates.get(name) === text && text.includes("${self:"),
      marks: document.marks?.child(name),
      secret: document.secret,
    };
  }

  const named = Object.entries(document.values as Record<string, string>).map(([name, text]): NamedValue => ({
    label: name,
    name,
    text,
    layerAt: (path) => layerFor(name, text, path),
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

export interface ListOptions extends Pick<SourceFileOptions, "format" | "templates"> {
  readonly recursive?: boolean;
  readonly extension?: string;
}

export function readDirectory(
  context: ReadContext,
  dir: string,
  options: ListOptions = {},
  files = filesIn(context, dir, options),
): Layer[] {
  const { format, templates } = options;
  return files.flatMap((file) => {
    const level = relative(dir, file).split(sep).length - 1;
    return readSourceFile(context, file, { format, templates }).map((layer) => ({ ...layer, level }));
  });
}

/** Level by level, so that deeper files come later. */
function filesIn(
  context: ReadContext,
  top: string,
  { recursive, format, extension, templates }: ListOptions,
): string[] {
  const files = [] as string[];
  const queue = [top];
  const seen = new Set<string>();
  for (const dir of queue) {
    const names = listNames(dir, context.observer)?.filter(isVisible);
    // A link may lead back up.
    if (!names || seen.size === seen.add(realpathSync(dir)).size) continue;
    for (const name of names) {
      const path = join(dir, name);
      const plainName = templates?.plainName(name) ?? name;
      const hasFormat = detectFormat(plainName, context.settings.formats) !== undefined;
      const hasExtension = (candidate: string) => candidate.toLowerCase().endsWith(`.${withoutDot(extension!)}`);
      const wanted = extension ? [name, plainName].some(hasExtension) : hasFormat || format !== undefined;
      const isDirectory = (wanted || recursive) && statOf(path)?.isDirectory();
      if (isDirectory && recursive) queue.push(path);
      else if (wanted && (!isDirectory || hasFormat)) files.push(path);
    }
  }
  return files;
}

/** Reads the file, directory or `*` pattern that `<prefix>_CONFIG` names. */
export function readConfigVariable(context: ReadContext, variable: string): Layer[] {
  const written = context.env.get(variable);
  if (!written) return [];
  const origin = { kind: "env", name: variable } as const;
  const hint = `${variable} names a file, a directory or a * pattern`;
  if (/^\s*\{|\n/.test(written)) fail("no-config", "the variable holds a document, not a path", { origin, hint });
  const paths = matching(context, shellPath(written, context.root, context.env.all));
  if (paths.length === 0) fail("no-config", `there is nothing at ${maskCredentials(written)}`, { origin, hint });
  return paths.flatMap((path) => {
    if (statOf(path)?.isDirectory()) return readDirectory(context, path);
    const isSkipped = written.includes("*") && !detectFormat(basename(path), context.settings.formats);
    return isSkipped ? [] : readSourceFile(context, path);
  });
}

function matching(context: ReadContext, pattern: string): string[] {
  if (!pattern.includes("*")) {
    context.observer?.touch(pattern);
    return statOf(pattern) ? [pattern] : [];
  }
  const fits = (name: string): boolean =>
    fitsPattern(name, basename(pattern)) && (isVisible(name) || name.startsWith("."));
  return matching(context, dirname(pattern)).flatMap((dir) =>
    (listNames(dir, context.observer, fits) ?? []).filter(fits).map((name) => join(dir, name)),
  );
}
