import { lstatSync } from "node:fs";
import { basename } from "node:path";
import type { ReadContext } from "../../core/context";
import { fail } from "../../core/issues/error";
import { closestPath, didYouMean } from "../../core/issues/suggestions";
import type { Layer } from "../../core/layers/layer";
import { sectionOf } from "../../core/layers/moved-layer";
import { findDotted, valueAt } from "../../core/values/tree";
import { statOf } from "../../io/disk";
import { documentLayers, formatFor, type FormatOption } from "./document";
import { readFileLayer, type ReadOptions } from "./read-file";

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
  if (stats || (what === "file" && isLink(path))) return true;
  return optional
    ? false
    : fail("no-config", `there is no ${what} ${path}`, { hint: "create it, or pass optional: true" });
}

function isLink(path: string): boolean {
  try {
    return lstatSync(path).isSymbolicLink();
  } catch {
    return false;
  }
}
